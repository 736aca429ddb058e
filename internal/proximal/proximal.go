// Package proximal finds the step of a proximal Newton method (Lee, Sun and Saunders, 2014). That
// is the minimiser of a quadratic model of the loss, plus a separable penalty with kinks or bounds.
//
// It works on a working set of the columns. Coordinate descent finds the face: the coefficients that
// are at no kink or bound. On the face the problem is a linear system, which CG or a Cholesky factor
// solves, with a projected search along the result as in Moré and Toraldo's method. The two alternate.
//
// The Hessian of the working set takes one of four forms, by counted cost: a dense Gram matrix, a sparse
// one, the columns themselves, or only products where columns cannot be swept one by one.
package proximal

import (
	"cmp"
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/msbacon/msbacon-sparse/internal/factor/gram"
	"github.com/msbacon/msbacon-sparse/internal/matrix"
	"github.com/msbacon/msbacon-sparse/internal/penalty"
	"github.com/msbacon/msbacon-sparse/internal/route"
	"github.com/msbacon/msbacon-sparse/internal/vec"
	"github.com/msbacon/msbacon-sparse/precond"
)

const (
	// Near is the share of its lasso weight above which a gradient earns a column a place in the
	// working set. It covers the strong rule of Tibshirani et al. for a fine grid of penalties.
	Near = 0.9
	// A working set takes in leastEntrants columns, or growth for each one in use, however many more
	// would like to enter.
	leastEntrants, growth = 300, 2
)

// Model is the quadratic model of a loss g(Ax) at the point X.
type Model struct {
	X []float64
	// Gradient is Aᵀ∇g. Entries below [Near] of their lasso weight, with X at 0, may be estimates.
	Gradient []float64
	// RowGradient is ∇g. Weights is the Hessian of g, or a stand-in if Product is not nil.
	RowGradient, Weights []float64
	Product              func(v []float64) []float64
	// Curvature is the mean of Weights, or any positive number if that is 0.
	Curvature float64
	// Entrants is how many columns the working set may take in, if that is more than it would.
	Entrants int
}

// Solver minimises a sequence of models in one matrix, and keeps what can serve the next.
type Solver struct {
	a       *matrix.Matrix
	penalty penalty.Separable

	gram    gramHessian
	whole   *sparseGramHessian // whole is nil unless all of H is given.
	columns columnHessian
	face    faceSystem
	// epochs is the cost of the last solve that had no Gram matrix, in sweeps of its working set.
	epochs float64
}

// New returns a solver for a. Its preconditioners are forks of like.
func New(a *matrix.Matrix, h penalty.Separable, like *precond.Preconditioner) *Solver {
	s := &Solver{a: a, penalty: h, gram: gramHessian{a: a}, face: faceSystem{whole: a, precond: like}}
	s.columns = columnHessian{a: a, faceSystem: &s.face, random: rand.New(rand.NewPCG(0, 0))}
	return s
}

// NewQuadratic returns a solver for models whose Hessian is g. Of a [Model] it needs only X and Gradient, and
// it makes no pass over the matrix. It has no penalty yet.
func NewQuadratic(a *matrix.Matrix, g *gram.Whole) *Solver {
	s := New(a, penalty.Separable{}, nil)
	s.gram.whole = g
	s.whole = newSparseGramHessian(a, g, s.columns.random)
	return s
}

// SetPenalty replaces the penalty.
func (s *Solver) SetPenalty(h penalty.Separable) {
	s.penalty = h
	s.gram.staleUses = 0
}

// Minimize overwrites x with about the minimiser of the model plus the penalty. It reduces the
// distance to optimality by the factor tol, unless that takes very long. The error is the context's
// or a preconditioner's.
func (s *Solver) Minimize(ctx context.Context, x []float64, m Model, tol float64) error {
	columns := s.workingSet(m)
	h, epoch, limit := s.choose(ctx, columns, m)
	p := &subproblem{model: m, hessian: h}
	p.restrict(s.penalty, h.prepare(columns, m))
	tally := s.a.Tally()
	before := tally.Passes
	spent := func() float64 { return (tally.Passes - before) * s.a.PassWork() }
	err := p.minimize(ctx, tol, func() bool { return h != &s.gram && spent() > limit })
	if h != &s.gram {
		s.epochs = spent() / epoch
	}
	copy(x, m.X)
	for k, j := range p.index {
		x[j] = p.x[k]
	}
	return err
}

// choose returns the form of the Hessian for a working set, the cost of a sweep without a dense Gram matrix, and
// the most that such a solve may cost.
func (s *Solver) choose(ctx context.Context, columns []int32, m Model) (h hessian, epoch, limit float64) {
	entries := s.a.Entries(columns)
	byColumn := m.Product == nil && s.a.Width() == 1
	epoch = epochCost(entries, len(columns), s.a.Rows().Total)
	switch {
	case s.whole != nil:
		h = s.whole
		epoch = s.whole.epochCost(columns)
	case byColumn && !s.a.Rows().Shared() && s.a.MayCopyByColumn() && route.On(ctx, route.ByColumns):
		h = &s.columns
	default:
		h = &productHessian{faceSystem: &s.face}
	}
	// A solve that drags on is resolving directions of almost no curvature, which the fit may never need.
	limit = 2 * max(2*leastEpochs, s.epochs) * epoch
	if !byColumn || !route.On(ctx, route.Gram) {
		return h, epoch, limit
	}
	// The break-even rule: form the Gram matrix once doing without it has cost as much.
	cost := s.gram.cost(columns, entries, m.Weights)
	if cost <= max(leastEpochs, s.epochs)*epoch {
		h = &s.gram
	}
	return h, epoch, min(limit, 2*cost)
}

// leastEpochs is about what a solve by coordinate descent takes when all goes well.
const leastEpochs = 8

// epochCost returns the cost of one sweep of coordinate descent, in the units of package gram.
func epochCost(entries float64, columns, rows int) float64 {
	return 2*entries + 20*float64(columns) + float64(rows)/2
}

// workingSet lists the stored columns that are on the face, and those that most want to join it.
func (s *Solver) workingSet(m Model) (columns []int32) {
	type entrant struct {
		column int32
		excess float64
	}
	var entrants []entrant
	h := s.penalty
	k := s.a.Width()
	squares := s.a.ColumnNorms(nil).Squares
	plain := h.Lasso != nil && !h.Bounded()
	for c := range int32(s.a.Cols()-s.a.Implicit()) / int32(k) {
		inUse, excess := false, math.Inf(-1)
		for j := int(c) * k; j < int(c+1)*k; j++ {
			if plain && m.X[j] == 0 && math.Abs(m.Gradient[j]) < Near*h.Lasso[j] {
				continue
			}
			inUse = inUse || h.Differentiable(j, m.X[j])
			down, up := h.Slopes(j, m.X[j], m.Gradient[j]+h.RidgeOf(j)*m.X[j])
			if slope := min(down, up); slope < (1-Near)*h.LassoOf(j) {
				// The square of the excess measures what a step in this coefficient alone would gain.
				excess = max(excess, -slope/math.Sqrt(max(squares[j], vec.Tiny)))
			}
		}
		if inUse {
			columns = append(columns, c)
		} else if excess > math.Inf(-1) {
			entrants = append(entrants, entrant{c, excess})
		}
	}
	if most := max(leastEntrants, growth*len(columns), m.Entrants); len(entrants) > most {
		slices.SortFunc(entrants, func(a, b entrant) int {
			return cmp.Or(cmp.Compare(b.excess, a.excess), cmp.Compare(a.column, b.column))
		})
		entrants = entrants[:most]
	}
	for _, e := range entrants {
		columns = append(columns, e.column)
	}
	slices.Sort(columns)
	return columns
}
