package msbacon

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/msbacon/msbacon-sparse/trustregion"
)

// Paper is the schedule of Algorithm 4, MS-BACON as proved. It adds the regulariser
// ε/(55R²)·‖x − x₀‖², and runs [Accelerate] on balls of radius 1/M that Algorithm 3
// minimises in. If the constants are true, a run that visit does not cut short ends
// with an error of at most ε. It needs far more linear solves than [Adaptive].
//
// The constants are those of f in the oracle's norm, and must be positive.
type Paper struct {
	Concordance  float64 // Concordance is M, the constant of quasi-self-concordance.
	Smoothness   float64 // Smoothness is L, the Lipschitz constant of ∇f.
	Distance     float64 // Distance is a bound R ≥ ‖x₀ − x*‖.
	InitialError float64 // InitialError is a bound ε₀ ≥ f(x₀) − f(x*).
	Accuracy     float64 // Accuracy is ε, the error that is wanted.
}

// Convexity returns the curvature that the regulariser adds in every direction.
func (s Paper) Convexity() float64 { return 2 * s.Accuracy / (55 * s.Distance * s.Distance) }

func (s Paper) run(ctx context.Context, o *trustregion.Oracle, visit func(*Iteration) bool) error {
	mu := s.Convexity()
	bounds := Bounds{
		Radius:   min(1/s.Concordance, s.Distance), // A ball of radius R already holds the minimiser.
		Distance: s.Distance, Smoothness: s.Smoothness + mu, InitialError: s.InitialError, Accuracy: s.Accuracy / 2,
	}
	if !(s.Concordance > 0 && mu > 0) {
		return fmt.Errorf("msbacon: the constants %+v are not all positive", s)
	}
	ball := o.Ball(trustregion.BallSettings{
		Radius: bounds.Radius, Accuracy: bounds.BallAccuracy(), Stability: math.Exp(s.Concordance * bounds.Radius), Convexity: mu,
	})
	x := slices.Clone(o.Center())
	defer o.MoveTo(x)
	return Accelerate(ctx, x, ball, bounds, func(it *Iteration) bool {
		o.MoveTo(it.X)
		return visit(it)
	})
}
