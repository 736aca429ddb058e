package csv

import (
	"bytes"
	"fmt"
	"slices"
	"strconv"
	"unicode/utf8"

	"github.com/msbacon/msbacon-sparse/internal/schema/cell"
	"github.com/msbacon/msbacon-sparse/problems/dataset/internal/table"
	"github.com/msbacon/msbacon-sparse/problems/dataset/internal/text"
)

// filled counts the fields that are not empty.
func (r record) filled() (n int) {
	for _, f := range r.fields {
		n += min(len(f), 1)
	}
	return n
}

func (r record) errorf(format string, args ...any) error {
	return &text.Error{Line: r.line, Err: fmt.Errorf(format, args...)}
}

// titles counts the leading records that start with a word and are too short to be
// rows, or that a spreadsheet has padded to the width of one.
func (s *sample) titles(c *converter, named map[string]bool) int {
	for k, r := range s.records[:len(s.records)-1] {
		if isAboveNames(s.records[k:], c, named) {
			continue
		}
		short := len(r.fields) < s.width || len(r.fields) > s.width && r.filled() > s.width
		padded := r.filled() == 1 && s.width > 1 && !named[string(r.fields[0])]
		// A title with separators in it may happen to be as wide as the table.
		above := isAboveHeader(s.records[k:], c, named)
		if c.cell(r.fields[0]).Kind != table.Text || !short && !padded && !above {
			return k
		}
	}
	return len(s.records) - 1
}

// isAboveNames reports whether a record is the upper row of a header of two, which groups the columns: the options
// name none of its fields but some of the next, which are all words, and a row with other values follows.
func isAboveNames(r []record, c *converter, named map[string]bool) bool {
	return len(r) > 2 && r[0].filled() < len(r[1].fields) && !r[0].mentions(named) && r[1].mentions(named) && allWords(r[1], c) && !allWords(r[2], c)
}

// mentions reports whether a field is one of the given names.
func (r record) mentions(named map[string]bool) bool {
	return slices.ContainsFunc(r.fields, func(f []byte) bool { return len(f) > 0 && named[string(f)] })
}

// isAboveHeader reports whether a record that no option names is set off by a blank
// line from a row of words, which a row with other values follows at once.
func isAboveHeader(r []record, c *converter, named map[string]bool) bool {
	return len(r) > 2 && r[1].line > r[0].line+1 && r[2].line == r[1].line+1 && allWords(r[1], c) && !allWords(r[2], c) && !r[0].mentions(named)
}

func allWords(r record, c *converter) bool {
	return !slices.ContainsFunc(r.fields, func(f []byte) bool { return c.cell(f).Kind != table.Text })
}

// checkTitles refuses to pass over lines that, with no header below, may be data or names.
func checkTitles(titles []record, kinds []table.Kind) error {
	for _, r := range titles {
		if r.fields[0][0] != '#' && (r.filled() > 1 || kinds[0] != table.Number || len(kinds) == 2) {
			return r.errorf("this line has %d of the %d fields of the rows below, so it is neither a header nor a row; check --separator and --decimal, or remove it", r.filled(), len(kinds))
		}
	}
	return nil
}

// isHeader decides whether the first record names the columns of the others.
func isHeader(first record, rest []record, c *converter, named map[string]bool) (bool, error) {
	var words, numbers, fresh, recurring int
	counting := len(first.fields) > 2
	if isNumberedByPandas(first) || hasYears(first, rest) {
		return true, nil
	}
	for j, kind := range kinds(rest, len(first.fields), c) {
		f := first.fields[j]
		value := c.cell(f)
		counting = counting && string(f) == strconv.Itoa(j)
		switch {
		case value.Kind == table.Missing:
		case value.Kind != table.Text:
			// An option gives a number that no column has, so the number must be a name.
			if named[string(f)] && value.Value > float64(len(first.fields)) {
				return true, nil
			}
			numbers++
		case named[string(f)]:
			return true, nil
		case kind != table.Text:
			words++
		case slices.ContainsFunc(rest, func(r record) bool { return j < len(r.fields) && bytes.Equal(r.fields[j], f) }):
			recurring++
		default:
			fresh++
		}
	}
	switch {
	case counting: // the names that pandas gives by default
	case numbers == 0 && (words > 0 || recurring == 0):
		return true, nil
	case words == 0 && (numbers > 0 || fresh == 0):
		return false, nil
	}
	return false, first.errorf("this line could be a header or a row; say whether there is a header with --header yes or --header no")
}

// isNumberedByPandas recognises the header of a frame with no names: nothing above the row labels, then 0, 1, ….
func isNumberedByPandas(r record) bool {
	levels := slices.IndexFunc(r.fields, func(f []byte) bool { return len(f) > 0 })
	for j, f := range r.fields[levels:] {
		if string(f) != strconv.Itoa(j) {
			return false
		}
	}
	return levels > 0 && len(r.fields) > levels+1
}

// isSeriesHeader recognises the header that pandas gives one column: nothing above the row labels, then its name or 0.
func isSeriesHeader(r record) bool {
	return len(r.fields) == 2 && len(r.fields[0]) == 0 && len(r.fields[1]) > 0
}

// hasYears reports whether the numbers of a record are two or more years at even steps, and those below them are not.
func hasYears(first record, rest []record) bool {
	year := func(f []byte) int {
		if y, _ := strconv.Atoi(string(f)); len(f) == 4 && 1700 <= y && y <= 2200 {
			return y
		}
		return 0
	}
	var years []int
	below := 0
	for j, f := range first.fields {
		if y := year(f); y > 0 {
			years = append(years, y)
			if len(rest) == 0 || j < len(rest[0].fields) && year(rest[0].fields[j]) > 0 {
				below++
			}
		} else if len(f) > 0 && !cell.IsLetter(f[0]) && f[0] < utf8.RuneSelf {
			return false
		}
	}
	for k := 1; k < len(years); k++ {
		if step := years[k] - years[k-1]; step == 0 || max(step, -step) > 10 || step != years[1]-years[0] {
			return false
		}
	}
	return len(years) > 1 && below == 0
}

// lacksRowLabels recognises the header of R's write.table, which has no field for the row labels. Those are
// different words, or else numbers that count from 1 or are in quotes, as the names are.
func (s *sample) lacksRowLabels(c *converter, named map[string]bool) bool {
	header, rows := s.records[0], s.records[1:]
	if len(header.fields) != s.width-1 || s.agree < len(rows) || !allWords(header, c) || header.fields[0][0] == '#' ||
		!slices.ContainsFunc(rows, func(r record) bool { return len(r.fields[s.width-1]) > 0 }) {
		return false
	}
	if second, err := isHeader(rows[0], rows[1:], c, named); (second || err != nil) && (!header.mentions(named) || rows[0].mentions(named)) {
		return false // it is a title
	}
	labels, counts := column(rows, 0), true
	for i, label := range labels {
		counts = counts && label == strconv.Itoa(i+1)
	}
	slices.Sort(labels)
	return len(slices.Compact(labels)) == len(rows) && (s.quoted || counts && len(rows) > 2 || kinds(rows, 1, c)[0] == table.Text)
}

// mentioned returns the names that the options give.
func mentioned(o table.Options) map[string]bool {
	named := map[string]bool{}
	for _, name := range slices.Concat([]string{o.Target}, o.Columns, o.Drop, o.Categorical, o.Dates, o.Aside) {
		named[name] = true
	}
	for _, c := range o.Schema {
		named[c.Name] = true
	}
	return named
}

// name gives the fields the names in a header.
func name(fields []table.Field, header record) {
	for j, f := range header.fields[:min(len(fields), len(header.fields))] {
		if j == 0 {
			f = bytes.TrimPrefix(f, []byte("# ")) // as numpy.savetxt writes
		}
		fields[j].Name = string(bytes.ToValidUTF8(f, nil))
	}
}

// markRowLabels marks the unnamed levels of the index that R or pandas wrote before the columns. They are the leading
// fields with no name, or the second field if only the first level has a name.
func markRowLabels(fields []table.Field, target string) {
	for j := 0; j < len(fields) && fields[j].Name == ""; j++ {
		fields[j].RowLabels = true
	}
	if len(fields) > 2 && fields[1].Name == "" && fields[2].Name != "" && fields[0].Name != target {
		fields[1].RowLabels = true
	}
}

// nameByOrder names headerless fields after a schema that was headerless too, if they
// are just its columns. Their numbers differ once the target is taken out.
func nameByOrder(fields []table.Field, schema []table.Column) {
	schema = slices.DeleteFunc(slices.Clone(schema), func(c table.Column) bool { return c.MissingOf != "" })
	named := func(c table.Column) bool { _, err := strconv.Atoi(c.Name); return err != nil }
	if len(fields) == len(schema) && !slices.ContainsFunc(schema, named) {
		for j, c := range schema {
			fields[j].Name = c.Name
		}
	}
}
