package loss

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/msbacon/msbacon-sparse/internal/dev/testmat"
	"github.com/msbacon/msbacon-sparse/internal/parallel/comm"
	"github.com/msbacon/msbacon-sparse/internal/parallel/rows"
	"github.com/msbacon/msbacon-sparse/trustregion"
)

func evaluate(g trustregion.Loss, z []float64) (float64, *trustregion.Derivatives) {
	d := &trustregion.Derivatives{Gradient: testmat.NaNs(len(z)), Diagonal: testmat.NaNs(len(z))}
	return g.Eval(d, z), d
}

func hessianProduct(d *trustregion.Derivatives, v []float64) []float64 {
	if d.Product == nil {
		return floats.MulTo(make([]float64, len(v)), d.Diagonal, v)
	}
	dst := testmat.NaNs(len(v))
	d.Product(dst, v)
	return dst
}

func TestDerivativesMatchFiniteDifferences(t *testing.T) {
	const n, h = 700, 1e-6
	src, set := testmat.New(1), rows.New(n, 1, comm.Alone{})
	e := Residuals{set, src.Normal(n)}
	w, offsets := src.Positive(n, 2), src.Normal(n)
	c := &Multinomial{set.Resized(n / 7), make([]int32, n/7), w, make([]float64, 7)}
	for i := range c.Class {
		c.Class[i] = int32(src.IntN(7))
	}
	proportions := make([]float64, n)
	for i := range proportions {
		proportions[i] = float64(src.IntN(11)) / 10
	}
	for name, g := range map[string]trustregion.Loss{
		"logistic":    &Sum{Logistic{}, set, src.Labels(make([]float64, n)), w, offsets},
		"poisson":     &Sum{Poisson{}, set, append(src.Positive(n-9, 1), make([]float64, 9)...), w, offsets},
		"binomial":    &Sum{Binomial{}, set, proportions, w, offsets},
		"gamma":       &Sum{Gamma{}, set, src.Positive(n, 2), w, offsets},
		"tweedie":     &Sum{Tweedie{1.3}, set, append(src.Positive(n-9, 2), make([]float64, 9)...), w, offsets},
		"hinge":       &Sum{SquaredHinge{}, set, src.Labels(make([]float64, n)), w, offsets},
		"squared":     &Sum{Huber{math.Inf(1)}, set, e.Targets, nil, nil},
		"huber":       &Sum{Huber{0.8}, set, e.Targets, w, nil},
		"wide huber":  &Sum{scaledHuber{Huber{0.8}, 0.3}, set, e.Targets, nil, offsets},
		"multinomial": c,
		"l1.3":        RoundedNorm{e, 1.3, 0.2, 0},
		"quantile":    RoundedNorm{e, 1, 0.2, 0.6},
		"l2":          SquaredNorm{e, 2},
		"l5":          SquaredNorm{e, 5},
		"softmax":     Softmax{e, 0.7},
	} {
		z, v := src.Normal(n), src.Normal(n)
		_, d := evaluate(g, z)
		difference := func() (slope float64, change []float64) {
			up, dUp := evaluate(g, floats.AddScaledTo(make([]float64, n), z, h, v))
			down, dDown := evaluate(g, floats.AddScaledTo(make([]float64, n), z, -h, v))
			floats.Sub(dUp.Gradient, dDown.Gradient)
			floats.Scale(1/(2*h), dUp.Gradient)
			return (up - down) / (2 * h), dUp.Gradient
		}
		if slope, _ := difference(); math.Abs(slope-floats.Dot(d.Gradient, v)) > 1e-6*floats.Norm(d.Gradient, 2) {
			t.Errorf("%s: slope %v, finite difference %v", name, floats.Dot(d.Gradient, v), slope)
		}
		if d.Product == nil { // a rank-one term that is left out acts along the gradient alone
			floats.AddScaled(v, -floats.Dot(v, d.Gradient)/floats.Dot(d.Gradient, d.Gradient), d.Gradient)
		}
		if _, change := difference(); !testmat.Near(hessianProduct(d, v), change, 1e-6) {
			t.Errorf("%s: the Hessian product differs from the finite difference", name)
		}
	}
}
