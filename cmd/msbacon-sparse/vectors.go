package main

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/alecthomas/kong"

	"github.com/msbacon/msbacon-sparse/internal/parallel/comm"
	"github.com/msbacon/msbacon-sparse/internal/schema/classes"
	"github.com/msbacon/msbacon-sparse/problems/dataset"
	"github.com/msbacon/msbacon-sparse/problems/estimator"
)

// A rowVector is a number for each row, from a file of its own or from a table's column.
// The zero value is a flag that was not given.
type rowVector struct {
	flag         string
	file, column string
}

// newRowVector takes source for a file if there is one of that name, and else for a column.
func newRowVector(flag, source string) rowVector {
	if info, err := os.Stat(source); source == standardStream || err == nil && !info.IsDir() {
		return rowVector{flag: flag, file: source}
	}
	return rowVector{flag: flag, column: source}
}

// name returns the name of the column or the file. It leaves out the directory, since a model that records
// the name gets passed around.
func (v *rowVector) name() string {
	if v.file != "" {
		return filepath.Base(displayName(v.file))
	}
	return v.column
}

// request has the vector's column, if it is one, read along with the table.
func (v *rowVector) request(opts *dataset.Options) error {
	if v.column != "" {
		opts.Aside = append(opts.Aside, v.column)
	}
	return v.checkInStep(opts)
}

// checkInStep refuses a file beside a table that may lose rows.
func (v *rowVector) checkInStep(opts *dataset.Options) error {
	if v.file != "" && opts.DropMissing {
		return usagef("--drop-missing would leave the rows out of step with %s %s", v.flag, v.file)
	}
	return nil
}

// read returns the values for the rows of in if they are in a file, and otherwise nil.
func (v *rowVector) read(ctx context.Context, opts *dataset.Options, in *input) ([]float64, error) {
	switch {
	case v.file != "":
		return in.readVector(ctx, opts, v.file, in.locate(-1))
	case v.column != "" && len(in.data.Aside) == 0:
		return nil, fmt.Errorf("%s: no such file for %s, and %s has no named columns", v.column, v.flag, in.locate(-1))
	}
	return nil, nil
}

// locate says where a row's value came from. For a negative row it names the source of the whole vector.
func (v *rowVector) locate(in *input, row int) string {
	switch {
	case v.file != "":
		return in.entryPosition(v.file, row)
	case row >= 0:
		return position(in.data, row)
	}
	return in.locate(row)
}

// A columnList is a flag that gives a number for each column. The zero value is one that was not given.
type columnList struct {
	flag, text string
	file       string // This is the text if that names a file, and otherwise empty.
}

// newColumnList takes the text for a file if there is one of that name, unless it is a number.
func newColumnList(flag string, text listText) columnList {
	l := columnList{flag: flag, text: string(text)}
	if _, err := strconv.ParseFloat(l.text, 64); err == nil {
		return l
	}
	if info, err := os.Stat(l.text); l.text == standardStream || err == nil && !info.IsDir() {
		l.file = l.text
	}
	return l
}

// parse returns the list with the numbers that the text itself holds. Those of a file are left for read.
func (l columnList) parse() (list estimator.ColumnList, err error) {
	if l.file != "" {
		list.Source = filepath.Base(displayName(l.file)) // A report gets passed around, so it names no directory.
		return list, nil
	}
	if l.text == "" {
		return list, nil
	}
	list.Source = l.text
	list.ByName = map[string]float64{}
	for _, item := range kong.SplitEscaped(l.text, ',') {
		cut := strings.LastIndex(item, "=") // The name of a category, such as region=north, has an equals sign too.
		name := strings.TrimSpace(item[:max(cut, 0)])
		v, err := strconv.ParseFloat(strings.TrimSpace(item[cut+1:]), 64)
		_, twice := list.ByName[name]
		switch {
		case errors.Is(err, strconv.ErrSyntax) && cut < 0 && item == l.text:
			return list, fmt.Errorf("%s: no such file for %s, and it is neither a number nor COLUMN=NUMBER", item, l.flag)
		case err != nil || cut >= 0 && name == "":
			return list, usagef("%s takes a number, pairs COLUMN=NUMBER or a file, not %q", l.flag, item)
		case twice:
			return list, usagef("%s names %q twice", l.flag, name)
		case cut >= 0:
			list.ByName[name] = v
		case list.All != nil:
			return list, usagef("%s has two numbers for all columns, %v and %v; name their columns, or give a file", l.flag, *list.All, v)
		default:
			list.All = &v
		}
	}
	return list, nil
}

// read returns the list's vector if it is a file, and otherwise nil.
func (l columnList) read(ctx context.Context, opts *dataset.Options) ([]float64, error) {
	if l.file == "" {
		return nil, nil
	}
	values, err := dataset.ReadVector(ctx, &dataset.Options{Threads: opts.Threads, Infinite: true}, l.file)
	if err != nil {
		return nil, fmt.Errorf("%w (in %s)", err, l.flag)
	}
	return values, nil
}

// locate says where a column's number came from. For a negative column it names the source of the whole list.
func (l columnList) locate(in *input, col int) string {
	_, cols := in.data.X.Dims()
	switch {
	case l.file == "":
		return in.locate(-1)
	case col >= 0:
		return entryPosition(l.file, col, cols)
	}
	return displayName(l.file)
}

// readColumnLists puts the column lists that are files in opts.
func (j *job) readColumnLists(ctx context.Context, reading *dataset.Options, opts *estimator.Options) (err error) {
	opts.PenaltyFactors.Values, err = j.factors.read(ctx, reading)
	if err != nil {
		return err
	}
	opts.Lower.Values, err = j.lower.read(ctx, reading)
	if err != nil {
		return err
	}
	opts.Upper.Values, err = j.upper.read(ctx, reading)
	return err
}

// readVector reads a vector that goes with a matrix, whose layout opts describes.
func readVector(ctx context.Context, opts *dataset.Options, path string) ([]float64, error) {
	return dataset.ReadVector(ctx, vectorOptions(opts), path)
}

// vectorOptions returns those options of a matrix that also apply to the vectors that go with it.
func vectorOptions(opts *dataset.Options) *dataset.Options {
	return &dataset.Options{Threads: opts.Threads, Progress: opts.Progress, RawDurations: opts.RawDurations}
}

// readVector returns this process's part of a vector with an entry for each row of the named data.
func (in *input) readVector(ctx context.Context, opts *dataset.Options, path, name string) ([]float64, error) {
	all, err := readVector(ctx, opts, path)
	if err != nil {
		return nil, err
	}
	return in.ownPart(all, path, name)
}

// readTargets reads the targets that go with a matrix, whose layout opts describes.
func readTargets(ctx context.Context, opts *dataset.Options, path string) (dataset.Targets, error) {
	return dataset.ReadTargets(ctx, vectorOptions(opts), path)
}

// codesOf returns the codes of n targets from the given row on, or nil if the targets have none.
func codesOf(t dataset.Targets, first, n int) []string {
	if t.Codes == nil {
		return nil
	}
	return t.Codes[first:][:n]
}

// readGroups returns a number for each row, which tells apart even groups of one value, such as 7 and 007.
func readGroups(ctx context.Context, opts *dataset.Options, path string) ([]float64, error) {
	t, err := readTargets(ctx, opts, path)
	if err != nil || t.Codes == nil {
		return t.Y, err
	}
	groups, names := classes.Spell(comm.Alone{}, t.Y, t.Codes)
	if !classes.NeedText(names) {
		return t.Y, nil
	}
	return groups, nil
}

// ownPart returns this process's part of the vector from path, which has an entry for each row of the named data.
func (in *input) ownPart(all []float64, path, name string) ([]float64, error) {
	if len(all) != in.rows {
		return nil, fmt.Errorf("%s: %d entries, but %s has %d rows", displayName(path), len(all), name, in.rows)
	}
	if rows, _ := in.data.X.Dims(); rows < in.rows {
		return slices.Clone(all[in.data.FirstRow:][:rows]), nil
	}
	return all, nil
}

// entryPosition locates a row's entry in a vector: by its line if the file is plain text with
// a number on each, and otherwise by its place.
func (in *input) entryPosition(path string, row int) string {
	if row < 0 {
		return displayName(path)
	}
	return entryPosition(path, in.data.FirstRow+row, in.rows)
}

// entryPosition says where an entry stands in the file of a vector of the given length.
func entryPosition(path string, entry, length int) string {
	if lines := numberLines(path); len(lines) == length {
		return fmt.Sprintf("%s:%d", path, lines[entry])
	}
	return fmt.Sprintf("%s: entry %d", displayName(path), entry+1)
}

// numberLines lists the lines that hold one number. Reading again on an error spares every
// other run from keeping them.
func numberLines(path string) (lines []int) {
	if info, err := os.Stat(path); path == standardStream || err != nil || !info.Mode().IsRegular() {
		return nil
	}
	f, err := os.Open(path)
	if err != nil {
		return nil
	}
	defer f.Close()
	for s, line := bufio.NewScanner(f), 1; s.Scan(); line++ {
		if _, err := strconv.ParseFloat(strings.Trim(s.Text(), "\ufeff \t\""), 64); err == nil {
			lines = append(lines, line)
		}
	}
	return lines
}
