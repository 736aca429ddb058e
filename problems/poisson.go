package problems

import (
	"math"
	"slices"

	"github.com/msbacon/msbacon-sparse/internal/rows"
	"github.com/msbacon/msbacon-sparse/internal/vec"
)

// Poisson is regression of counts b with a log link. The loss is half the deviance:
//
//	Σ wᵢ (exp zᵢ − bᵢzᵢ − bᵢ + bᵢ log bᵢ)
//
// An offset is the logarithm of an exposure. [Problem] describes the shared fields.
type Poisson struct {
	Targets          []float64 // none negative; they need not be whole
	Weights, Offsets []float64
	L1, L2           float64
}

func (p Poisson) statement() statement {
	return statement{targets: p.Targets, noun: "count", weights: p.Weights, offsets: p.Offsets, penalty: &Penalty{p.L1, p.L2}, bind: bindPoisson}
}

func bindPoisson(st statement, set *rows.Set, intercept bool) (*task, error) {
	var fault *DataError
	if i := slices.IndexFunc(st.targets, func(b float64) bool { return b < 0 }); i >= 0 {
		fault = badData(i, "count %v is negative", st.targets[i])
	}
	if err := agree(set.Reducer, fault.orNil()); err != nil {
		return nil, err
	}
	total := weightedSum(set, st.weights, func(i int) float64 { return st.targets[i] })
	if total == 0 && intercept {
		return nil, badData(-1, "all the counts are zero, so the intercept would be −∞")
	}
	t := sumOf(poisson{}, st, set)
	t.exact = exactFit * exactFit * total / 2
	t.residual = func(i int, z float64) float64 {
		if st.offsets != nil {
			z += st.offsets[i]
		}
		return st.targets[i] - math.Exp(z)
	}
	return t, nil
}

type poisson struct{}

// eval uses ℓ = b·(eᵗ − 1 − t) for t = z − log b, whose series avoids the cancellation that
// would swamp a close fit to a large count.
func (poisson) eval(value, slope, mean, z, b, logB []float64) {
	vec.Exp(mean, z)
	vec.AddScaled(slope, mean, -1, b)
	vec.AtLeast(logB, b, tiny)
	vec.Log(logB, logB)
	for i, count := range b {
		t := z[i] - logB[i]
		if value[i] = slope[i] - count*t; math.Abs(t) < 1.0/32 && count > 0 {
			value[i] = count * t * t * (1.0/2 + t*(1.0/6+t*(1.0/24+t*(1.0/120+t*(1.0/720+t*(1.0/5040+t/40320))))))
		}
	}
}

func (poisson) slopes(b float64) (lo, hi float64) { return -b, math.Inf(1) }

// dual is −(m log m − m + b − b log b) for m = b + u.
func (poisson) dual(value, u, b, _ []float64) {
	for i, count := range b {
		switch m := count + u[i]; {
		case count == 0:
			value[i] = m - m*math.Log(max(m, tiny))
		case m == 0:
			value[i] = count*math.Log(count) - count
		default:
			value[i] = u[i] - m*math.Log1p(max(u[i]/count, -1+vec.Eps)) - u[i]*math.Log(count)
		}
	}
}

func (poisson) link(mean float64) float64 { return math.Log(mean) }
