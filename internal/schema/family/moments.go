package family

import "math"

// Moments describes a row of weight 1 for the standard errors of a smooth loss.
type Moments struct {
	// At returns the slope and the curvature of the row's term at the score z, and the curvature's expected value. For a
	// classifier, y is the position of the row's class. If At is nil, a loss of one score has to be half a
	// deviance, and they come from the solver's own derivatives.
	At func(l Loss, y, z float64) (slope, curvature, information float64)
	// Recedes returns −1 or +1 if the term of a row with the target y never rises as z goes to that side's infinity, so
	// that the row can be separated, and otherwise 0. It is nil if that is so for no target, or if each
	// class has a score.
	Recedes func(y float64) int
	// Likelihood says that the loss is a negative log-likelihood, which classical errors need. If Dispersed, it is so
	// up to a factor, which Pearson's statistic estimates. Student says that the tests then follow Student's t.
	Likelihood, Dispersed, Student bool
}

// flat stands for a curvature of 0. A category whose rows all have that then gets a huge error of its own, and does not
// spoil those of the other terms.
const flat = 1e-7

var (
	binomialMoments     = &Moments{At: binomialAt, Recedes: atEitherEnd, Likelihood: true}
	normalMoments       = &Moments{At: normalAt, Likelihood: true, Dispersed: true, Student: true}
	huberMoments        = &Moments{At: huberAt}
	squaredHingeMoments = &Moments{At: squaredHingeAt, Recedes: atEitherEnd}
)

func atZero(y float64) int {
	if y == 0 {
		return -1
	}
	return 0
}

func atEitherEnd(y float64) int {
	if y == 1 {
		return +1
	}
	return atZero(y)
}

func binomialAt(_ Loss, y, z float64) (slope, curvature, information float64) {
	p, q := sigmoid(z), sigmoid(-z)
	return (1-y)*p - y*q, p * q, p * q
}

func normalAt(_ Loss, y, z float64) (slope, curvature, information float64) {
	return z - y, 1, 1
}

func huberAt(l Loss, y, z float64) (slope, curvature, information float64) {
	if math.Abs(z-y) > l.Delta {
		return math.Copysign(l.Delta, z-y), flat, 0
	}
	return z - y, 1, 1
}

func squaredHingeAt(_ Loss, class, z float64) (slope, curvature, information float64) {
	if y := 2*class - 1; y*z < 1 {
		return 2 * (z - y), 2, 2
	}
	return 0, flat, 0
}
