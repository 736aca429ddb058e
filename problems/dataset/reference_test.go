package dataset

import (
	"maps"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// The parsers here are written for plainness, and share no code with the real ones.

// contents is the contents of a file, with indices as they are written.
type contents struct {
	rows    int
	labels  []float64
	lines   []int
	entries map[[2]uint64]float64 // by row from 0 and index; without zeros
}

var (
	lineEnding = regexp.MustCompile("\r\n|\r|\n")
	decimal    = regexp.MustCompile(`^[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?$`)
	queryID    = regexp.MustCompile(`^qid:[-+\d]+$`)
)

func referenceFloat(s string) (float64, bool) {
	v, err := strconv.ParseFloat(s, 64)
	return v, err == nil && decimal.MatchString(s)
}

func (t *contents) dropZeros() *contents {
	maps.DeleteFunc(t.entries, func(_ [2]uint64, v float64) bool { return v == 0 })
	return t
}

// referenceLIBSVM returns the table, or nil and the first bad line.
func referenceLIBSVM(content string) (*contents, int) {
	t := &contents{entries: map[[2]uint64]float64{}}
	for n, line := range lineEnding.Split(content, -1) {
		line, _, _ = strings.Cut(line, "#")
		fields := strings.Fields(line)
		if len(fields) == 0 {
			continue
		}
		label, ok := referenceFloat(fields[0])
		if !ok {
			return nil, n + 1
		}
		for _, field := range slices.DeleteFunc(fields[1:], queryID.MatchString) {
			index, value, _ := strings.Cut(field, ":")
			j, err := strconv.ParseUint(strings.TrimPrefix(index, "+"), 10, 64)
			v, ok := referenceFloat(value)
			at := [2]uint64{uint64(t.rows), j}
			if _, repeated := t.entries[at]; err != nil || !ok || repeated || j > 1<<63 {
				return nil, n + 1
			}
			t.entries[at] = v
		}
		t.rows, t.labels, t.lines = t.rows+1, append(t.labels, label), append(t.lines, n+1)
	}
	if t.rows == 0 {
		return nil, 0
	}
	return t.dropZeros(), 0
}

// referenceMarket parses a well-formed matrix whose banner is on the first line.
func referenceMarket(content string) *contents {
	lines := lineEnding.Split(content, -1)
	var numbers []float64
	for _, line := range lines {
		line, _, _ = strings.Cut(line, "%")
		for field := range strings.FieldsSeq(line) {
			v, _ := referenceFloat(field)
			numbers = append(numbers, v)
		}
	}
	next := func() (v float64) { v, numbers = numbers[0], numbers[1:]; return v }
	is := func(word string) bool { return slices.Contains(strings.Fields(lines[0]), word) }
	rows, cols := uint64(next()), uint64(next())
	t := &contents{rows: int(rows), lines: make([]int, rows), entries: map[[2]uint64]float64{}}
	add := func(i, j uint64, v float64) {
		t.entries[[2]uint64{i - 1, j}] += v
		if i != j && is("skew-symmetric") {
			t.entries[[2]uint64{j - 1, i}] -= v
		} else if i != j && !is("general") {
			t.entries[[2]uint64{j - 1, i}] += v
		}
	}
	if is("array") {
		for j := uint64(1); j <= cols; j++ {
			for i := uint64(1); i <= rows; i++ {
				if is("general") || i > j || i == j && !is("skew-symmetric") {
					add(i, j, next())
				}
			}
		}
		return t.dropZeros()
	}
	for range int(next()) {
		if i, j := uint64(next()), uint64(next()); is("pattern") {
			add(i, j, 1)
		} else {
			add(i, j, next())
		}
	}
	return t.dropZeros()
}

// tabulate is the inverse of reading.
func tabulate(d *Data) *contents {
	t := &contents{labels: d.Y, entries: map[[2]uint64]float64{}}
	t.rows, _ = d.X.Dims()
	for i := range t.rows {
		_, line := d.Position(i)
		t.lines = append(t.lines, line)
	}
	d.X.DoNonZero(func(i, j int, v float64) {
		index := uint64(j + d.IndexBase)
		if d.Indices != nil {
			index = d.Indices[j]
		}
		t.entries[[2]uint64{uint64(i), index}] = v
	})
	return t.dropZeros()
}
