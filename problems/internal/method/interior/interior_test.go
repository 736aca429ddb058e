package interior

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/msbacon/msbacon-sparse/internal/dev/testmat"
	"github.com/msbacon/msbacon-sparse/internal/matrix"
	"github.com/msbacon/msbacon-sparse/precond"
	"github.com/msbacon/msbacon-sparse/sparse"
)

const (
	testRows, testCols = 300, 8
	// maxSteps is about twice what these problems need. A method that has lost its fast
	// convergence needs more.
	maxSteps = 30
)

// planted is a regression built from its optimality conditions, so that its solution is known.
type planted struct {
	a    *mat.Dense
	b    []float64
	x, u []float64 // the primal and the dual solution
}

// plant returns a problem whose residual at x is r, and in which Aᵀu = 0. The entry u[0] must not be 0.
func plant(src testmat.Source, r, u []float64, scale float64) planted {
	a := src.Matrix(testRows, testCols, 0.8)
	a.SetRow(0, make([]float64, testCols))
	first := testmat.Mul(a.T(), u)
	floats.Scale(-1/u[0], first)
	a.SetRow(0, first)
	x := src.Normal(testCols)
	b := floats.SubTo(make([]float64, testRows), testmat.Mul(a, x), r)
	floats.Scale(scale, x)
	floats.Scale(scale, b)
	return planted{a, b, x, u}
}

// plantMinimax has testCols + 1 residuals of ±scale, and the others smaller.
func plantMinimax(src testmat.Source, scale float64) planted {
	r, u := make([]float64, testRows), make([]float64, testRows)
	for i := range r {
		r[i] = 1.9 * (src.Float64() - 0.5)
		if i <= testCols {
			r[i], u[i] = math.Copysign(1, r[i]), math.Copysign(1+src.Float64(), r[i])
		}
	}
	floats.Scale(1/floats.Norm(u, 1), u)
	return plant(src, r, u, scale)
}

// plantLeastDeviations has testCols residuals of 0, whose subgradients are not extreme.
func plantLeastDeviations(src testmat.Source, tilt, scale float64) planted {
	r, u := src.Normal(testRows), make([]float64, testRows)
	for i := range r {
		u[i] = tilt + math.Copysign(1, r[i])
		if i >= testRows-testCols {
			r[i] = 0
			u[i] = tilt + src.Float64() - 0.5
		}
	}
	return plant(src, r, u, scale)
}

func (p planted) residual(x []float64) []float64 {
	return floats.SubTo(make([]float64, testRows), testmat.Mul(p.a, x), p.b)
}

// leastSquares returns a point that is far from the solution.
func (p planted) leastSquares() []float64 { return testmat.Solve(p.a, p.b) }

func (p planted) start(t *testing.T, x []float64, kind precond.Kind, smoothing float64, thorough bool) Start {
	m, err := sparse.From(p.a)
	if err != nil {
		t.Fatal(err)
	}
	a := sparse.NewOperator(m, 1)
	pre, err := precond.New(a, kind)
	if err != nil {
		t.Fatal(err)
	}
	return Start{A: (*matrix.Matrix)(a), Precond: pre, X: x, Residual: p.residual(x), Smoothing: smoothing, Thorough: thorough, Loss: euclidean}
}

// euclidean stands for the loss, which the methods only report.
func euclidean(r []float64) float64 { return floats.Norm(r, 2) }

type method interface {
	Step(ctx context.Context, goal float64) (more bool, err error)
	Point() (x []float64, loss float64)
	Gap() float64
}

// solve steps until the gap is at most tol, calls check after each step, and compares the
// last point with the solution.
func (p planted) solve(t *testing.T, m method, c *complementarity, tol float64, check func()) {
	for step := 0; !(m.Gap() <= tol); step++ {
		if _, err := m.Step(t.Context(), tol); err != nil || step == maxSteps {
			t.Fatalf("step %d: gap %v, want %v: %v", step, m.Gap(), tol, err)
		}
		if !(slices.Min(c.s) > 0 && slices.Min(c.y) > 0) {
			t.Fatalf("step %d: the iterate is not interior", step)
		}
		if x, loss := m.Point(); math.Abs(loss-euclidean(p.residual(x))) > 1e-11*loss {
			t.Fatalf("step %d: the loss is not that of Ax − b", step)
		}
		check()
	}
	if x, _ := m.Point(); !testmat.Near(x, p.x, 1e-7) {
		t.Errorf("x = %v, want %v", x, p.x)
	}
}

// eachVariant runs test with exact and inexact linear solves, and at extreme scales.
func eachVariant(t *testing.T, test func(t *testing.T, src testmat.Source, kind precond.Kind, thorough bool, scale float64)) {
	for _, kind := range []precond.Kind{precond.Dense, precond.Diagonal} {
		for _, thorough := range []bool{false, true} {
			for seed, scale := range []float64{1, 1e-8, 1e8} {
				t.Run(fmt.Sprintf("%v,thorough=%v,scale=%g", kind, thorough, scale), func(t *testing.T) {
					test(t, testmat.New(uint64(seed)), kind, thorough, scale)
				})
			}
		}
	}
}

func TestMinimaxFindsThePlantedSolution(t *testing.T) {
	eachVariant(t, func(t *testing.T, src testmat.Source, kind precond.Kind, thorough bool, scale float64) {
		p := plantMinimax(src, scale)
		m, err := NewMinimax(p.start(t, p.leastSquares(), kind, 0.02*scale, thorough))
		if err != nil {
			t.Fatal(err)
		}
		initial := len(m.working.rows)
		p.solve(t, m, &m.pairs, 1e-10*scale, func() {
			if largest := floats.Norm(m.r, math.Inf(1)); !(largest < m.t) {
				t.Fatalf("a residual of %v violates the bound %v", largest, m.t)
			}
		})
		u := testmat.NaNs(testRows)
		if err := m.Dual(t.Context(), u); err != nil || !testmat.Near(u, p.u, 1e-6) {
			t.Errorf("the multipliers are %v from the dual solution", floats.Distance(u, p.u, 2))
		}
		switch final := len(m.working.rows); {
		case thorough && initial != 2*testRows:
			t.Errorf("the working set starts with %d of %d constraints", initial, 2*testRows)
		case !thorough && final <= initial:
			t.Errorf("the working set goes from %d to %d constraints, but must grow from so poor a start", initial, final)
		}
	})
}

func TestMinimaxKeepsASmallWorkingSetFromAGoodStart(t *testing.T) {
	src := testmat.New(1)
	p, x := plantMinimax(src, 1), make([]float64, testCols)
	floats.AddScaledTo(x, p.x, 1e-3, src.Normal(testCols))
	m, err := NewMinimax(p.start(t, x, precond.Dense, 0.01, false))
	if err != nil {
		t.Fatal(err)
	}
	p.solve(t, m, &m.pairs, 1e-10, func() {
		if size := len(m.working.rows); size > testRows/4 {
			t.Fatalf("the working set has %d of %d constraints", size, 2*testRows)
		}
	})
}

func TestLeastDeviationsFindsThePlantedSolution(t *testing.T) {
	eachVariant(t, func(t *testing.T, src testmat.Source, kind precond.Kind, thorough bool, scale float64) {
		for _, tilt := range []float64{0, 0.8, -0.5} {
			p, u := plantLeastDeviations(src, tilt, scale), testmat.NaNs(testRows)
			m := NewLeastDeviations(p.start(t, p.leastSquares(), kind, scale, thorough), tilt)
			p.solve(t, m, &m.pairs, 1e-8*scale, func() {
				if err := m.Dual(t.Context(), u); err != nil || !(slices.Min(u) >= tilt-1-1e-6 && slices.Max(u) <= tilt+1+1e-6) {
					t.Fatalf("tilt %v: the dual estimate spans [%v, %v]", tilt, slices.Min(u), slices.Max(u))
				}
			})
			if !testmat.Near(u, p.u, 1e-5) {
				t.Errorf("tilt %v: the dual estimate is %v from the solution", tilt, floats.Distance(u, p.u, 2))
			}
		}
	})
}

func TestCanceledStepKeepsThePoint(t *testing.T) {
	p := plantMinimax(testmat.New(1), 1)
	from := p.start(t, p.leastSquares(), precond.Diagonal, 0.02, true)
	minimax, err := NewMinimax(from)
	if err != nil {
		t.Fatal(err)
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	for _, m := range []method{minimax, NewLeastDeviations(from, 0)} {
		_, err := m.Step(ctx, 0)
		if x, _ := m.Point(); !errors.Is(err, context.Canceled) || !slices.Equal(x, from.X) {
			t.Errorf("%T: got %v at %v, from %v", m, err, x, from.X)
		}
	}
}
