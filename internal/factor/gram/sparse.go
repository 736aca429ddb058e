package gram

import (
	"context"
	"math"

	"github.com/msbacon/msbacon-sparse/internal/factor/cholesky"
	"github.com/msbacon/msbacon-sparse/internal/parallel/team"
	"github.com/msbacon/msbacon-sparse/internal/vec"
)

const (
	// bytesPerEntry of a supernodal factor allows for the zeros that it stores.
	bytesPerEntry = 10
	// A sparse factor costs this much for each operation, each entry and each column.
	sparseFlopCost, entryCost, columnCost = 2 * FlopCost, 8, 60
)

// Sparse is a sparse Cholesky factor of SGS, complete or with no fill, where S scales G to a unit
// diagonal. G leaves out the few dense rows of the matrix.
type Sparse struct {
	analysis *Analysis
	complete *cholesky.Sparse // complete is nil for an incomplete factor.
	factor   interface {
		Factor(ctx context.Context, diagonal float64, t *team.Team) error
		Solve(x []float64)
	}
	matrix    cholesky.Lower
	order     []int32
	assembler *assembler
	columns   [][]float64 // columns holds a dense column of scratch for each thread.
	scale, x  []float64   // scale is S, and x is scratch. Both are in the order of elimination.
}

// SparseCost returns the cost of a sparse factor, which is infinite until the analysis has gone
// far enough.
func (p *Analysis) SparseCost(complete bool) Cost {
	if p.graph == nil || complete && p.plan == nil {
		return Cost{Update: math.Inf(1), Apply: math.Inf(1)}
	}
	d := float64(p.graph.Len())
	edges := float64(len(p.graph.Nodes)) / 2
	c := Cost{Update: p.assembly + columnCost*d + entryCost*edges, Apply: 2*edges + 8*d}
	if complete {
		c.Update += p.FactorCost()
		c.Bytes = bytesPerEntry * p.plan.Entries
		c.Apply = 3*streamCost*p.plan.Entries + 16*d
	} else {
		c.Update += 2 * edges * edges / max(d, 1)
	}
	return c
}

// NewSparse does all for a factor that does not depend on the weights. Its cost has to be finite.
func (p *Analysis) NewSparse(complete bool) *Sparse {
	d := p.a.Cols()
	f := &Sparse{analysis: p, scale: vec.New(d), x: vec.New(d)}
	if complete {
		f.complete, f.order = cholesky.Analyze(*p.graph, p.plan.Order)
		if p.assembler == nil {
			p.assembler = p.supervariables.newAssembler(cholesky.Invert(f.order))
		}
		f.factor = f.complete
		f.matrix = f.complete.Matrix
		f.assembler = p.assembler
	} else {
		f.order = make([]int32, d)
		for j := range f.order {
			f.order[j] = int32(j)
		}
		f.matrix = cholesky.LowerOf(*p.graph, f.order)
		f.factor = &cholesky.Incomplete{Matrix: f.matrix}
		f.assembler = p.supervariables.newAssembler(f.order)
	}
	f.columns = make([][]float64, min(p.a.Team().Parts(int(p.assembly)), 2+int(p.pairs)/max(d, 1)))
	for k := range f.columns {
		f.columns[k] = vec.New(d)
	}
	return f
}

// Assemble forms SGS for the given weights. diagonal returns the entry to use for column j, given
// that of the rows which are not left out.
func (f *Sparse) Assemble(weights []float64, diagonal func(j int, assembled float64) float64) {
	const run = 16 // The threads take turns at this many columns, which evens out the work.
	f.assembler.SetWeights(weights)
	m, parts := f.matrix, len(f.columns)
	f.analysis.a.Team().Run(parts, func(part int) {
		column := f.columns[part]
		for first := part * run; first < m.Len(); first += parts * run {
			for j := first; j < min(first+run, m.Len()); j++ {
				f.assembler.AddColumn(column, j)
				f.scale[j] = diagonal(int(f.order[j]), column[j])
				column[j] = 0
				for k := m.Offsets[j]; k < m.Offsets[j+1]; k++ {
					i := m.Nodes[k]
					m.Values[k] = column[i]
					column[i] = 0
				}
			}
		}
	})
	equilibrate(f.scale, f.scale)
	for j, sj := range f.scale {
		for k := m.Offsets[j]; k < m.Offsets[j+1]; k++ {
			m.Values[k] = m.Values[k] * sj * f.scale[m.Nodes[k]]
		}
	}
}

// Factor factors SGS + shift·I.
func (f *Sparse) Factor(ctx context.Context, shift float64) error {
	return f.factor.Factor(ctx, 1+shift, f.analysis.a.Team())
}

// Solve overwrites dst with the solution for the right-hand side r.
func (f *Sparse) Solve(dst, r []float64) {
	for j, source := range f.order {
		f.x[j] = f.scale[j] * r[source]
	}
	f.factor.Solve(f.x)
	for j, source := range f.order {
		dst[source] = f.scale[j] * f.x[j]
	}
}

func (f *Sparse) factorSkipping(ctx context.Context, shift float64, s cholesky.Skipping) error {
	ordered := cholesky.Skipping{Threshold: s.Threshold, Skipped: make([]bool, len(f.order))}
	for j, source := range f.order {
		ordered.Skipped[j] = s.Skipped[source]
	}
	err := f.complete.FactorSkipping(ctx, 1+shift, ordered, f.analysis.a.Team())
	for j, source := range f.order {
		s.Skipped[source] = ordered.Skipped[j]
	}
	return err
}

func (f *Sparse) longestRow() int { return f.complete.LongestRow() }

func (f *Sparse) scales() []float64 {
	scale := vec.New(len(f.order))
	for j, source := range f.order {
		scale[source] = f.scale[j]
	}
	return scale
}
