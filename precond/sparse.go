package precond

import (
	"context"
	"math"

	"github.com/msbacon/msbacon-sparse/internal/cholesky"
	"github.com/msbacon/msbacon-sparse/internal/design"
	"github.com/msbacon/msbacon-sparse/internal/team"
	"github.com/msbacon/msbacon-sparse/internal/vec"
)

const (
	// bytesPerEntry of a supernodal factor allows for the zeros that it stores.
	bytesPerEntry = 10
	// Costs of a sparse factor: of an operation, an entry, and a column.
	sparseFlopCost, entryCost, columnCost = 2 * flopCost, 8, 60
	// incompleteShift is small enough to keep an incomplete factor's worth, and large
	// enough to keep it stable.
	incompleteShift = 1e-3
)

// factorization is a sparse Cholesky factor, complete or not, of a matrix with a
// constant diagonal.
type factorization interface {
	Factor(ctx context.Context, diagonal float64, t *team.Team) error
	Solve(x []float64)
}

// sparseFactor is a Cholesky factor of the system without its few dense rows.
type sparseFactor struct {
	analysis *patternAnalysis
	complete bool

	factor  factorization
	matrix  cholesky.Lower
	order   []int32
	gram    *design.Assembler
	columns [][]float64 // each thread's dense column
	scale   []float64
	x       []float64
	shift   shift
}

func (p *sparseFactor) kind() Kind {
	if p.complete {
		return Sparse
	}
	return Incomplete
}

func (p *sparseFactor) cost() cost {
	if p.analysis.graph == nil || p.complete && p.analysis.plan == nil {
		return cost{update: math.Inf(1), apply: math.Inf(1)}
	}
	d, edges := float64(p.analysis.graph.Len()), float64(len(p.analysis.graph.Nodes))/2
	c := cost{update: p.analysis.assembly + columnCost*d + entryCost*edges, apply: 2*edges + 8*d}
	if p.complete {
		c.update += p.analysis.factorCost()
		c.bytes = bytesPerEntry * p.analysis.plan.Entries
		c.apply = 3*streamCost*p.analysis.plan.Entries + 16*d
	} else {
		c.update += 2 * edges * edges / max(d, 1)
	}
	return c
}

func (p *sparseFactor) update(ctx context.Context, s System) error {
	if p.factor == nil {
		p.setUp()
	}
	p.assemble(s)
	return p.shift.try(func(delta float64) error { return p.factor.Factor(ctx, 1+delta, p.analysis.a.Team()) })
}

// setUp does, once, all that does not depend on the weights.
func (p *sparseFactor) setUp() {
	d := p.analysis.a.Cols()
	if p.complete {
		f, order := cholesky.Analyze(*p.analysis.graph, p.analysis.plan.Order)
		p.factor, p.matrix, p.order = f, f.Matrix, order
	} else {
		p.order, p.shift = make([]int32, d), incompleteShift
		for j := range p.order {
			p.order[j] = int32(j)
		}
		p.matrix = cholesky.LowerOf(*p.analysis.graph, p.order)
		p.factor = &cholesky.Incomplete{Matrix: p.matrix}
	}
	p.gram = p.analysis.supervariables.Assembler(cholesky.Invert(p.order))
	p.scale, p.x = vec.New(d), vec.New(d)
	p.columns = make([][]float64, min(p.analysis.a.Team().Parts(int(p.analysis.assembly)), 2+int(p.analysis.pairs)/max(d, 1)))
	for k := range p.columns {
		p.columns[k] = vec.New(d)
	}
}

// assemble forms the system, in the order of elimination and with a unit diagonal.
func (p *sparseFactor) assemble(s System) {
	const run = 16 // columns that a thread takes in turn, which evens out the work
	p.gram.SetWeights(s.Weights)
	m, parts := p.matrix, len(p.columns)
	p.analysis.a.Team().Run(parts, func(part int) {
		column := p.columns[part]
		for first := part * run; first < m.Len(); first += parts * run {
			for j := first; j < min(first+run, m.Len()); j++ {
				p.gram.AddColumn(column, j)
				p.scale[j], column[j] = column[j], 0
				for k := m.Offsets[j]; k < m.Offsets[j+1]; k++ {
					m.Values[k], column[m.Nodes[k]] = column[m.Nodes[k]], 0
				}
			}
		}
	})
	for j, source := range p.order {
		if len(s.Ridge) > 0 {
			p.scale[j] += s.Ridge[source]
		}
		if p.scale[j] == 0 { // only dense rows reach this column
			p.scale[j] = s.Diagonal[source]
		}
		p.scale[j] = max(p.scale[j], leastShift*s.Diagonal[source])
	}
	equilibrate(p.scale, p.scale)
	for j, sj := range p.scale {
		for k := m.Offsets[j]; k < m.Offsets[j+1]; k++ {
			m.Values[k] = m.Values[k] * sj * p.scale[m.Nodes[k]]
		}
	}
}

func (p *sparseFactor) apply(dst, r []float64) {
	for j, source := range p.order {
		p.x[j] = p.scale[j] * r[source]
	}
	p.factor.Solve(p.x)
	for j, source := range p.order {
		dst[source] = p.scale[j] * p.x[j]
	}
}
