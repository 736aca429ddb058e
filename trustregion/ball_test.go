package trustregion

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/msbacon/msbacon-sparse/internal/dev/testmat"
)

// denseBall restates f̃ for the loss cosh, anchored at 0, in dense arithmetic.
type denseBall struct {
	a        *mat.Dense
	b, ridge []float64
	mu       float64
	metric   *mat.Dense // M
	basis    *mat.Dense // W, which spans the range of M and has WᵀMW = I
}

func eigen(a mat.Matrix) (values []float64, vectors *mat.Dense) {
	n, _ := a.Dims()
	var e mat.EigenSym
	e.Factorize(mat.NewSymDense(n, mat.DenseCopyOf(a).RawMatrix().Data), true)
	vectors = new(mat.Dense)
	e.VectorsTo(vectors)
	return e.Values(nil), vectors
}

// forEachBall runs test with full and deficient rank, with and without a ridge, and
// with minimisers both on the boundary and inside.
func forEachBall(t *testing.T, test func(f denseBall, ball *Ball, src testmat.Source)) {
	const n, d = 12, 4
	for seed := range uint64(8) {
		for _, radius := range []float64{1e-3, 0.5, 3} {
			src := testmat.New(seed)
			f := denseBall{a: src.Matrix(n, d, 0.8), b: src.Normal(n), mu: 1e-3}
			if seed&1 != 0 {
				f.a.SetCol(d-1, testmat.Mul(f.a, []float64{1, -2, 0, 0}))
			}
			if seed&2 != 0 {
				f.ridge = append([]float64{0}, src.Positive(d-1, 2)...)
			}
			o := oracleFor(t, f.a, cosh(f.b), f.ridge)
			f.metric = testmat.Gram(f.a, slices.Repeat([]float64{1}, n), o.pencil.metricRidge)
			values, vectors := eigen(f.metric)
			first := slices.IndexFunc(values, func(v float64) bool { return v > 1e-10 })
			f.basis = mat.DenseCopyOf(vectors.Slice(0, d, first, d))
			f.basis.Apply(func(_, j int, v float64) float64 { return v / math.Sqrt(values[first+j]) }, f.basis)
			test(f, o.Ball(BallSettings{Radius: radius, Accuracy: 1e-5 * radius, Stability: math.Exp(radius), Convexity: f.mu}), src)
		}
	}
}

func (f denseBall) lifted(x []float64) []float64 { return slices.Concat(x, testmat.Mul(f.a, x)) }

func (f denseBall) distance(x, y []float64) float64 {
	v := floats.SubTo(make([]float64, len(y)), x[:len(y)], y)
	return floats.Norm(testmat.Mul(f.basis.T(), testmat.Mul(f.metric, v)), 2)
}

func (f denseBall) derivatives(x []float64) (gradient []float64, hessian *mat.Dense) {
	d := newDerivatives(len(f.b))
	cosh(f.b).Eval(&d, testmat.Mul(f.a, x))
	gradient = testmat.Mul(f.a.T(), d.Gradient)
	hessian = testmat.Gram(f.a, d.Diagonal, f.ridge)
	for j, ridge := range f.ridge {
		gradient[j] += ridge * x[j]
	}
	floats.AddScaled(gradient, f.mu, testmat.Mul(f.metric, x))
	hessian.Apply(func(i, j int, v float64) float64 { return v + f.mu*f.metric.At(i, j) }, hessian)
	return gradient, hessian
}

// trustRegion minimises −gᵀs + ½sᵀHs in the ball, by the secular equation in the
// eigenvectors of WᵀHW.
func (f denseBall) trustRegion(h *mat.Dense, g []float64, radius float64) (s []float64, lambda float64) {
	var whitened, w mat.Dense
	whitened.Product(f.basis.T(), h, f.basis)
	values, vectors := eigen(&whitened)
	w.Mul(f.basis, vectors)
	c, step := testmat.Mul(w.T(), g), make([]float64, len(values))
	lo, hi := 0.0, floats.Norm(c, 2)/radius
	for range 100 {
		lambda = (lo + hi) / 2
		for j := range step {
			step[j] = c[j] / (values[j] + lambda)
		}
		if floats.Norm(step, 2) > radius {
			lo = lambda
		} else {
			hi = lambda
		}
	}
	return testmat.Mul(&w, step), lambda
}

// minimiser runs Newton's method in the ball around y, with a new Hessian at each step.
func (f denseBall) minimiser(y []float64, radius float64) []float64 {
	z, s := slices.Clone(y), make([]float64, len(y))
	for range 20 {
		gradient, hessian := f.derivatives(z)
		g := testmat.Mul(hessian, s)
		floats.Sub(g, gradient)
		s, _ = f.trustRegion(hessian, g, radius)
		floats.AddTo(z, y, s)
	}
	return z
}

func TestSolveTRMatchesAnEigendecomposition(t *testing.T) {
	inside, onBoundary := 0, 0
	forEachBall(t, func(f denseBall, ball *Ball, src testmat.Source) {
		y, g := src.Normal(4), testmat.Mul(f.a.T(), src.Normal(len(f.b)))
		floats.Scale(0.2, y)
		ball.o.MoveTo(f.lifted(y))
		ball.o.Gradient()
		_, hessian := f.derivatives(y)
		want, wantLambda := f.trustRegion(hessian, g, ball.Radius)
		s := f.lifted(make([]float64, len(y)))
		lambda, err := ball.solveTR(t.Context(), s, g, 1e-8*ball.Radius)
		if miss := f.distance(s, want) / ball.Radius; err != nil || !(miss <= 1e-8 && math.Abs(lambda-wantLambda) <= 1e-7*(1+wantLambda)) {
			t.Errorf("radius %v, ridge %v: misses by %v radii with λ = %v, want %v: %v", ball.Radius, f.ridge, miss, lambda, wantLambda, err)
		}
		if lambda == 0 {
			inside++
		} else {
			onBoundary++
		}
	})
	if inside == 0 || onBoundary == 0 {
		t.Errorf("%d answers inside and %d on the boundary, want both kinds", inside, onBoundary)
	}
}

func TestBallIsWithinItsAccuracyOfTheMinimiser(t *testing.T) {
	forEachBall(t, func(f denseBall, ball *Ball, src testmat.Source) {
		y, z := src.Normal(4), testmat.NaNs(4+len(f.b))
		floats.Scale(0.2, y)
		if err := ball.Minimize(t.Context(), z, f.lifted(y)); err != nil {
			t.Fatal(err)
		}
		miss, move := f.distance(z, f.minimiser(y, ball.Radius)), f.distance(z, y)
		if !(miss <= ball.Accuracy && move <= ball.Radius*(1+1e-9)) || !testmat.Near(z, f.lifted(z[:4]), 1e-12) {
			t.Errorf("radius %v, ridge %v: moves %v and misses by %v, want %v", ball.Radius, f.ridge, move, miss, ball.Accuracy)
		}
	})
}

func TestBallGradientSolvesWithTheMetric(t *testing.T) {
	forEachBall(t, func(f denseBall, ball *Ball, src testmat.Source) {
		x, got := src.Normal(4), testmat.NaNs(4+len(f.b))
		want, _ := f.derivatives(x)
		if err := ball.Gradient(t.Context(), got, f.lifted(x)); err != nil || !testmat.Near(testmat.Mul(f.metric, got[:4]), want, 1e-9) {
			t.Errorf("ridge %v: M times %v is not %v: %v", f.ridge, got[:4], want, err)
		}
	})
}
