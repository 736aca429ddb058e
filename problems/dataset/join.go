package dataset

import (
	"cmp"
	"maps"
	"slices"

	"github.com/msbacon/msbacon-sparse/internal/kernel/csr"
	"github.com/msbacon/msbacon-sparse/internal/memory"
	"github.com/msbacon/msbacon-sparse/internal/parallel/comm"
	"github.com/msbacon/msbacon-sparse/internal/schema/cell"
	"github.com/msbacon/msbacon-sparse/problems/dataset/internal/block"
	"github.com/msbacon/msbacon-sparse/sparse"
)

// placement gives the joined column of column j of file k.
type placement func(k int, j int32) int32

// joinAlone stacks the rows of files that are all held here.
func joinAlone(files []*Data) (*Data, error) {
	if len(files) == 1 {
		return files[0], nil
	}
	return join(comm.Alone{}, files, outlines(files))
}

// join stacks the rows of this process's files, in the columns of all processes' files, of
// which one must have rows. It may reuse their arrays.
func join(c comm.Comm, files []*Data, all []outline) (*Data, error) {
	d := *files[0]
	// A file without rows says nothing of the columns.
	files = slices.DeleteFunc(slices.Clone(files), func(f *Data) bool { return f.rows() == 0 })
	if len(files) > 0 {
		d = *files[0]
	}
	d.Dropped = 0
	d.Unseen = 0
	d.Labels = nil
	d.parts = nil
	d.line = nil
	d.Warnings, d.doubts = nil, nil
	for _, o := range all {
		d.Dropped += o.Dropped
		d.Unseen += o.Unseen
		d.RowLabels = d.RowLabels || o.RowLabels
		d.Warnings = union(d.Warnings, o.Warnings)
	}
	all = slices.DeleteFunc(slices.Clone(all), func(o outline) bool { return o.Rows == 0 })
	first := all[0]
	for _, o := range all {
		if err := o.follows(first); err != nil {
			return nil, &Error{File: o.File, Err: err}
		}
		d.Labels = union(d.Labels, o.Labels)
	}
	d.Format = first.Format
	d.IndexBase = first.IndexBase
	d.Target = first.Target
	if !first.HasTargets {
		d.Y = nil
	} else if d.Y == nil {
		d.Y = []float64{}
	}
	for _, f := range files {
		d.parts = append(d.parts, part{f.rows(), &Data{file: f.file, line: f.line, parts: f.parts}})
	}
	d.joinTargets(files)
	cols, place := first.Cols, placement(func(_ int, j int32) int32 { return j })
	if first.IsTable {
		cols, place = d.joinColumns(files, all)
	} else if first.Format == LIBSVM {
		cols, place = d.joinIndices(c, files, all)
	}
	var err error
	d.X, err = stack(files, cols, place)
	if err != nil {
		return nil, err
	}
	return &d, nil
}

func places(columns []Column) map[string]int {
	place := make(map[string]int, len(columns))
	for k, c := range columns {
		place[c.Name] = k
	}
	return place
}

func union[T cmp.Ordered](a, b []T) []T {
	both := slices.Concat(a, b)
	slices.Sort(both)
	return slices.Compact(both)
}

func (d *Data) joinTargets(files []*Data) {
	for k, f := range files {
		if f.Labels != nil {
			for i, y := range f.Y {
				label, _ := slices.BinarySearch(d.Labels, f.Labels[int(y)])
				f.Y[i] = float64(label)
			}
		}
		if k > 0 {
			d.Y = append(d.Y, f.Y...)
			for a, values := range f.Aside {
				d.Aside[a] = append(d.Aside[a], values...)
			}
		}
	}
}

// joinColumns matches columns by name, and gives each the categories of all files.
func (d *Data) joinColumns(files []*Data, all []outline) (cols int, _ placement) {
	d.Columns = append([]Column{}, all[0].Columns...)
	place, start := places(d.Columns), make([]int, len(d.Columns))
	for _, o := range all {
		for _, c := range o.Columns {
			own := &d.Columns[place[c.Name]]
			own.Categories = union(own.Categories, c.Categories)
			own.Unit = cmp.Or(own.Unit, c.Unit) // A file that is blank in the column has none.
			if c.Dates != "" && (own.Dates == "" || own.Dates == cell.YearFirst) {
				own.Dates = c.Dates
			}
		}
	}
	for k, c := range d.Columns {
		start[k] = cols
		cols += cell.Width(c.Categories)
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
func (d *Data) joinIndices(c comm.Comm, files []*Data, all []outline) (cols int, _ placement) {
	largest, entries := uint64(0), 0
	for _, o := range all {
		largest = max(largest, o.Largest)
		entries += o.Entries
		d.IndexBase = min(d.IndexBase, o.IndexBase)
	}
	base := uint64(d.IndexBase)
	d.Indices = nil
	if block.Affordable(largest+1-base, entries) {
		return int(largest + 1 - base), func(k int, j int32) int32 { return int32(files[k].Index(int(j)) - base) }
	}
	column := make(map[uint64]int32)
	for _, f := range files {
		_, indices, _ := f.X.Raw()
		for _, j := range indices {
			column[f.Index(int(j))] = 0
		}
	}
	own := slices.Sorted(maps.Keys(column))
	for rank := range c.Size() {
		d.Indices = union(d.Indices, comm.Share(c, rank, own))
	}
	for _, index := range own {
		j, _ := slices.BinarySearch(d.Indices, index)
		column[index] = int32(j)
	}
	return len(d.Indices), func(k int, j int32) int32 { return column[files[k].Index(int(j))] }
}

// stack joins the files' matrices, and moves their columns into place.
func stack(files []*Data, cols int, place placement) (*sparse.Matrix, error) {
	offsets, indices, values, err := concatenate(files)
	if err != nil {
		return nil, err
	}
	var sorter csr.Sorter[int32]
	row := 0
	for k, f := range files {
		for range f.rows() {
			lo, hi := int(offsets[row]), int(offsets[row+1])
			own := indices[lo:hi]
			for at, j := range own {
				own[at] = place(k, j)
			}
			row++
			if !slices.IsSorted(own) {
				sorter.Sort(own, csr.Window(values, lo, hi))
			}
		}
	}
	return sparse.New(row, cols, offsets, indices, values)
}

// concatenate returns the arrays of the files' matrices, end to end. One file's are not copied.
func concatenate(files []*Data) (offsets []int64, indices []int32, values []float64, err error) {
	if len(files) == 1 {
		offsets, indices, values = files[0].X.Raw()
		return offsets, indices, values, nil
	}
	var rows, entries int
	valued := false
	for _, f := range files {
		_, _, v := f.X.Raw()
		rows += f.rows()
		entries += f.X.NNZ()
		valued = valued || v != nil
	}
	if err := memory.Check(2*(12*int64(entries)+16*int64(rows)), "joining the files"); err != nil {
		return nil, nil, nil, err
	}
	offsets = make([]int64, 1, rows+1)
	indices = make([]int32, 0, entries)
	if valued {
		values = slices.Repeat([]float64{1}, entries)
	}
	for _, f := range files {
		ends, own, v := f.X.Raw()
		for _, end := range ends[1:] {
			offsets = append(offsets, int64(len(indices))+end)
		}
		copy(csr.Window(values, len(indices), entries), v)
		indices = append(indices, own...)
	}
	return offsets, indices, values, nil
}
