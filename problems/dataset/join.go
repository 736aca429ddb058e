package dataset

import (
	"errors"
	"fmt"
	"maps"
	"slices"

	"github.com/msbacon/msbacon-sparse/problems/dataset/internal/block"
	"github.com/msbacon/msbacon-sparse/problems/dataset/internal/memory"
	"github.com/msbacon/msbacon-sparse/problems/dataset/internal/text"
	"github.com/msbacon/msbacon-sparse/sparse"
)

// placement gives the joined column of column j of file k.
type placement func(k int, j int32) int32

// join stacks the rows of several files.
func join(files []*Data) (*Data, error) {
	first := files[0]
	if len(files) == 1 {
		return first, nil
	}
	all := *first
	all.Y, all.Aside, all.Dropped, all.Unseen, all.line = nil, nil, 0, 0, nil
	var rows, entries int
	for _, d := range files {
		if err := agree(first, d); err != nil {
			return nil, &Error{File: d.file, Err: err}
		}
		n, _ := d.X.Dims()
		rows, entries = rows+n, entries+d.X.NNZ()
		all.parts = append(all.parts, part{n, &Data{file: d.file, line: d.line}})
		all.Dropped, all.Unseen, all.Labels = all.Dropped+d.Dropped, all.Unseen+d.Unseen, union(all.Labels, d.Labels)
	}
	if err := memory.Check(2*(12*int64(entries)+16*int64(rows)), "joining the files"); err != nil {
		return nil, err
	}
	all.joinTargets(files)
	_, cols := first.X.Dims()
	place := placement(func(_ int, j int32) int32 { return j })
	if first.Columns != nil {
		cols, place = all.joinColumns(files)
	} else if first.Format == LIBSVM {
		cols, place = all.joinIndices(files, entries)
	}
	var err error
	if all.X, err = stack(files, rows, cols, entries, place); err != nil {
		return nil, err
	}
	return &all, nil
}

// agree reports why the rows of d cannot follow those of first.
func agree(first, d *Data) error {
	_, want := first.X.Dims()
	_, cols := d.X.Dims()
	switch {
	case (first.Columns == nil) != (d.Columns == nil) || (first.Format == LIBSVM) != (d.Format == LIBSVM):
		return fmt.Errorf("this is %v, but %s is %v", d.Format, first.file, first.Format)
	case d.Target != first.Target || (d.Y == nil) != (first.Y == nil):
		return fmt.Errorf("the target is %s here, but %s in %s", text.Quote(d.Target), text.Quote(first.Target), first.file)
	case (d.Labels == nil) != (first.Labels == nil):
		return errors.New("the target is text in only one of this file and " + first.file)
	case d.Columns == nil && d.Format != LIBSVM && cols != want:
		return fmt.Errorf("this has %d columns, but %s has %d", cols, first.file, want)
	}
	for _, pair := range [][2]*Data{{first, d}, {d, first}} {
		place := places(pair[1].Columns)
		for _, c := range pair[0].Columns {
			if k, ok := place[c.Name]; !ok {
				return fmt.Errorf("column %s is in %s but not in %s; --columns chooses those to use", text.Quote(c.Name), pair[0].file, pair[1].file)
			} else if c.Categories != nil && pair[1].Columns[k].Categories == nil {
				return fmt.Errorf("column %s is text in %s but numeric in %s; --categorical reads it as text", text.Quote(c.Name), pair[0].file, pair[1].file)
			}
		}
	}
	return nil
}

func places(columns []Column) map[string]int {
	place := make(map[string]int, len(columns))
	for k, c := range columns {
		place[c.Name] = k
	}
	return place
}

func union(a, b []string) []string {
	both := slices.Concat(a, b)
	slices.Sort(both)
	return slices.Compact(both)
}

func (d *Data) joinTargets(files []*Data) {
	d.Aside = slices.Clone(files[0].Aside)
	for k, f := range files {
		for _, y := range f.Y {
			if f.Labels != nil {
				label, _ := slices.BinarySearch(d.Labels, f.Labels[int(y)])
				y = float64(label)
			}
			d.Y = append(d.Y, y)
		}
		if k > 0 {
			for a, values := range f.Aside {
				d.Aside[a] = append(d.Aside[a], values...)
			}
		}
	}
}

// joinColumns matches columns by name, and gives each the categories of all files.
func (d *Data) joinColumns(files []*Data) (cols int, _ placement) {
	d.Columns = slices.Clone(d.Columns)
	place, start := places(d.Columns), make([]int, len(d.Columns))
	for _, f := range files {
		for _, c := range f.Columns {
			own := &d.Columns[place[c.Name]]
			own.Categories = union(own.Categories, c.Categories)
		}
	}
	for k, c := range d.Columns {
		start[k], cols = cols, cols+max(1, len(c.Categories))
	}
	to := make([][]int32, len(files))
	for k, f := range files {
		for _, c := range f.Columns {
			own := place[c.Name]
			if c.Categories == nil {
				to[k] = append(to[k], int32(start[own]))
			}
			for _, name := range c.Categories {
				at, _ := slices.BinarySearch(d.Columns[own].Categories, name)
				to[k] = append(to[k], int32(start[own]+at))
			}
		}
	}
	return cols, func(k int, j int32) int32 { return to[k][j] }
}

// joinIndices numbers the columns as if the LIBSVM files were one.
func (d *Data) joinIndices(files []*Data, entries int) (cols int, _ placement) {
	index := func(k int, j int32) uint64 {
		if f := files[k]; f.Indices != nil {
			return f.Indices[j]
		}
		return uint64(j) + uint64(files[k].IndexBase)
	}
	var largest uint64
	for k, f := range files {
		if _, n := f.X.Dims(); n > 0 {
			largest, d.IndexBase = max(largest, index(k, int32(n-1))), min(d.IndexBase, f.IndexBase)
		}
	}
	base := uint64(d.IndexBase)
	if d.Indices = nil; block.Affordable(largest+1-base, entries) {
		return int(largest + 1 - base), func(k int, j int32) int32 { return int32(index(k, j) - base) }
	}
	column := make(map[uint64]int32)
	for k, f := range files {
		_, indices, _ := f.X.Raw()
		for _, j := range indices {
			column[index(k, j)] = 0
		}
	}
	d.Indices = slices.Sorted(maps.Keys(column))
	for j, i := range d.Indices {
		column[i] = int32(j)
	}
	return len(d.Indices), func(k int, j int32) int32 { return column[index(k, j)] }
}

func stack(files []*Data, rows, cols, entries int, place placement) (*sparse.Matrix, error) {
	offsets, indices := make([]int64, 1, rows+1), make([]int32, 0, entries)
	var values []float64
	if slices.ContainsFunc(files, func(d *Data) bool { _, _, v := d.X.Raw(); return v != nil }) {
		values = slices.Repeat([]float64{1}, entries)
	}
	var sorter block.Sorter[int32]
	for k, f := range files {
		ends, own, v := f.X.Raw()
		if v != nil {
			copy(values[len(indices):], v)
		}
		for i, end := range ends[1:] {
			lo := len(indices)
			for _, j := range own[ends[i]:end] {
				indices = append(indices, place(k, j))
			}
			if !slices.IsSorted(indices[lo:]) {
				sorter.Sort(indices[lo:], block.Window(values, lo, len(indices)))
			}
			offsets = append(offsets, int64(len(indices)))
		}
	}
	return sparse.New(rows, cols, offsets, indices, values)
}
