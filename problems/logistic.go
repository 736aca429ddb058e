package problems

import (
	"math"

	"github.com/msbacon/msbacon-sparse/internal/rows"
	"github.com/msbacon/msbacon-sparse/internal/vec"
)

// Logistic is two-class logistic regression:
//
//	Σ wᵢ log(1 + exp(−yᵢzᵢ))
//
// L2 is 1/C in the terms of LIBLINEAR and scikit-learn; zero means no penalty. [Problem]
// describes the shared fields.
type Logistic struct {
	// Labels takes two values, of which the greater is y = +1.
	Labels           []float64
	Weights, Offsets []float64
	// ClassWeights multiplies the weights of the rows with the labels that it lists.
	ClassWeights map[float64]float64
	// Balanced multiplies them so that the classes weigh the same, and all together what
	// they did. ClassWeights applies on top of that.
	Balanced bool
	L1, L2   float64
}

func (p Logistic) statement() statement {
	bind := func(st statement, set *rows.Set, _ bool) (*task, error) {
		c, err := classify(st, set, 2, p.ClassWeights, p.Balanced)
		if err != nil {
			return nil, err
		}
		st.targets, st.weights = vec.New(set.Len), c.weights
		for i, k := range c.of {
			st.targets[i] = float64(2*k - 1)
		}
		t := sumOf(logistic{}, st, set)
		t.classes = c.labels
		return t, nil
	}
	return statement{
		targets: p.Labels, noun: "label", weights: p.Weights, offsets: p.Offsets,
		penalty: &Penalty{p.L1, p.L2}, proved: true, bind: bind,
	}
}

// logistic is log(1 + exp(−yz)) for y = ±1.
type logistic struct{}

// eval works with e = exp(−|z|), which cannot overflow. It has no branch on the sign of
// a margin, which no processor could predict.
func (logistic) eval(value, slope, curvature, z, y, e []float64) {
	vec.Abs(e, z)
	vec.Scale(e, -1, e)
	vec.Exp(e, e)
	vec.Log1p(value, e)
	margin := slope
	vec.Mul(margin, y, z)
	vec.Scale(curvature, -1, margin)
	vec.AtLeast(curvature, curvature, 0)
	vec.AddScaled(value, value, 1, curvature)

	// The chance of the other label is e/(1 + e) for a positive margin, and else 1/(1 + e).
	for i, m := range margin {
		slope[i] = [2]float64{e[i], 1}[math.Float64bits(m)>>63]
	}
	denominator := curvature
	vec.Affine(denominator, -1, e, -1)
	vec.Mul(slope, slope, y)
	vec.Div(slope, slope, denominator)
	vec.Mul(denominator, denominator, denominator)
	vec.Div(curvature, e, denominator)
}

func (logistic) slopes(y float64) (lo, hi float64) { return (-1 - y) / 2, (1 - y) / 2 }

// dual is the binary entropy of |u|.
func (logistic) dual(value, u, _, a []float64) {
	for i, v := range u {
		a[i] = -min(math.Abs(v), 1-math.Abs(v)) // exact, and the entropy is symmetric
	}
	vec.Log1p(value, a)
	for i, v := range a {
		value[i] *= -(1 + v)
		a[i] = max(-v, tiny)
	}
	vec.Log(a, a)
	for i, v := range u {
		value[i] -= min(math.Abs(v), 1-math.Abs(v)) * a[i]
	}
}

func (logistic) link(mean float64) float64 { return math.Log((1 + mean) / (1 - mean)) }

// tiny stands in for 0 under a logarithm whose result is then multiplied by 0.
const tiny = 0x1p-1022
