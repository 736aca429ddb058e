package csv

import (
	"bytes"
	"cmp"
	"io"
	"regexp"
	"slices"
	"strconv"

	"github.com/msbacon/msbacon-sparse/internal/schema/cell"
	"github.com/msbacon/msbacon-sparse/problems/dataset/internal/table"
)

// layout is what the start of a file shows of its form.
type layout struct {
	separator rune
	header    bool
	// fields have their names, but no types yet.
	fields []table.Field
	// keys are the names by which a survey knows the fields.
	keys []string
	// first is the line on which rows may start.
	first int
	// rows are the rows of the sample.
	rows []record
	// head holds the bytes that have been read.
	head []byte
	// rest gives the other bytes, and is nil if there are none.
	rest io.Reader
}

// readLayout finds the separator, the header and the first row.
func readLayout(src io.Reader, d Dialect, opts table.Options) (*layout, error) {
	head, whole, err := readHead(src)
	if err != nil {
		return nil, err
	}
	head, declared := cutSeparatorLine(head)
	// The line may be left over from before the file was saved with another separator.
	if opts.Vector || bytes.ContainsRune(head, declared) {
		d.Separator = cmp.Or(d.Separator, declared)
	}
	var s *sample
	if d.Separator == 0 {
		s, err = chooseSeparator(head, whole)
	} else {
		s, err = split(head, whole, d.Separator)
	}
	if err != nil {
		return nil, err
	}
	l := &layout{separator: s.separator, head: head}
	if !whole {
		l.rest = src
	}
	c := &converter{Notation: s.likelyNotation()}
	if d.Decimal != 0 {
		c.Comma = d.Decimal == ','
	}
	if opts.Vector && d.Header == nil && isSeriesHeader(s.records[0]) {
		d.Header = new(true)
	}
	titles, err := l.findHeader(s, d.Header, c, mentioned(opts))
	if err != nil {
		return nil, err
	}
	top := s.records[titles]
	l.rows = s.records[titles:]
	if l.header {
		l.first = top.line + 1
		l.rows = l.rows[1:]
	} else if titles > 0 || declared != 0 {
		l.first = top.line
	}
	l.fields = make([]table.Field, width(top, l.rows))
	if l.header {
		name(l.fields, top)
		markRowLabels(l.fields, opts.Target)
	} else {
		nameByOrder(l.fields, opts.Schema)
	}
	l.keys = keysOf(l.fields)
	if !l.header && titles > 0 {
		return l, checkTitles(s.records[:titles], kinds(l.rows, len(l.fields), c))
	}
	return l, nil
}

// separatorLine matches the first line by which a file tells Excel its separator, such as sep=;.
var separatorLine = regexp.MustCompile(`^(?i:sep)=([,;|\t])[\r\n]`)

// cutSeparatorLine returns the separator that the first line declares, or 0, and the text with that line left blank.
func cutSeparatorLine(head []byte) (rest []byte, separator rune) {
	match := separatorLine.FindSubmatch(head)
	if match == nil {
		return head, 0
	}
	return head[len(match[0])-1:], rune(match[1][0])
}

// findHeader decides whether there is a header, unless that is given, and returns the number of titles above the table.
func (l *layout) findHeader(s *sample, given *bool, c *converter, named map[string]bool) (titles int, err error) {
	if (given == nil || *given) && s.lacksRowLabels(c, named) {
		s.records[0].fields = slices.Insert(s.records[0].fields, 0, nil)
		l.header = true
		return 0, nil
	}
	titles = s.titles(c, named)
	if given != nil {
		l.header = *given
		return titles, nil
	}
	l.header, err = isHeader(s.records[titles], s.records[titles+1:], c, named)
	return titles, err
}

// width returns the number of columns of a table with the given first record. A separator at the end of each line
// makes no column.
func width(top record, rows []record) int {
	n := len(top.fields)
	isUsed := func(r record) bool { return n <= len(r.fields) && !cell.IsMissing(string(r.fields[n-1])) }
	for n > 1 && len(top.fields[n-1]) == 0 && !slices.ContainsFunc(rows, isUsed) {
		n--
	}
	return n
}

// blocks returns a splitter for the head, followed by rest unless that is nil.
func (l *layout) blocks(rest io.Reader) splitter {
	s := splitter{src: bytes.NewReader(l.head), separator: []byte(string(l.separator)), size: blockSize}
	if rest != nil {
		s.src = io.MultiReader(s.src, rest)
	}
	return s
}

// fieldSeparator returns the separator, or 0 if there is only one column for it to separate.
func (l *layout) fieldSeparator() rune {
	if len(l.fields) == 1 && l.separator == ',' {
		return 0
	}
	return l.separator
}

// keysOf returns the name under which each field is tallied: its own, or its number if it has none or shares it.
func keysOf(fields []table.Field) []string {
	keys, seen := make([]string, len(fields)), make(map[string]bool, len(fields))
	for j, f := range fields {
		keys[j] = f.Name
		if f.Name == "" || seen[f.Name] {
			keys[j] = "\x00" + strconv.Itoa(j)
		}
		seen[f.Name] = true
	}
	return keys
}
