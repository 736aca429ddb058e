package family

import "math"

// Moments describes a row of weight 1 for the standard errors of a smooth loss.
type Moments struct {
	// At returns the slope and the curvature of the row's term at the score z, and the curvature's expected value. For a
	// classifier, y is the position of the row's class. It is nil for a loss with a score for each class.
	At func(l Loss, y, z float64) (slope, curvature, information float64)
	// Likelihood says that the loss is a negative log-likelihood, which classical errors need. If Dispersed, it is so
	// up to a factor, which Pearson's statistic estimates. Student says that the tests then follow Student's t.
	Likelihood, Dispersed, Student bool
}

// flat stands for a curvature of 0. A category whose rows all have that then gets a huge error of its own, and does not
// spoil those of the other terms.
const flat = 1e-7

var (
	binomialMoments = &Moments{Likelihood: true, At: func(_ Loss, y, z float64) (float64, float64, float64) {
		p, q := sigmoid(z), sigmoid(-z)
		return (1-y)*p - y*q, p * q, p * q
	}}
	poissonMoments = &Moments{Likelihood: true, At: func(_ Loss, y, z float64) (float64, float64, float64) { return powerMoments(1, y, z) }}
	gammaMoments   = &Moments{Likelihood: true, Dispersed: true, At: func(_ Loss, y, z float64) (float64, float64, float64) { return powerMoments(2, y, z) }}
	tweedieMoments = &Moments{Likelihood: true, Dispersed: true, At: func(l Loss, y, z float64) (float64, float64, float64) { return powerMoments(l.Power, y, z) }}
	normalMoments  = &Moments{Likelihood: true, Dispersed: true, Student: true, At: func(_ Loss, y, z float64) (float64, float64, float64) { return z - y, 1, 1 }}

	huberMoments = &Moments{At: func(l Loss, y, z float64) (float64, float64, float64) {
		if math.Abs(z-y) > l.Delta {
			return math.Copysign(l.Delta, z-y), flat, 0
		}
		return z - y, 1, 1
	}}
	squaredHingeMoments = &Moments{At: func(_ Loss, class, z float64) (float64, float64, float64) {
		if y := 2*class - 1; y*z < 1 {
			return 2 * (z - y), 2, 2
		}
		return 0, flat, 0
	}}
)

// powerMoments is for a log link and the variance function μᵏ.
func powerMoments(k, y, z float64) (slope, curvature, information float64) {
	information, observed := math.Exp((2-k)*z), y*math.Exp((1-k)*z)
	return information - observed, (2-k)*information + (k-1)*observed, information
}
