// Package table prints results as Markdown that also reads well in a terminal.
package table

import (
	"fmt"
	"math"
	"strings"
	"unicode/utf8"
)

// Table is a header and rows. The first column is set left and the others right.
type Table struct{ rows [][]string }

// New returns a table with the given column names.
func New(header ...string) *Table { return &Table{[][]string{header}} }

// Add appends a row, with one cell for each column, formatted as by fmt.Sprint.
func (t *Table) Add(cells ...any) {
	if len(cells) != len(t.rows[0]) {
		panic("table: the row does not match the header")
	}
	row := make([]string, len(cells))
	for j, cell := range cells {
		row[j] = strings.ReplaceAll(fmt.Sprint(cell), "|", `\|`)
	}
	t.rows = append(t.rows, row)
}

// String returns the table as Markdown.
func (t *Table) String() string {
	widths, rule := make([]int, len(t.rows[0])), make([]string, len(t.rows[0]))
	for j := range widths {
		widths[j] = len("---")
		for _, row := range t.rows {
			widths[j] = max(widths[j], utf8.RuneCountInString(row[j]))
		}
		rule[j] = strings.Repeat("-", widths[j]-1) + ":"
	}
	rule[0] = strings.Repeat("-", widths[0])
	var b strings.Builder
	for _, row := range append([][]string{t.rows[0], rule}, t.rows[1:]...) {
		fmt.Fprintf(&b, "| %-*s |", widths[0], row[0])
		for j := 1; j < len(row); j++ {
			fmt.Fprintf(&b, " %*s |", widths[j], row[j])
		}
		b.WriteByte('\n')
	}
	return b.String()
}

// Figure formats a positive measurement with the given decimals, and a dash for one
// that is not known.
func Figure(v float64, decimals int) string {
	if !(v > 0) || math.IsInf(v, 0) {
		return "–"
	}
	return fmt.Sprintf("%.*f", decimals, v)
}
