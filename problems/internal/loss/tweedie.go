package loss

import (
	"math"

	"github.com/msbacon/msbacon-sparse/internal/kernel"
	"github.com/msbacon/msbacon-sparse/internal/parallel/rows"
	"github.com/msbacon/msbacon-sparse/internal/vec"
)

const (
	// splitTol is the relative Newton step at which a split is done. The error left is about its
	// square, and the dual value is stationary in it.
	splitTol = 1e-7
	// maxSplitSteps is reached only by a power within rounding of 1 or 2. Most splits take about four steps.
	maxSplitSteps = 60
)

// Tweedie is half the Tweedie deviance with a log link, for a power k between 1 and 2. With
// α = 2 − k, β = k − 1 and E(t) = eᵗ − 1 − t, it is
//
//	b^α·(E(αt)/α + E(−βt)/β)  for t = z − log b,
//
// and exp(αz)/α for b = 0. Sum it with a [TweedieSum].
type Tweedie struct{ Power float64 }

// exponents returns α and β, both exactly.
func (l Tweedie) exponents() (alpha, beta float64) { return 2 - l.Power, l.Power - 1 }

func (l Tweedie) Eval(value, gradient, curvature, z, b, t []float64) {
	alpha, beta := l.exponents()
	scale, rising, falling := value, gradient, curvature
	for i, amount := range b {
		t[i] = max(amount, vec.Tiny)
		if amount == 0 {
			t[i] = 1 // This makes the scale 1, and t equal to z.
		}
	}
	vec.Log(scale, t)
	vec.AddScaled(t, z, -1, scale)
	expOf(scale, alpha, scale)
	expOf(rising, alpha, t)
	expOf(falling, -beta, t)
	for i, amount := range b {
		s, p, q := scale[i], rising[i], falling[i]
		if amount == 0 {
			value[i] = p / alpha
			gradient[i] = p
			curvature[i] = alpha * p
			continue
		}
		value[i] = s * (ExpRemainder(alpha*t[i], p)/alpha + ExpRemainder(-beta*t[i], q)/beta)
		gradient[i] = s * (p - q)
		curvature[i] = s * (alpha*p + beta*q)
	}
}

// expOf sets dstᵢ = exp(a·xᵢ).
func expOf(dst []float64, a float64, x []float64) {
	vec.Scale(dst, a, x)
	vec.Exp(dst, dst)
}

func (Tweedie) Domain(lo, hi, b []float64) {
	for i, amount := range b {
		lo[i] = math.Inf(-1)
		hi[i] = math.Inf(1)
		if amount == 0 {
			lo[i] = 0
		}
	}
}

// Dual has no closed form for b > 0. But the conjugate of a sum is the infimal convolution of the
// conjugates, so each split of u between the two exponentials gives a lower bound in closed form,
// and the best split gives −ℓ*(u). An error in finding it can only lower the value.
func (l Tweedie) Dual(value, size, u, b, _ []float64) {
	alpha, beta := l.exponents()
	for i, amount := range b {
		if amount == 0 {
			dual, terms := PoissonDual(u[i], 0)
			value[i] = dual / alpha
			size[i] = terms / alpha
			continue
		}
		logB := math.Log(amount)
		scale := math.Exp(alpha * logB)
		rise, fall := alpha, beta
		if u[i] < 0 { // The two exponentials trade places when t changes its sign.
			rise, fall = beta, alpha
		}
		p, q := split(math.Abs(u[i])/scale, rise, fall)
		first, firstTerms := PoissonDual(p, 1)
		second, secondTerms := PoissonDual(q, 1)
		value[i] = scale*(first/rise+second/fall) - u[i]*logB
		// The errors of u and of the scale, which grows with log b, act through the slope |t|.
		slope := math.Abs(math.Log1p(p)) / rise
		size[i] = scale*(firstTerms/rise+secondTerms/fall) + math.Abs(u[i])*(slope+math.Abs(logB)*(1+slope))
	}
}

// split returns p and q ≥ −1 with p − q = v ≥ 0, such that 1 + p ≈ exp(rise·t) and 1 + q = exp(−fall·t)
// for one t. The function rise·t − log(v + exp(−fall·t)) is concave and increasing, so Newton's method
// climbs from 0 to its root without passing it.
func split(v, rise, fall float64) (p, q float64) {
	p, t := v, 0.0
	for range maxSplitSteps {
		step := (math.Log1p(p) - rise*t) / (rise + fall*(1+q)/(1+p))
		t += step
		q = math.Expm1(-fall * t)
		p = v + q
		if !(step > splitTol*t) {
			break
		}
	}
	return p, q
}

func (Tweedie) Link(mean float64) float64 { return math.Log(mean) }

func (Tweedie) Traits() Traits { return Traits{Exponential: true} }

// TweedieSum is the [Sum] of a [Tweedie] row. For b > 0 the domain of the conjugate has no ends by
// which to measure a row's room.
type TweedieSum struct{ *Sum }

// Room gives a row with b > 0 the room w·b^α + |u|, which is about its curvature. The slope of its
// dual term is offset − z, at the z where wℓ′ = u, and |z − log b| ≤ log(1 + |ℓ′|/b^α)/min(α, β).
func (g TweedieSum) Room(h, u []float64) float64 {
	alpha, beta := g.Row.(Tweedie).exponents()
	return math.Sqrt(g.Rows.Sum(func(b rows.Block) (sum float64) {
		for i := b.Lo; i < b.Hi; i++ {
			var slope float64
			switch w, amount := kernel.ValueAt(g.Weights, i), g.Targets[i]; {
			case w == 0 || amount == 0 && !(u[i] > 0):
				h[i] = 0
			case amount == 0:
				h[i] = roomIn(u[i], 0, math.Inf(1))
				slope = (math.Abs(math.Log(u[i])-math.Log(w)) + 1) / alpha
			default:
				scale := w * math.Pow(amount, alpha)
				h[i] = scale + math.Abs(u[i])
				slope = math.Abs(math.Log(amount)) + (math.Log(h[i]/scale)+1)/min(alpha, beta)
			}
			if g.Offsets != nil {
				slope += math.Abs(g.Offsets[i])
			}
			sum += h[i] * slope * slope
		}
		return sum
	}))
}

func (g TweedieSum) Reweighted(f func([]float64) []float64) Loss {
	return TweedieSum{g.Sum.Reweighted(f).(*Sum)}
}
