package proximal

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
	"github.com/msbacon/msbacon-sparse/internal/kernel"
	"github.com/msbacon/msbacon-sparse/internal/matrix"
	"github.com/msbacon/msbacon-sparse/internal/parallel/comm"
	"github.com/msbacon/msbacon-sparse/internal/parallel/rows"
	"github.com/msbacon/msbacon-sparse/internal/penalty"
	"github.com/msbacon/msbacon-sparse/precond"
	"github.com/msbacon/msbacon-sparse/sparse"
)

// planted is ½ Σ wᵢ(aᵢᵀx − bᵢ)² plus a penalty, with b chosen so that want meets the optimality conditions.
type planted struct {
	a          *mat.Dense // with the intercept's column
	intercept  bool
	w, b, want []float64
	h          penalty.Separable
}

// plant draws a problem with d stored columns. Their coefficients are in turn on the face, at 0 under
// a lasso, at a lower bound, at an upper bound, and unpenalised. The columns are of the given scale.
func plant(src testmat.Source, n, d int, density, scale float64, intercept bool) planted {
	p, cols := planted{intercept: intercept, w: src.Positive(n, 1)}, d
	if intercept {
		cols++
	}
	p.a = src.Matrix(n, cols, density)
	p.want = src.Normal(cols)
	if intercept {
		p.a.SetCol(d, slices.Repeat([]float64{1}, n))
	}
	p.h = penalty.Separable{
		Lasso: make([]float64, cols), Ridge: make([]float64, cols),
		Lower: slices.Repeat([]float64{math.Inf(-1)}, cols), Upper: slices.Repeat([]float64{math.Inf(1)}, cols),
	}
	gradient := make([]float64, cols) // of the loss at want
	for j := range d {
		if j%5 == 4 {
			continue
		}
		x, lasso, ridge := p.want[j], 1+src.Float64(), float64(j%2)*src.Float64()
		gradient[j] = -math.Copysign(lasso, x) - ridge*x
		switch j % 5 {
		case 1:
			p.want[j] = 0
			gradient[j] = lasso * (1.8*src.Float64() - 0.9)
		case 2:
			p.h.Lower[j] = x
			gradient[j] += 0.5
		case 3:
			p.h.Upper[j] = x
			gradient[j] -= 0.5
		}
		p.h.Lasso[j], p.h.Ridge[j] = lasso, ridge
	}
	p.b = testmat.Mul(p.a, p.want)
	for i, u := range testmat.Solve(p.a.T(), gradient) {
		p.b[i] -= u / p.w[i]
	}
	for j := range d {
		p.a.SetCol(j, floats.ScaleTo(make([]float64, n), scale, mat.Col(nil, j, p.a)))
		p.h.Lasso[j] *= scale
		p.h.Ridge[j] = p.h.Ridge[j] * scale * scale
		p.h.Lower[j] /= scale
		p.h.Upper[j] /= scale
		p.want[j] /= scale
	}
	return p
}

func (p planted) solver(t *testing.T) *Solver {
	n, d := p.a.Dims()
	if p.intercept {
		d--
	}
	stored, err := sparse.From(mat.DenseCopyOf(p.a.Slice(0, n, 0, d)))
	if err != nil {
		t.Fatal(err)
	}
	var csr kernel.CSR
	csr.Offsets, csr.Indices, csr.Values = stored.Raw()
	a := matrix.New(csr, d, p.intercept, rows.New(n, 1, comm.Alone{}), matrix.Policy{Room: math.Inf(1), Screen: true})
	like, err := precond.New((*sparse.Operator)(a), precond.Auto)
	if err != nil {
		t.Fatal(err)
	}
	return New(a, p.h, like)
}

// start returns the feasible point nearest to 0.
func (p planted) start() []float64 {
	x := make([]float64, len(p.want))
	p.h.Clamp(x)
	return x
}

// model returns the loss itself, as a model at x.
func (p planted) model(x []float64) Model {
	u := testmat.Mul(p.a, x)
	floats.Sub(u, p.b)
	floats.Mul(u, p.w)
	return Model{X: x, Gradient: testmat.Mul(p.a.T(), u), RowGradient: u, Weights: p.w, Curvature: floats.Sum(p.w) / float64(len(p.w))}
}

// check requires the planted scores, and the planted kinks and bounds exactly.
func (p planted) check(t *testing.T, x []float64) {
	t.Helper()
	if got, want := testmat.Mul(p.a, x), testmat.Mul(p.a, p.want); !testmat.Near(got, want, 1e-8) {
		t.Errorf("the scores are off by %.1e", floats.Distance(got, want, 2)/floats.Norm(want, 2))
	}
	for j, want := range p.want {
		if (want == 0 || want == p.h.Lower[j] || want == p.h.Upper[j]) && x[j] != want {
			t.Errorf("coefficient %d is %v, want exactly %v", j, x[j], want)
		}
	}
}

// formUsed names the form of the Hessian in a solver that has used only one.
func formUsed(s *Solver) string {
	switch {
	case s.gram.rows != nil:
		return "gram"
	case s.columns.residual != nil:
		return "columns"
	}
	return "products"
}

func TestMinimizeFindsAPlantedOptimumInEachForm(t *testing.T) {
	for _, form := range []string{"gram", "columns", "products"} {
		for seed, scale := range []float64{1, 1, 1e-8, 1e-8, 1e8, 1e8} {
			t.Run(fmt.Sprint(form, "/", seed), func(t *testing.T) {
				src := testmat.New(uint64(seed))
				n, d, density := 120, 20, 0.6
				if seed%3 == 0 {
					n = 200
					d = 120
					density = 0.05
				}
				p := plant(src, n, d, density, scale, seed%2 == 0)
				s, x := p.solver(t), p.start()
				for range 8 { // a call may leave out columns, or stop at its limit of cost
					m := p.model(x)
					switch form {
					case "gram":
						s.epochs = math.Inf(1)
					case "columns":
						s.epochs = math.NaN() // no cost is below that
					case "products":
						m.Weights = src.Positive(n, 0.5) // a mere stand-in
						m.Product = func(v []float64) []float64 { return floats.MulTo(make([]float64, n), p.w, v) }
					}
					from := slices.Clone(x)
					x = testmat.NaNs(len(x))
					if err := s.Minimize(t.Context(), x, m, 1e-10); err != nil {
						t.Fatal(err)
					}
					if !slices.Equal(m.X, from) {
						t.Fatal("the model's point was changed")
					}
				}
				if got := formUsed(s); got != form {
					t.Fatalf("the Hessian took the form %q", got)
				}
				p.check(t, x)
			})
		}
	}
}

// A Gram matrix that is extended along a path, or kept under other weights, must still lead to the optimum.
func TestGramMatrixFollowsThePenaltyAndTheWeights(t *testing.T) {
	src := testmat.New(7)
	p := plant(src, 150, 60, 0.3, 1, true)
	// So many further columns, which never enter, keep the solver from forming the whole matrix.
	n, d := p.a.Dims()
	wide := mat.NewDense(n, smallGram+d, nil)
	wide.Slice(0, n, smallGram, smallGram+d).(*mat.Dense).Copy(p.a)
	pad := func(v []float64) []float64 { return append(make([]float64, smallGram), v...) }
	p.a = wide
	p.want = pad(p.want)
	p.h = p.h.Map(pad)

	s, x, extensions := p.solver(t), p.start(), 0
	step := func(q planted) {
		held, m := len(s.gram.index), q.model(x)
		s.epochs = math.Inf(1)
		x = testmat.NaNs(len(x))
		if err := s.Minimize(t.Context(), x, m, 1e-10); err != nil {
			t.Fatal(err)
		}
		if s.gram.staleUses > 0 && len(s.gram.index) > held {
			extensions++
		}
		want := testmat.Gram(p.a.Slice(0, n, smallGram, smallGram+d), s.gram.weights, nil)
		for i, j := range s.gram.index {
			for c, k := range s.gram.index {
				if got, want := s.gram.rows[i][c], want.At(int(j)-smallGram, int(k)-smallGram); !(math.Abs(got-want) <= 1e-12*float64(n)) {
					t.Fatalf("entry (%d, %d) is %v, want %v", j, k, got, want)
				}
			}
		}
	}
	for strength := 64.0; strength >= 1; strength /= 2 {
		s.SetPenalty(p.h.Times(penalty.Strength{L1: strength, L2: strength}))
		step(p)
	}
	step(p)
	p.check(t, x)
	if extensions == 0 {
		t.Error("the matrix was never extended")
	}
	other := p
	other.w = src.Positive(n, 1)
	step(other)
	if !slices.Equal(s.gram.weights, other.w) {
		t.Error("the matrix was kept under quite different weights")
	}
	step(p)
	step(p)
	p.check(t, x)
}

func TestMinimizeHonoursItsContext(t *testing.T) {
	p := plant(testmat.New(8), 40, 10, 0.5, 1, true)
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	x := testmat.NaNs(len(p.want))
	if err := p.solver(t).Minimize(ctx, x, p.model(p.start()), 1e-10); !errors.Is(err, context.Canceled) || !slices.Equal(x, p.start()) {
		t.Errorf("got %v and the point %v, want the start", err, x)
	}
}

// Solves on the face would make up for a faulty sweep, so this tests one by itself.
func TestColumnSweepKeepsTheResidualAndAnExactIntercept(t *testing.T) {
	p := plant(testmat.New(9), 60, 15, 0.4, 1, true)
	s, x := p.solver(t), p.start()
	m := p.model(x)
	sub := &subproblem{model: m, hessian: &s.columns}
	sub.restrict(p.h, s.columns.prepare(s.workingSet(m), m))
	for sweep := range 3 {
		if energy, _ := s.columns.sweep(sub); !(energy > 0) {
			t.Fatalf("sweep %d has the energy %v", sweep, energy)
		}
		for k, j := range sub.index {
			x[j] = sub.x[k]
		}
		want := p.model(x).RowGradient
		if !testmat.Near(s.columns.residual, want, 1e-12) {
			t.Errorf("sweep %d: the residual is off by %v", sweep, floats.Distance(s.columns.residual, want, 2))
		}
		if slope := floats.Sum(want); !(math.Abs(slope) <= 1e-12*floats.Norm(want, 1)) {
			t.Errorf("sweep %d: the intercept's derivative is %v", sweep, slope)
		}
	}
}
