package csv

import (
	"bytes"
	"errors"
	"fmt"
	"slices"
	"strconv"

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

// isAboveHeader reports whether a record that no option names is set off by a blank
// line from a row of words, which a row with other values follows at once.
func isAboveHeader(r []record, c *converter, named map[string]bool) bool {
	return len(r) > 2 && r[1].line > r[0].line+1 && r[2].line == r[1].line+1 && allWords(r[1], c) && !allWords(r[2], c) &&
		!slices.ContainsFunc(r[0].fields, func(f []byte) bool { return len(f) > 0 && named[string(f)] })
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
	for j, kind := range kinds(rest, len(first.fields), c) {
		f := first.fields[j]
		cell := c.cell(f)
		counting = counting && string(f) == strconv.Itoa(j)
		switch {
		case cell.Kind == table.Missing:
		case cell.Kind != table.Text:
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

// mentioned returns the names that the options give.
func mentioned(o table.Options) map[string]bool {
	named := map[string]bool{}
	for _, name := range slices.Concat([]string{o.Target}, o.Columns, o.Drop, o.Categorical, o.Aside) {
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

// nameByOrder names headerless fields after a schema that was headerless too, if they
// are just its columns. Their numbers differ once the target is taken out.
func nameByOrder(fields []table.Field, schema []table.Column) {
	named := func(c table.Column) bool { _, err := strconv.Atoi(c.Name); return err != nil }
	if len(fields) == len(schema) && !slices.ContainsFunc(schema, named) {
		for j, c := range schema {
			fields[j].Name = c.Name
		}
	}
}

var errRowNames = errors.New("column 1 has no name, like the row numbers that R and pandas write; leave it out with --drop 1, or name it in --columns")
