package csv

import (
	"bytes"
	"cmp"
	"errors"
	"slices"
	"strings"
	"unicode"

	"github.com/msbacon/msbacon-sparse/internal/schema/cell"
)

// ErrTotal is the doubt about a row that seems to sum up the others.
var ErrTotal = errors.New("this row looks like a total of other rows; if it is one, remove it")

var errFooter = errors.New("this line looks like a footer and not a row; if it is one, remove it")

// emptyRow is a record with no value.
type emptyRow struct {
	line int
	// blank says that the line has no separator or quote either.
	blank bool
}

// ending describes the last records of a block, or of all the blocks so far. What they are depends on whether more follow.
type ending struct {
	// hasValues says that some record has a value.
	hasValues bool
	// empty lists the empty rows after the last record with a value.
	empty []emptyRow
	// total is the line of the last record with a value, if any of its fields calls it a total.
	total int

	// A note is a record with nothing but a word or a phrase in its first field.
	// notes is the line on which the notes at the end begin.
	notes int
	// hasOthers says that some record with a value is no note.
	hasOthers bool
	// innerNotes says that such a record follows a note, so that notes are ordinary rows in this file.
	innerNotes bool

	// kept is the line of the first empty record at the end of the file, if those were taken for rows.
	kept int
	// passed is the first blank line at the end of the file, if those lines could have been rows.
	passed int
}

// addRecord takes a record that has a value.
func (e *ending) addRecord(isNote bool, line int) {
	e.hasValues = true
	if isNote {
		e.notes = cmp.Or(e.notes, line)
		return
	}
	e.innerNotes = e.innerNotes || e.notes > 0
	e.hasOthers, e.notes = true, 0
}

// append takes the ending of the next block.
func (e *ending) append(next ending) {
	if !next.hasValues {
		e.empty = append(e.empty, next.empty...)
		return
	}
	e.innerNotes = e.innerNotes || next.innerNotes || e.notes > 0 && next.hasOthers
	if next.hasOthers || e.notes == 0 {
		e.notes = next.notes
	}
	e.hasValues = true
	e.hasOthers = e.hasOthers || next.hasOthers
	e.empty, e.total = next.empty, next.total
}

// footer returns the line on which a footer seems to start, or 0.
func (e *ending) footer() int {
	if e.innerNotes || !e.hasOthers {
		return 0
	}
	return e.notes
}

// isNote reports whether a record of several fields has only a first one, which is a phrase or a word. A word that
// starts a full row of the sample is a value of that column, and no note.
func (r *Reader) isNote(fields [][]byte) bool {
	if !hasOnlyFirst(fields) || !bytes.ContainsFunc(fields[0], unicode.IsLetter) {
		return false
	}
	if bytes.ContainsAny(fields[0], " :") {
		return true
	}
	word := string(fields[0])
	return !r.firstValues[word] && !cell.IsMissing(word) && !strings.ContainsFunc(word, unicode.IsDigit)
}

// hasOnlyFirst reports whether a record has several fields, of which all but the first are empty.
func hasOnlyFirst(fields [][]byte) bool {
	return len(fields) > 1 && !slices.ContainsFunc(fields[1:], isFilled)
}

// firstValues returns the first fields of the rows that have other values too.
func firstValues(rows []record) map[string]bool {
	values := map[string]bool{}
	for _, row := range rows {
		if !hasOnlyFirst(row.fields) {
			values[string(row.fields[0])] = true
		}
	}
	return values
}

// isTotal reports whether a field is what spreadsheets and reports call a row of sums, such as Total, "Grand total:" or
// Excel's "East Total".
func isTotal(field []byte) bool {
	field = bytes.TrimSuffix(field, []byte(":"))
	// Nearly all fields are ruled out by their length or their last letter.
	if len(field) < len("sum") || !totalEndings[field[len(field)-1]] {
		return false
	}
	var room [len(" subtotals")]byte
	tail := room[:copy(room[:], field[max(len(field)-len(room), 0):])]
	for i, b := range tail {
		if cell.IsLetter(b) {
			tail[i] |= 0x20
		}
	}
	switch string(tail) {
	case "total", "totals", "subtotal", "sub-total", "sum", "summe", "gesamt", "insgesamt", "totale", "totaal", "合計", "合计", "総計", "总计":
		return true
	}
	return bytes.HasSuffix(tail, []byte(" total")) || bytes.HasSuffix(tail, []byte(" totals")) || bytes.HasSuffix(tail, []byte(" subtotal"))
}

// totalEndings marks the bytes with which the names of a total end.
var totalEndings = func() (set [256]bool) {
	for _, b := range []byte("lsmetLSMET" + "計"[2:] + "计"[2:]) {
		set[b] = true
	}
	return set
}()
