// Package libsvm reads the text format of LIBSVM, LIBLINEAR and SVMlight:
//
//	label [qid:n] index:value ... [# comment]
package libsvm

import (
	"context"
	"maps"
	"slices"

	"github.com/msbacon/msbacon-sparse/internal/parallel/team"
	"github.com/msbacon/msbacon-sparse/problems/dataset/internal/block"
	"github.com/msbacon/msbacon-sparse/problems/dataset/internal/text"
	"github.com/msbacon/msbacon-sparse/sparse"
)

// File is the contents of a LIBSVM file.
type File struct {
	X       *sparse.Matrix
	Labels  []float64
	Base    int
	Indices []uint64 // the file's index of each column, if empty columns were dropped
	Line    func(row int) int
	// Lines counts all the lines that were read.
	Lines int
}

// columns is what a block knows of its indices. The base is not known until the
// whole file is read, so Block.Indices holds each index less 1, the common case.
type columns struct {
	largest uint64
	zero    bool     // whether index 0 occurs
	wide    []uint64 // the indices as written, in place of Block.Indices, if any is too large for it
}

type part = block.Block[columns]

// Read parses what remains of src, which may hold no rows.
func Read(ctx context.Context, src *text.Source, threads int) (*File, error) {
	list, err := block.Parse(ctx, src, threads, format{})
	if err != nil {
		return nil, err
	}
	f := &File{Base: 1, Line: list.Lines()}
	var cols uint64
	for _, b := range list.Blocks {
		cols = max(cols, b.Extra.largest)
		f.Lines += b.Lines
		if b.Extra.zero {
			f.Base = 0
		}
	}
	cols += uint64(1 - f.Base)
	if !block.Affordable(cols, list.Size.Entries) {
		f.Indices = compact(list)
		cols = uint64(len(f.Indices))
	} else if f.Base == 0 {
		list.Each(func(_ int, b *part) {
			for k := range b.Indices[:b.Used.Entries] {
				b.Indices[k]++
			}
		})
	}
	all := list.Join()
	f.Labels = all.Labels
	f.X, err = sparse.New(list.Size.Rows, int(cols), all.Offsets, all.Indices, all.Values)
	return f, err
}

// compact numbers the indices that occur from 0, in order, and returns them.
func compact(list *block.List[columns]) []uint64 {
	sets := make([]map[uint64]int32, list.Parts())
	for p := range sets {
		sets[p] = make(map[uint64]int32)
	}
	list.Each(func(p int, b *part) {
		for k := range b.Used.Entries {
			sets[p][indexAt(b, k)] = 0
		}
	})
	var indices []uint64
	for _, set := range sets {
		indices = slices.AppendSeq(indices, maps.Keys(set))
	}
	slices.Sort(indices)
	indices = slices.Clone(slices.Compact(indices))
	team.Run(len(sets), func(p int) {
		for j := range sets[p] {
			column, _ := slices.BinarySearch(indices, j)
			sets[p][j] = int32(column)
		}
	})
	list.Each(func(p int, b *part) {
		for k := range b.Used.Entries {
			b.Indices[k] = sets[p][indexAt(b, k)]
		}
		b.Extra.wide = nil
	})
	return indices
}

// indexAt returns the index of entry k as the file has it.
func indexAt(b *part, k int) uint64 {
	if b.Extra.wide != nil {
		return b.Extra.wide[k]
	}
	return uint64(b.Indices[k] + 1)
}
