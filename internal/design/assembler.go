package design

import (
	"slices"

	"github.com/msbacon/msbacon-sparse/internal/team"
	"github.com/msbacon/msbacon-sparse/internal/vec"
)

// Assembler forms Aᵀ diag(w) A column by column, in a new order of the columns, from a
// copy of the bundles.
type Assembler struct {
	m *Matrix
	Incidence
	rows      []int32 // of the matrix, bundle by bundle
	firstRow  []int32 // of each bundle, in rows
	firstItem []int   // of each bundle, in values
	values    []float64
	weights   []float64 // of rows
}

// Assembler returns the assembler in which column j becomes column place[j].
func (b *Bundles) Assembler(place []int32) *Assembler {
	b.m.CountPass()
	order, n := b.byFirstColumn(place), b.Len()
	a := &Assembler{m: b.m, rows: make([]int32, 0, len(b.members)), firstRow: make([]int32, n+1), firstItem: make([]int, n+1)}
	a.starts = make([]int, n+1)
	var pattern []int32
	for g, source := range order {
		pattern = b.AppendPattern(pattern[:0], int(source))
		a.rows = append(a.rows, b.Rows(int(source))...)
		a.firstRow[g+1], a.starts[g+1] = int32(len(a.rows)), a.starts[g]+len(pattern)
		a.firstItem[g+1] = a.firstItem[g] + len(pattern)*len(b.Rows(int(source)))
	}
	a.columns, a.values, a.weights = make([]int32, a.starts[n]), vec.New(a.firstItem[n]), vec.New(len(a.rows))
	parts := b.m.Team().Parts(4 * len(a.values))
	b.m.Team().Run(parts, func(p int) {
		var pattern []int32
		var keys []uint64
		for g, end := team.Span(n, parts, p); g < end; g++ {
			pattern, keys = b.AppendPattern(pattern[:0], int(order[g])), keys[:0]
			for k, j := range pattern {
				keys = append(keys, uint64(place[j])<<32|uint64(k))
			}
			slices.Sort(keys)
			a.copyBundle(g, keys)
		}
	})
	a.transpose(b.m.Cols())
	return a
}

// byFirstColumn orders the bundles so that a sweep over the columns finds them close
// together.
func (b *Bundles) byFirstColumn(place []int32) []int32 {
	first, next := make([]int32, b.Len()), make([]int32, len(place)+2)
	var pattern []int32
	for g := range first {
		first[g], pattern = int32(len(place)), b.AppendPattern(pattern[:0], g)
		for _, j := range pattern {
			first[g] = min(first[g], place[j])
		}
		next[first[g]+1]++
	}
	for j := range place {
		next[j+1] += next[j]
	}
	order := make([]int32, len(first))
	for g, j := range first {
		order[next[j]] = int32(g)
		next[j]++
	}
	return order
}

// copyBundle stores bundle g column by column. A key holds a new column number above
// that column's position in the matrix's own rows.
func (a *Assembler) copyBundle(g int, keys []uint64) {
	members, dst := a.rows[a.firstRow[g]:a.firstRow[g+1]], a.values[a.firstItem[g]:]
	for rank, key := range keys {
		a.columns[a.starts[g]+rank] = int32(key >> 32)
	}
	for r, i := range members {
		_, values := a.m.csr.Row(int(i))
		for rank, key := range keys {
			v := 1.0 // the intercept, or a matrix of ones
			if k := int(uint32(key)); k < len(values) {
				v = values[k]
			}
			dst[rank*len(members)+r] = v
		}
	}
}

// Weigh sets w, which has an entry for each row of the matrix.
func (a *Assembler) Weigh(w []float64) {
	a.m.CountPass()
	for r, i := range a.rows {
		a.weights[r] = w[i]
	}
}

// AddColumn adds column j, from the diagonal down, to dst. It is safe for concurrent use.
func (a *Assembler) AddColumn(dst []float64, j int) {
	const short = 12 // rows below which a plain loop beats the call of a kernel
	var scaled [maxBundle]float64
	for _, e := range a.Column(j) {
		w, below := a.weights[a.firstRow[e.Bundle]:a.firstRow[e.Bundle+1]], a.Pattern(e.Bundle)[e.Rank:]
		values := a.values[a.firstItem[e.Bundle]+int(e.Rank)*len(w):]
		if len(w) == 1 {
			t := w[0] * values[0]
			for q, v := range values[:len(below)] {
				dst[below[q]] += t * v
			}
			continue
		}
		t := scaled[:len(w)]
		vec.Mul(t, w, values)
		for q, i := range below {
			column := values[q*len(t):][:len(t)]
			if len(t) >= short {
				dst[i] += vec.Dot(t, column)
				continue
			}
			sum := dst[i]
			for r, v := range column {
				sum += t[r] * v
			}
			dst[i] = sum
		}
	}
}
