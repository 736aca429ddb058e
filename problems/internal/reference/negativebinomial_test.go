package reference

import (
	"math"
	"math/big"
	"testing"

	"github.com/msbacon/msbacon-sparse/internal/vec"
	"github.com/msbacon/msbacon-sparse/problems"
	solver "github.com/msbacon/msbacon-sparse/problems/internal/loss"
)

// eachNegativeBinomial visits the solver's row for extreme values of θ and of the count, at scores that range
// from an all but perfect fit to an overflowing mean.
func eachNegativeBinomial(visit func(row solver.Row, theta, b, z float64)) {
	for _, theta := range []float64{1e-6, 0.01, 1, 37.5, 1e6, 1e12} {
		row := solver.RowOf(problems.NegativeBinomial{Theta: theta})
		for _, b := range []float64{0, 1e-8, 0.5, 1, 7, 1e9, 1e15} {
			for _, t := range []float64{1e-9, 1e-4, 0.03, 0.04, 1, 20, 36, 45, 800} {
				centre := math.Log(max(b, 1e-3))
				visit(row, theta, b, centre+t)
				visit(row, theta, b, centre-t)
			}
		}
	}
}

func evalRow(row solver.Row, z, b float64) (value, slope, curvature float64) {
	out := make([]float64, 4)
	row.Eval(out[:1], out[1:2], out[2:3], []float64{z}, []float64{b}, out[3:])
	return out[0], out[1], out[2]
}

func TestNegativeBinomialAgreesWithExtendedPrecision(t *testing.T) {
	eachNegativeBinomial(func(row solver.Row, theta, b, z float64) {
		l := newNegativeBinomial([]float64{b}, theta)
		at := func(step float64) *big.Float { return l.value(vector{add(number(z), number(step))}, []float64{1}) }
		const h = 1e-7
		wantValue := rounded(at(0))
		wantSlope := rounded(sub(at(h), at(-h))) / (2 * h)
		wantCurvature := rounded(sub(add(at(h), at(-h)), times(2, at(0)))) / (h * h)

		value, slope, curvature := evalRow(row, z, b)
		// The rounding of log b acts as an error in the score, and the reference has an error of its own.
		shift := 2 * vec.Eps * (1 + math.Abs(z))
		floor := 1e-44 * (theta + b)
		if !(math.Abs(value-wantValue) <= 1e-12*wantValue+shift*math.Abs(wantSlope)+floor) {
			t.Errorf("θ = %v, b = %v, z = %v: the value is %v, want %v", theta, b, z, value, wantValue)
		}
		if !(math.Abs(slope-wantSlope) <= 1e-13*(math.Abs(wantSlope)+wantCurvature)+floor/h) {
			t.Errorf("θ = %v, b = %v, z = %v: the slope is %v, want %v", theta, b, z, slope, wantSlope)
		}
		if !(math.Abs(curvature-wantCurvature) <= 1e-13*wantCurvature+floor/(h*h)) {
			t.Errorf("θ = %v, b = %v, z = %v: the curvature is %v, want %v", theta, b, z, curvature, wantCurvature)
		}
	})
}

// The dual has to be within a few ε of its size, even if its argument was rounded.
func TestNegativeBinomialDualKeepsItsErrorBound(t *testing.T) {
	eachNegativeBinomial(func(row solver.Row, theta, b, z float64) {
		_, u, _ := evalRow(row, z, b)
		if !(u >= -b && u <= theta) {
			t.Fatalf("θ = %v, b = %v, z = %v: the slope %v is outside the domain", theta, b, z, u)
		}
		out := make([]float64, 3)
		row.Dual(out[:1], out[1:2], []float64{u}, []float64{b}, out[2:])
		dual, size := out[0], out[1]
		for _, rounding := range []float64{-vec.Eps / 2, 0, vec.Eps / 2} {
			v := add(number(u), times(rounding, number(u)))
			successes := add(number(b), v)
			failures := sub(number(theta), v)
			if successes.Sign() < 0 || failures.Sign() < 0 {
				continue
			}
			before := add(xlogx(number(b)), xlogx(number(theta)))
			after := add(xlogx(successes), xlogx(failures))
			want := rounded(sub(sub(before, after), mul(v, log(number(theta)))))
			if !(math.Abs(dual-want) <= 8*vec.Eps*size+1e-50*(theta+b)) {
				t.Errorf("θ = %v, b = %v, u = %v: the dual is %v with the size %v, want %v", theta, b, u, dual, size, want)
			}
		}
	})
}

func TestNegativeBinomialTendsToPoisson(t *testing.T) {
	row := solver.RowOf(problems.NegativeBinomial{Theta: 1e300})
	for _, b := range []float64{0, 1, 1e9} {
		for _, z := range []float64{-60, -1, 1e-9, 30} {
			got, _, _ := evalRow(row, z, b)
			want, _, _ := evalRow(solver.Poisson{}, z, b)
			if !(math.Abs(got-want) <= 1e-13*want) {
				t.Errorf("b = %v, z = %v: the value is %v, want %v", b, z, got, want)
			}
		}
	}
}
