package proximal

import (
	"context"
	"math/rand/v2"
	"slices"

	"github.com/msbacon/msbacon-sparse/internal/factor/gram"
	"github.com/msbacon/msbacon-sparse/internal/kernel"
	"github.com/msbacon/msbacon-sparse/internal/matrix"
	"github.com/msbacon/msbacon-sparse/internal/vec"
	"github.com/msbacon/msbacon-sparse/krylov"
)

// sparseGramHessian works on all of H, where that is given. As in [columnHessian], the intercept is eliminated.
type sparseGramHessian struct {
	a      *matrix.Matrix
	gram   *gram.Whole
	random *rand.Rand

	index, order []int32
	total        float64 // total is the curvature of the intercept.
	// sums holds each column's product with the intercept's column, and curvature its squared norm after centring.
	sums, curvature []float64
	cg              krylov.CG
}

func newSparseGramHessian(a *matrix.Matrix, g *gram.Whole, random *rand.Rand) *sparseGramHessian {
	d := a.Cols()
	h := &sparseGramHessian{a: a, gram: g, random: random, index: make([]int32, d), sums: vec.New(d), curvature: vec.New(d)}
	if a.Intercept() {
		h.total = g.Diagonal[d-1]
		kernel.AddRow(g.Rows, d-1, h.sums, 1)
	}
	for j, diagonal := range g.Diagonal {
		h.index[j] = int32(j)
		h.curvature[j] = max(diagonal-h.sums[j]*(h.sums[j]/max(h.total, vec.Tiny)), centredFloor*diagonal)
	}
	return h
}

// epochCost returns the cost of a sweep over the columns.
func (h *sparseGramHessian) epochCost(columns []int32) float64 {
	var entries int64
	for _, j := range columns {
		entries += h.gram.Rows.Offsets[j+1] - h.gram.Rows.Offsets[j]
	}
	return epochCost(float64(entries)/2, len(columns), 0)
}

func (h *sparseGramHessian) prepare(columns []int32, _ Model) []int32 {
	h.order = slices.Clone(columns)
	return h.index
}

// interceptMove returns the move of the intercept that would make its entry of the gradient g vanish.
func (h *sparseGramHessian) interceptMove(g []float64) float64 {
	if h.total <= vec.Tiny {
		return 0
	}
	return -g[len(g)-1] / h.total
}

func (h *sparseGramHessian) sweep(p *subproblem) (energy float64, changes int) {
	g := p.gradient
	energy = -h.interceptMove(g) * g[len(g)-1]
	h.random.Shuffle(len(h.order), func(i, j int) { h.order[i], h.order[j] = h.order[j], h.order[i] })
	for _, j := range h.order {
		if move := p.update(int(j), g[j]+h.sums[j]*h.interceptMove(g), h.curvature[j], &energy, &changes); move != 0 {
			kernel.AddRow(h.gram.Rows, int(j), g, move)
		}
	}
	move := h.interceptMove(g)
	p.x[len(g)-1] += move
	vec.AddScaled(g, g, move, h.sums)
	h.a.CountWork(h.epochCost(h.order))
	return energy, changes
}

func (*sparseGramHessian) prefersFace(p *subproblem, changes int, rate float64) bool {
	return hasSettled(p, changes, rate)
}

func (*sparseGramHessian) synchronize(*subproblem) {}

func (h *sparseGramHessian) multiply(dst, v []float64) { h.gram.Mul(dst, v) }

func (*sparseGramHessian) accept() {}

// operator adapts a function to [krylov.Operator].
type operator func(dst, v []float64)

func (f operator) Apply(dst, v []float64) { f(dst, v) }

// solve runs CG on the Schur complement of the intercept, with Jacobi's preconditioner. A sweep has just
// made the intercept's entry of rhs vanish.
func (h *sparseGramHessian) solve(ctx context.Context, p *subproblem, d, rhs, free []float64, tol float64) (cheap bool, err error) {
	ridge := vec.New(len(d))
	inverse := vec.New(len(d))
	last := len(d) - 1
	for j, curvature := range h.curvature[:len(d)-h.a.Implicit()] {
		ridge[j] = p.penalty.RidgeOf(j) + faceDamping*curvature
		inverse[j] = free[j] / max(curvature+ridge[j], vec.Tiny)
	}
	centred := func(dst, v []float64) {
		h.multiply(dst, v)
		vec.AddScaled(dst, dst, h.interceptMove(dst), h.sums)
		vec.AddProduct(dst, dst, ridge, v)
	}
	rule := faceRule(p, d, rhs, h.curvature, tol)
	rule.Precond = operator(func(dst, r []float64) { vec.Mul(dst, inverse, r) })
	res := h.cg.Solve(ctx, d, operator(centred), rhs, rule)
	if h.total > vec.Tiny {
		d[last] = (rhs[last] - vec.Dot(h.sums, d)) / h.total
	}
	tally := h.a.Tally()
	tally.Solves++
	tally.CGSteps += res.Iterations
	return res.Iterations <= fewFaceSteps, ctx.Err()
}
