package loss

import (
	"fmt"
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/msbacon/msbacon-sparse/internal/dev/testmat"
	"github.com/msbacon/msbacon-sparse/internal/parallel/comm"
	"github.com/msbacon/msbacon-sparse/internal/parallel/rows"
	"github.com/msbacon/msbacon-sparse/trustregion"
)

// Within 1/M of a point, no curvature may change by more than a factor e. The
// greatest change seen has to come near that, or M is needlessly large.
func TestHessiansAreStableWithinTheirRadius(t *testing.T) {
	const n, mu = 2, 1e-2
	set := rows.New(n, 1, comm.Alone{})
	e := Residuals{set, make([]float64, n)}
	type stable struct {
		g  trustregion.Loss
		mu float64
		Regularity
	}
	logit, soft := &Sum{Logistic{}, set, []float64{1, -1}, nil, nil}, ExactSoftmax{Softmax{e, 0.5}}
	cases := map[string]stable{"logistic": {logit, 0, logit.Regularity()}, "softmax": {soft, 0, soft.Regularity()}}
	for _, p := range []float64{3, 3.5, 4, 8} {
		g := PowerSum{e, p, 2}
		cases[fmt.Sprint("power ", p)] = stable{g, mu, Regularity{g.Concordance(mu), g.Curvature(3)}}
	}
	for name, c := range cases {
		src, worst := testmat.New(1), 0.0
		for range 3000 {
			z, step, u := src.Normal(n), src.Normal(n), src.Normal(n)
			floats.Scale(3*math.Pow(src.Float64(), 2)/floats.Norm(z, 2), z)
			floats.Scale(1/floats.Norm(u, 2), u)
			curvature := func() float64 {
				_, d := evaluate(c.g, z)
				return floats.Dot(u, hessianProduct(d, u))
			}
			here := curvature()
			if !(here <= c.Smoothness*(1+1e-12)) {
				t.Fatalf("%s: curvature %v at %v, above L = %v", name, here, z, c.Smoothness)
			}
			floats.AddScaled(z, 1/(c.Concordance*floats.Norm(step, 2)), step)
			worst = max(worst, math.Abs(math.Log((curvature()+c.mu)/(here+c.mu))))
		}
		if !(worst <= 1 && worst >= 0.5) {
			t.Errorf("%s: the curvature changes by up to exp(%v) within a radius", name, worst)
		}
	}
}

func TestPaperLossesMatchFiniteDifferences(t *testing.T) {
	const n, h = 700, 1e-6
	src, set := testmat.New(2), rows.New(n, 1, comm.Alone{})
	e, z, v := Residuals{set, src.Normal(n)}, src.Normal(n), src.Normal(n)
	for _, g := range []trustregion.Loss{ExactSoftmax{Softmax{e, 0.7}}, PowerSum{e, 3, 2}, PowerSum{e, 6.5, 0.3}} {
		_, d := evaluate(g, z)
		up, dUp := evaluate(g, floats.AddScaledTo(make([]float64, n), z, h, v))
		down, dDown := evaluate(g, floats.AddScaledTo(make([]float64, n), z, -h, v))
		if got, want := floats.Dot(d.Gradient, v), (up-down)/(2*h); !(math.Abs(got-want) <= 1e-6*floats.Norm(d.Gradient, 2)) {
			t.Errorf("%T: slope %v, finite difference %v", g, got, want)
		}
		floats.Sub(dUp.Gradient, dDown.Gradient)
		floats.Scale(1/(2*h), dUp.Gradient)
		if !testmat.Near(hessianProduct(d, v), dUp.Gradient, 1e-6) {
			t.Errorf("%T: the Hessian product differs from the finite difference", g)
		}
	}
}
