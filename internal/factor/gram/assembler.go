package gram

import (
	"slices"

	"github.com/msbacon/msbacon-sparse/internal/kernel"
	"github.com/msbacon/msbacon-sparse/internal/matrix"
	"github.com/msbacon/msbacon-sparse/internal/parallel/team"
	"github.com/msbacon/msbacon-sparse/internal/vec"
)

// assembler forms Aᵀ diag(w) A column by column, in a new order of the columns, from a
// copy of the supervariables.
type assembler struct {
	m          *matrix.Matrix
	csr        kernel.CSR
	patterns   incidence
	rows       []int32 // rows lists the rows of the matrix, grouped by supervariable.
	firstRow   []int32 // firstRow is where each supervariable starts in rows.
	firstValue []int   // firstValue is where each supervariable starts in values.
	values     []float64
	weights    []float64 // weights has an entry for each entry of rows.
}

// newAssembler returns the assembler in which column j becomes column place[j].
func (s *supervariables) newAssembler(place []int32) *assembler {
	s.m.CountWork(s.m.Work())
	order, n := s.byFirstColumn(place), s.Len()
	a := &assembler{m: s.m, csr: s.csr, rows: make([]int32, 0, len(s.members)), firstRow: make([]int32, n+1), firstValue: make([]int, n+1)}
	a.patterns.starts = make([]int, n+1)
	var pattern []int32
	for g, source := range order {
		pattern = s.AppendPattern(pattern[:0], int(source))
		a.rows = append(a.rows, s.Rows(int(source))...)
		a.firstRow[g+1] = int32(len(a.rows))
		a.patterns.starts[g+1] = a.patterns.starts[g] + len(pattern)
		a.firstValue[g+1] = a.firstValue[g] + len(pattern)*len(s.Rows(int(source)))
	}
	a.patterns.columns = make([]int32, a.patterns.starts[n])
	a.values = vec.New(a.firstValue[n])
	a.weights = vec.New(len(a.rows))
	parts := s.m.Team().Parts(4 * len(a.values))
	s.m.Team().Run(parts, func(p int) {
		var pattern []int32
		var keys []uint64
		for g, end := team.Span(n, parts, p); g < end; g++ {
			pattern = s.AppendPattern(pattern[:0], int(order[g]))
			keys = keys[:0]
			for k, j := range pattern {
				keys = append(keys, uint64(place[j])<<32|uint64(k))
			}
			slices.Sort(keys)
			a.copySupervariable(g, keys)
		}
	})
	a.patterns.transpose(s.m.Cols())
	return a
}

// byFirstColumn orders the supervariables so that a sweep over the columns finds them close
// together.
func (s *supervariables) byFirstColumn(place []int32) []int32 {
	first, next := make([]int32, s.Len()), make([]int32, len(place)+2)
	var pattern []int32
	for g := range first {
		first[g] = int32(len(place))
		pattern = s.AppendPattern(pattern[:0], g)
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

// copySupervariable stores supervariable g column by column. A key holds a new column number above
// that column's position in the matrix's own rows.
func (a *assembler) copySupervariable(g int, keys []uint64) {
	members, dst := a.rows[a.firstRow[g]:a.firstRow[g+1]], a.values[a.firstValue[g]:]
	for rank, key := range keys {
		a.patterns.columns[a.patterns.starts[g]+rank] = int32(key >> 32)
	}
	for r, i := range members {
		_, values := a.csr.Row(int(i))
		for rank, key := range keys {
			v := 1.0 // The intercept and a matrix of ones store no values.
			if k := int(uint32(key)); k < len(values) {
				v = values[k]
			}
			dst[rank*len(members)+r] = v
		}
	}
}

// SetWeights sets w, which has an entry for each row of the matrix.
func (a *assembler) SetWeights(w []float64) {
	a.m.CountWork(a.m.Work())
	for r, i := range a.rows {
		a.weights[r] = w[i]
	}
}

// AddColumn adds column j, from the diagonal down, to dst. It is safe for concurrent use.
func (a *assembler) AddColumn(dst []float64, j int) {
	const short = 12 // With fewer rows than this, a plain loop is faster than a call of a kernel.
	var scaled [maxSupervariable]float64
	for _, e := range a.patterns.Column(j) {
		g := e.Supervariable
		w, below := a.weights[a.firstRow[g]:a.firstRow[g+1]], a.patterns.Pattern(g)[e.Rank:]
		values := a.values[a.firstValue[g]+int(e.Rank)*len(w):]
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
