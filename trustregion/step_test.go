package trustregion

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/msbacon/msbacon-sparse/internal/dev/testmat"
	"github.com/msbacon/msbacon-sparse/krylov"
	"github.com/msbacon/msbacon-sparse/sparse"
)

// cosh is Σ cosh(zᵢ − bᵢ), which is 1-quasi-self-concordant.
type cosh []float64

func (b cosh) Eval(d *Derivatives, z []float64) (sum float64) {
	for i := range z {
		d.Gradient[i] = math.Sinh(z[i] - b[i])
		d.Diagonal[i] = math.Cosh(z[i] - b[i])
		sum += d.Diagonal[i]
	}
	return sum
}

func oracleFor(t *testing.T, a *mat.Dense, g Loss, ridge []float64) *Oracle {
	m, err := sparse.From(a)
	if err != nil {
		t.Fatal(err)
	}
	_, d := a.Dims()
	return NewOracle(Objective{A: sparse.NewOperator(m, 1), Loss: g, Ridge: ridge}, make([]float64, d))
}

func TestSearchFitsTheBallAndSolvesItsSystem(t *testing.T) {
	src := testmat.New(1)
	a, b := src.Matrix(50, 8, 0.5), src.Normal(50)
	floats.Scale(3, b)
	for _, radius := range []float64{1e-6, 1e-2, 0.3} {
		o := oracleFor(t, a, cosh(b), nil)
		step, err := searchShift(t.Context(), o.step, o.pencil, region{radius: radius}, o.at.meanCurvature(), krylov.Settings{Tol: 1e-12})
		if err != nil {
			t.Fatal(err)
		}
		w := slices.Clone(o.at.derivs.Diagonal)
		floats.AddConst(step.Shift, w)
		want := testmat.Solve(testmat.Gram(a, w, nil), testmat.Mul(a.T(), o.at.derivs.Gradient))
		floats.Scale(-1, want)
		length := floats.Norm(testmat.Mul(a, want), 2)
		if !testmat.Near(o.step[:8], want, 1e-9) || length > radiusFactor*radius || length < radius/radiusFactor {
			t.Errorf("radius %g: step of length %g, %v, want %v", radius, length, o.step[:8], want)
		}
	}
}

func TestStepsDescendToAStationaryPoint(t *testing.T) {
	src := testmat.New(2)
	a, b := src.Matrix(50, 8, 0.5), src.Normal(50)
	floats.Scale(5, b)
	for _, ridge := range [][]float64{nil, src.Positive(8, 4)} {
		o := oracleFor(t, a, cosh(b), ridge)
		for range 30 {
			before := o.Value()
			step, err := o.Step(t.Context(), krylov.Settings{Tol: 1e-10})
			if err != nil || o.Value() > before*(1+valueNoise) {
				t.Fatalf("f went from %v to %v: %v", before, o.Value(), err)
			}
			if ridge == nil && floats.Norm(testmat.Mul(a.T(), step.Dual), 2) > 1e-8*before {
				t.Errorf("Aᵀu = %v", testmat.Mul(a.T(), step.Dual))
			}
		}
		x, d := o.Center()[:8], newDerivatives(50)
		cosh(b).Eval(&d, testmat.Mul(a, x))
		gradient := testmat.Mul(a.T(), d.Gradient)
		for j, weight := range ridge {
			gradient[j] += weight * x[j]
		}
		if floats.Norm(gradient, 2) > 1e-10*floats.Norm(d.Gradient, 2) {
			t.Errorf("gradient %v", gradient)
		}
	}
}

func TestAdvanceFindsTheLineMinimum(t *testing.T) {
	// Along this direction f is cosh(t·scale − 30), least at t = 30/scale.
	for _, scale := range []float64{1e-8, 1, 1e8} {
		o := oracleFor(t, mat.NewDense(1, 1, []float64{1}), cosh{30}, nil)
		for range 40 {
			sign := math.Copysign(scale, 30-o.Center()[0])
			o.Advance([]float64{sign, sign}, math.Inf(1), 0)
		}
		if x := o.Center()[0]; math.Abs(x-30) > 1e-7 {
			t.Errorf("scale %g: x = %v", scale, x)
		}
		if moved := o.Advance([]float64{1, 1}, 1, 1e-3); moved != 0 {
			t.Errorf("moved by %v with nothing to gain", moved)
		}
	}
}
