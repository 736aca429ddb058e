package certify

import (
	"context"
	"math"
	"slices"

	"github.com/msbacon/msbacon-sparse/internal/matrix"
	"github.com/msbacon/msbacon-sparse/internal/parallel/rows"
	"github.com/msbacon/msbacon-sparse/internal/penalty"
	"github.com/msbacon/msbacon-sparse/internal/vec"
	"github.com/msbacon/msbacon-sparse/precond"
	"github.com/msbacon/msbacon-sparse/problems/internal/loss"
	"github.com/msbacon/msbacon-sparse/problems/internal/method/interior"
	"github.com/msbacon/msbacon-sparse/sparse"
	"github.com/msbacon/msbacon-sparse/trustregion"
)

// weightFloor, relative to the largest weight, keeps a weighted projection within the accuracy
// of its factor.
const weightFloor = 1e-10

// Norm proves bounds for a norm of the residual with no penalty. Each of its methods projects an
// estimate of the dual solution onto Aᵀu = 0, and takes the best point known, x. Their error is the
// context's or a preconditioner's.
type Norm struct {
	a     *matrix.Matrix
	loss  *loss.Norm
	bound *Bound
	free  *freeColumns

	precond   *precond.Preconditioner
	unscaling []float64

	u               []float64
	plain, weighted *projector // each made on first use
}

// NewNorm returns a prover that raises the given bound. It shares pre, a preconditioner for the
// matrix, with the method.
func NewNorm(bound *Bound, p Problem, pre *precond.Preconditioner) *Norm {
	all := numbersOf(slices.Repeat([]bool{true}, p.Columns.Cols()), p.Columns)
	return &Norm{
		a: p.A, loss: p.Loss.(*loss.Norm), bound: bound, free: newFreeColumns(p, all),
		precond: pre, unscaling: unscaling(p), u: vec.New(p.A.Rows().Len),
	}
}

// unscaling returns the row weights that undo the problem's RowScale, or nil if that is even.
func unscaling(p Problem) []float64 {
	if lo, hi := p.A.Rows().Extent(p.RowScale, nil); !(lo < hi) {
		return nil
	}
	weights := vec.New(len(p.RowScale))
	for i, scale := range p.RowScale {
		if scale > 0 {
			weights[i] = 1 / (scale * scale)
		}
	}
	return weights
}

// Estimate returns the bound that u would prove if Aᵀu were 0, by way of the scores z of a point
// near the minimiser. It is no bound itself.
func (c *Norm) Estimate(u, z []float64) float64 {
	copy(c.u, u)
	if !c.loss.Normalize(c.u) {
		return math.Inf(-1)
	}
	return c.loss.Against(c.u) + c.a.Rows().Dot(c.u, z)
}

// FromNewton starts from u, the dual point of a Newton step on a smoothed norm with the given
// curvature. If promising is not nil, it is shown a rough projection, with the scaled norm of
// the Aᵀu that was removed, and may give up.
func (c *Norm) FromNewton(ctx context.Context, x, u, curvature []float64, promising func(u []float64, removed float64) bool) error {
	if c.precond.Kind().Complete() {
		// A factor for about these weights is at hand, and they spare the rows that
		// cost the bound most to move.
		if c.weighted == nil {
			c.weighted = newProjector(c.a, c.precond, c.unscaling)
		}
		set := c.a.Rows()
		floor := weightFloor * set.MaxAbs(curvature)
		copy(c.u, u)
		feasible, err := c.prove(ctx, x, c.weighted, projection{metric: func(m *trustregion.Derivatives, _ []float64) {
			set.Each(func(b rows.Block) { vec.Affine(b.Of(m.Diagonal), 1, b.Of(curvature), floor) })
		}})
		if feasible || err != nil {
			return err
		}
	}
	copy(c.u, u)
	if promising == nil {
		return c.provePlainly(ctx, x)
	}
	_, err := c.prove(ctx, x, c.plainProjector(), projection{metric: euclidean, promising: promising})
	return err
}

// FromMultipliers starts from those of a primal-dual method, which dual writes into its argument.
func (c *Norm) FromMultipliers(ctx context.Context, x []float64, dual func(u []float64)) error {
	dual(c.u)
	return c.provePlainly(ctx, x)
}

// FromMinimax starts from the multipliers of an interior-point method. It first projects them
// within its working set, which is cheap.
func (c *Norm) FromMinimax(ctx context.Context, x []float64, m *interior.Minimax) error {
	b, y := m.Multipliers()
	p, err := m.Precond().Fork((*sparse.Operator)(b))
	if err != nil {
		return err
	}
	y = slices.Clone(y)
	if _, err := newProjector(b, p, nil).project(ctx, y, projection{metric: euclidean, freeLast: true}); err != nil {
		return err
	}
	m.Spread(c.u, y)
	return c.provePlainly(ctx, x)
}

// provePlainly projects c.u with equal weights, whose systems are as well conditioned as A allows.
func (c *Norm) provePlainly(ctx context.Context, x []float64) error {
	feasible, err := c.prove(ctx, x, c.plainProjector(), projection{metric: euclidean})
	if !feasible && err == nil && c.unscaling != nil {
		// Rows of very different weights make the system stiff, and the user's own rows do not.
		_, err = c.prove(ctx, x, c.plain, projection{metric: func(m *trustregion.Derivatives, _ []float64) { copy(m.Diagonal, c.unscaling) }})
	}
	return err
}

func (c *Norm) prove(ctx context.Context, x []float64, p *projector, how projection) (feasible bool, err error) {
	if feasible, err = p.project(ctx, c.u, how); feasible {
		before := c.a.Rows().MaxAbs(c.u)
		c.loss.Normalize(c.u)
		value := c.loss.Dual(c.u)
		c.bound.propose(c.free, c.u, penalty.Enclosure{}, value, p.charge(x)*c.a.Rows().MaxAbs(c.u)/before)
	}
	return feasible, err
}

func euclidean(m *trustregion.Derivatives, _ []float64) { vec.Fill(m.Diagonal, 1) }

// plainProjector returns the projector for equal weights, which has a preconditioner of its own.
func (c *Norm) plainProjector() *projector {
	if c.plain == nil {
		p, _ := c.precond.Fork((*sparse.Operator)(c.a)) // for the same matrix it cannot fail
		c.plain = newProjector(c.a, p, c.unscaling)
	}
	return c.plain
}
