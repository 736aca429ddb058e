package trustregion

import (
	"context"

	"github.com/msbacon/msbacon-sparse/krylov"
)

const (
	// shiftResolution is the floor under Algorithm 6's ι, relative to the shift. The
	// printed ι lies far below float64's resolution, where bisection would never end.
	shiftResolution = 1e-9
	// exactTol makes CG stand in for the paper's exact linear solves.
	exactTol = 1e-11
)

// solveTR is Algorithm 6, SolveTR, about the centre of the ball. It sets the lifted
// vector s to within accuracy of
//
//	argmin −gᵀs + ½ sᵀ(H + μM)s  over  ‖s‖ ≤ r,
//
// and returns the constraint's multiplier λ. The solution for a shift λ shortens as
// λ grows, so bisection finds the one on the boundary. Each solve starts from the last.
func (b *Ball) solveTR(ctx context.Context, s, g []float64, accuracy float64) (lambda float64, err error) {
	fits := func(lambda float64) bool {
		_, err = b.o.pencil.solve(ctx, s, g, b.Convexity+lambda, krylov.Settings{Tol: exactTol, Warm: true})
		return b.o.Norm(s) <= b.Radius
	}
	if fits(0) || err != nil {
		return 0, err
	}
	size, err := b.dualNorm(ctx, g)
	lo, hi := 0.0, size/b.Radius
	iota := accuracy * b.Convexity * b.Convexity / size
	for hi-lo > max(iota, shiftResolution*(b.Convexity+hi)) && err == nil {
		if lambda := (lo + hi) / 2; fits(lambda) {
			hi = lambda
		} else {
			lo = lambda
		}
	}
	if err == nil {
		fits(hi)
	}
	return hi, err
}
