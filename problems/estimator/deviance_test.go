package estimator

import (
	"math"
	"testing"

	"github.com/msbacon/msbacon-sparse/internal/schema/family"
)

// With a log link, a count or an amount of the variance V has the slope μ(μ − y)/V and the information μ²/V.
func TestDerivedMomentsFollowTheVariance(t *testing.T) {
	for l, variance := range map[family.Loss]func(mean float64) float64{
		{Name: "poisson"}:                     func(mean float64) float64 { return mean },
		{Name: "gamma"}:                       func(mean float64) float64 { return mean * mean },
		{Name: "tweedie", Power: 1.3}:         func(mean float64) float64 { return math.Pow(mean, 1.3) },
		{Name: "negative-binomial", Theta: 4}: func(mean float64) float64 { return mean + mean*mean/4 },
	} {
		at := momentsOf(family.Lookup(l.Name), l)
		for _, z := range []float64{-20, -1, 0.5, 20} {
			const y = 3
			mean := math.Exp(z)
			slope, _, information := at(y, z)
			wantSlope := mean * (mean - y) / variance(mean)
			wantInformation := mean * mean / variance(mean)
			near(t, l.Name, []float64{slope / wantSlope, information / wantInformation}, []float64{1, 1}, 1e-12)
		}
	}
}
