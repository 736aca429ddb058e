package precond

import (
	"context"

	"github.com/msbacon/msbacon-sparse/internal/cholesky"
	"github.com/msbacon/msbacon-sparse/internal/design"
	"github.com/msbacon/msbacon-sparse/internal/vec"
)

// dense is a Cholesky factor of the whole system.
type dense struct {
	a        *design.Matrix
	estimate cost
	scale    []float64 // brings the system to a unit diagonal
	factor   []float64
	shift    shift
}

func newDense(a *design.Matrix) *dense {
	d, pair := float64(a.Cols()), pairCost
	if 8*d*d <= cacheBytes {
		pair /= 2.5
	}
	return &dense{a: a, estimate: cost{
		update: pair*a.GramCost() + flopCost*d*d*d/3 + 2*d*d,
		apply:  streamCost * d * d,
		bytes:  8 * d * d,
	}}
}

func (*dense) kind() Kind { return Dense }

func (p *dense) cost() cost { return p.estimate }

func (p *dense) update(ctx context.Context, s System) error {
	d := p.a.Cols()
	if p.factor == nil {
		p.scale, p.factor = vec.New(d), vec.New(d*d)
	}
	g := p.factor
	equilibrate(p.scale, s.Diagonal)
	return p.shift.try(func(delta float64) error {
		p.a.DenseGram(g, s.Weights)
		for i, si := range p.scale {
			row := g[i*d:][:i+1]
			vec.Scale(row, si, row)
			vec.Mul(row, row, p.scale)
			row[i] = 1 + delta
		}
		return cholesky.Dense(ctx, g, d, p.a.Team())
	})
}

func (p *dense) apply(dst, r []float64) {
	vec.Mul(dst, p.scale, r)
	cholesky.SolveDense(dst, p.factor)
	vec.Mul(dst, p.scale, dst)
}
