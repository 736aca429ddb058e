package msbacon

import (
	"context"
	"math"

	"github.com/msbacon/msbacon-sparse/internal/vec"
)

// leastMove, in radii, is how far an answer on a ball's boundary lies from the
// centre, given an accuracy of r/12. A shorter move shows an answer inside the ball.
const leastMove = 11.0 / 12

// bisection is Algorithm 2, a ½-MS oracle made of a ball oracle. On the boundary of a
// ball, z = y − λM⁺∇f(z) holds for λ = r/‖∇f(z)‖. But λ also decides the centre y, so
// it searches for a λ with λ‖∇f(z)‖ ≈ r.
type bisection struct {
	o                    BallOracle
	bounds               Bounds
	y, z, move, gradient []float64
}

func newBisection(o BallOracle, b Bounds, n int) *bisection {
	return &bisection{o, b, vec.New(n), vec.New(n), vec.New(n), vec.New(n)}
}

// step is an [msOracle].
func (s *bisection) step(ctx context.Context, it *Iteration) (scale float64, direction []float64, err error) {
	r, d := s.bounds.Radius, math.Sqrt(18)*s.bounds.Distance
	lo, hi := r/(2*s.bounds.Smoothness*d), 2*(d+r)*r/s.bounds.Accuracy
	// The range spans many decades, so it is bisected in the logarithm.
	for lambda, top := hi, hi; ; lambda = math.Sqrt(lo * hi) {
		stepLength, moved, err := s.try(ctx, it, lambda)
		switch {
		case err != nil:
			return 0, nil, err
		case moved < leastMove*r, lambda == top && stepLength <= r+r/12:
			// The ball holds the minimiser, or the gradient proves an error below ε.
			lambda = 0
		case math.Abs(stepLength-r) <= r/6:
		case hi-lo <= 4*vec.Eps*hi || math.IsNaN(stepLength):
			return 0, nil, ErrStalled
		case stepLength >= r:
			hi = lambda
			continue
		default:
			lo = lambda
			continue
		}
		copy(it.X, s.z)
		it.Y, it.Lambda = s.y, lambda
		return 1, s.gradient, nil
	}
}

// try calls the ball oracle at the centre that λ defines. It returns λ‖∇f(z)‖ and
// ‖z − y‖.
func (s *bisection) try(ctx context.Context, it *Iteration, lambda float64) (stepLength, moved float64, err error) {
	t := it.A / (it.A + weight(lambda, it.A))
	vec.Scale(s.y, t, it.X)
	vec.AddScaled(s.y, s.y, 1-t, it.V)
	if err := s.o.Minimize(ctx, s.z, s.y); err != nil {
		return 0, 0, err
	}
	if err := s.o.Gradient(ctx, s.gradient, s.z); err != nil {
		return 0, 0, err
	}
	vec.AddScaled(s.move, s.z, -1, s.y)
	return lambda * s.o.Norm(s.gradient), s.o.Norm(s.move), nil
}
