package precond

import (
	"context"

	"github.com/msbacon/msbacon-sparse/internal/factor/gram"
)

// incompleteShift is small enough to keep an incomplete factor's worth, and large enough to keep
// it stable.
const incompleteShift = 1e-3

// sparseFactor is a Cholesky factor of the system without its few dense rows.
type sparseFactor struct {
	analysis *gram.Analysis
	complete bool
	factor   *gram.Sparse // factor is made on first use.
	shift    shift
}

func (p *sparseFactor) kind() Kind {
	if p.complete {
		return Sparse
	}
	return Incomplete
}

func (p *sparseFactor) cost() gram.Cost { return p.analysis.SparseCost(p.complete) }

func (p *sparseFactor) update(ctx context.Context, s System) error {
	if p.factor == nil {
		p.factor = p.analysis.NewSparse(p.complete)
		if !p.complete {
			p.shift = incompleteShift
		}
	}
	p.factor.Assemble(s.Weights, func(j int, diagonal float64) float64 {
		if len(s.Ridge) > 0 {
			diagonal += s.Ridge[j]
		}
		if diagonal == 0 { // Only the dense rows have entries in this column.
			return s.Diagonal[j]
		}
		return max(diagonal, leastShift*s.Diagonal[j])
	})
	return p.shift.try(func(delta float64) error { return p.factor.Factor(ctx, delta) })
}

func (p *sparseFactor) apply(dst, r []float64) { p.factor.Solve(dst, r) }
