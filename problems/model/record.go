package model

import (
	"bytes"
	"cmp"

	"github.com/msbacon/msbacon-sparse/internal/schema/cell"
)

// ScoreRecord is [Model.Score] for one row of a table, given as the text of each cell
// by its column's name. Every one of m.Columns must be there, unless the fit filled its missing values; other
// cells are ignored. The cells are read by the same rules as a CSV file of that one row, so numbers may have grouped
// digits, a decimal comma or the fit's currency.
// A category that the fit never saw adds nothing, and is counted in unseen.
func (m *Model) ScoreRecord(dst []float64, cells map[string]string) (unseen int, err error) {
	m.checkScores(dst)
	if m.Columns == nil {
		return 0, errorf("it was not fitted to a table, so its columns have no names")
	}
	notation, err := m.notationOf(cells)
	if err != nil {
		return 0, errorf("%v", err)
	}
	copy(dst, m.Intercept)
	first := 0
	for _, c := range m.Columns {
		rule, in := cell.Column(c).Rule(), notation.Read(c.field(cells))
		rule.AllowCurrency(string(in.Currency))
		if err := rule.Take(&in); err != nil && len(in.Text) == 0 {
			return unseen, errorf("column %q has no value", c.Name)
		} else if err != nil {
			return unseen, errorf("column %q: %q %v", c.Name, in.Text, err)
		}
		if c.Categories == nil {
			m.addColumn(dst, first, rule.Number)
		} else if k := rule.Position(); k >= 0 {
			m.addColumn(dst, first+k, 1)
		} else {
			unseen++
		}
		first += cell.Width(c.Categories)
	}
	return unseen, nil
}

// field returns the text of the cell that the column is made from.
func (c Column) field(cells map[string]string) []byte {
	return bytes.TrimFunc([]byte(cells[cmp.Or(c.MissingOf, c.Name)]), cell.IsSpace)
}

// notationOf returns the notation that the numbers of a row show, or else that of the fit.
func (m *Model) notationOf(cells map[string]string) (cell.Notation, error) {
	var marks cell.Marks
	var usual rune
	for _, c := range m.Columns {
		usual = cmp.Or(usual, cell.Column(c).Mark())
		if c.Categories == nil && c.Dates == "" && c.MissingOf == "" {
			marks.Add(cell.Notation{}.Read(c.field(cells)))
		}
	}
	return marks.Notation(0, usual)
}
