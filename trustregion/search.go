package trustregion

import (
	"context"
	"math"

	"github.com/msbacon/msbacon-sparse/internal/route"
	"github.com/msbacon/msbacon-sparse/internal/vec"
	"github.com/msbacon/msbacon-sparse/krylov"
)

const (
	// radiusFactor is the factor by which a step's length may differ from the radius. The line search makes
	// up the difference for much less than another solve would cost.
	radiusFactor = 3
	// minorShift is the share of a step's curvature below which λ hardly matters.
	minorShift = 0.3
	// leastShift, relative to the mean curvature, keeps H + λM definite wherever M is.
	leastShift = 1e-14
	// maxShifts bounds one search; the next search goes on from where it ended.
	maxShifts = 6
	// steepestFall bounds one fall in λ, since the estimate behind it may reach 0.
	steepestFall = 100
)

// searchShift finds a λ whose step s = −(H + λM)⁻¹∇f is about as long as the radius,
// or shorter with λ of no account, and leaves s, lifted, in dst. It is Algorithm 6 with a
// wide target, starting from the last λ.
func searchShift(ctx context.Context, dst []float64, h *pencil, ball region, meanCurvature float64, rule krylov.Settings) (step Step, err error) {
	h.at.differentiate()
	vec.Scale(h.rhs, -1, h.at.subgradient)
	r, least := ball.radius, leastShift*meanCurvature
	lo := 0.0
	hi := math.Inf(1)
	lambda := max(ball.shift*meanCurvature, least)
	for trial := 1; ; trial++ {
		rule.Warm = trial > 1 && route.On(ctx, route.WarmStarts)
		step.Solve, err = h.solve(ctx, dst, h.rhs, lambda, rule)
		if err != nil {
			return step, err
		}
		step.Shift = lambda
		step.Length = h.norm(dst)
		// This is the curvature of H + λM along s, relative to M. CG leaves sᵀ(H + λM)s = −2Q.
		curvature := -2 * step.Solve.Model / (step.Length * step.Length)
		switch {
		case trial == maxShifts || !(curvature > 0):
			return step, nil
		case step.Length > radiusFactor*r:
			lo = lambda
		case step.Length < r/radiusFactor && lambda > max(minorShift*curvature, least):
			hi = lambda
		default:
			return step, nil
		}
		// If s were an eigenvector, its length would be inversely proportional to that curvature.
		lambda = max(lambda+curvature*(step.Length/r-1), lambda/steepestFall, least)
		if lambda <= lo || lambda >= hi {
			lambda = math.Sqrt(lo * hi)
		}
	}
}
