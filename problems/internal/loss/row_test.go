package loss

import (
	"math"
	"testing"

	"github.com/msbacon/msbacon-sparse/internal/dev/testmat"
	"github.com/msbacon/msbacon-sparse/internal/parallel/comm"
	"github.com/msbacon/msbacon-sparse/internal/parallel/rows"
)

// rowCases are rows with targets at the edges of their range, and at scales far from 1.
var rowCases = []struct {
	row     Row
	targets []float64
}{
	{Poisson{}, []float64{0, 1e-8, 1, 1e8}},
	{Binomial{}, []float64{0, 1e-8, 0.1, 0.5, 1 - 1e-8, 1}},
	{Gamma{}, []float64{1e-8, 1, 1e8}},
	{Tweedie{1 + 1e-9}, []float64{0, 1e-8, 1, 1e8}},
	{Tweedie{1.5}, []float64{0, 1e-8, 1, 1e8}},
	{Tweedie{2 - 1e-9}, []float64{0, 1e-8, 1, 1e8}},
	{SquaredHinge{}, []float64{-1, 1}},
}

func evalRow(l Row, z, b float64) (value, gradient, curvature float64) {
	out := testmat.NaNs(4)
	l.Eval(out[:1], out[1:2], out[2:3], []float64{z}, []float64{b}, out[3:])
	return out[0], out[1], out[2]
}

func dualRow(l Row, u, b float64) (value, size float64) {
	out := testmat.NaNs(2)
	l.Dual(out[:1], out[1:], []float64{u}, []float64{b}, make([]float64, 1))
	return out[0], out[1]
}

// The Fenchel-Young inequality is an equality at u = ℓ′(z).
func TestConjugatesAreTightAtTheGradient(t *testing.T) {
	for _, c := range rowCases {
		for _, b := range c.targets {
			for _, z := range []float64{-45, -18.4, -3, -0.01, 0, 0.5, 2, 18.4, 45} {
				value, u, _ := evalRow(c.row, z, b)
				var ends [2]float64
				c.row.Domain(ends[:1], ends[1:], []float64{b})
				if lo, hi := ends[0], ends[1]; !(u >= lo && u <= hi) {
					t.Errorf("%#v, b = %v, z = %v: the gradient %v is outside %v to %v", c.row, b, z, u, lo, hi)
				}
				if dual, size := dualRow(c.row, u, b); !(math.Abs(value-u*z-dual) <= 1e-13*(size+value+math.Abs(u*z))) {
					t.Errorf("%#v, b = %v, z = %v: the dual is %v, want %v", c.row, b, z, dual, value-u*z)
				}
			}
		}
	}
}

// At a distance δ from a perfect fit, a deviance is ℓ″δ²/2. Its plain formula would leave no digit of that.
func TestDeviancesDoNotCancelNearAPerfectFit(t *testing.T) {
	const delta = 1e-9
	for _, c := range rowCases {
		for _, b := range c.targets {
			if z := c.row.Link(b); c.row != (SquaredHinge{}) && !math.IsInf(z, 0) {
				if value, _, curvature := evalRow(c.row, z+delta, b); !(math.Abs(value/(curvature*delta*delta/2)-1) <= 1e-4) {
					t.Errorf("%#v, b = %v: the value is %v, want %v", c.row, b, value, curvature*delta*delta/2)
				}
			}
		}
	}
}

func TestTweedieRoomBoundsTheSlopeOfTheDual(t *testing.T) {
	src, set := testmat.New(1), rows.New(1, 1, comm.Alone{})
	for range 2000 {
		b := float64(src.IntN(2)) * src.Positive(1, 8)[0]
		g := TweedieSum{&Sum{Tweedie{1.001 + 0.998*src.Float64()}, set, []float64{b}, src.Positive(1, 4), src.Normal(1)}}
		_, d := evaluate(g, []float64{5 * src.NormFloat64()})
		h := testmat.NaNs(1)
		lipschitz, u := g.Room(h, d.Gradient), d.Gradient[0]
		for _, step := range []float64{-h[0] / 2, h[0] / 2} {
			change := math.Abs(g.Dual([]float64{u + step}) - g.Dual([]float64{u + 0.99*step}))
			if allowed := lipschitz * 0.01 * math.Abs(step) / math.Sqrt(h[0]); !(change <= allowed) {
				t.Fatalf("%+v at %v: the dual changes by %v, want at most %v", *g.Sum, u, change, allowed)
			}
		}
	}
}
