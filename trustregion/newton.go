package trustregion

import (
	"context"
	"math"

	"github.com/msbacon/msbacon-sparse/internal/vec"
)

// ballResolution is the floor under δ, relative to the radius. As with ι, the
// printed δ is finer than float64.
const ballResolution = 1e-7

// Minimize is Algorithm 3, the accelerated Newton method: Nesterov's method in the
// norm of the Hessian at y, with each step confined to the ball. It overwrites z
// with a point within Accuracy of the minimiser of f̃ in the ball around y.
//
// The printed algorithm has no stopping rule. This one stops as soon as the
// optimality conditions prove the accuracy, or else when Theorem 2's rate does.
func (b *Ball) Minimize(ctx context.Context, z, y []float64) error {
	b.o.at.a.Tally().OracleCalls++
	b.o.MoveTo(y)
	alpha := 1 / b.Stability
	delta := max(b.Accuracy, ballResolution*b.Radius)
	steps := 2 * b.Stability * math.Log(b.Stability*b.Radius/delta)

	// xk, yk and zk are the paper's iterates, less the centre.
	xk, yk, zk, mix := b.work[0], b.work[1], b.work[2], b.work[3]
	clear(xk)
	clear(zk)
	for range int(steps) + 1 {
		interpolate(yk, xk, alpha/(1+alpha), zk)
		interpolate(mix, zk, alpha, yk)
		vec.AddScaled(z, y, 1, yk)
		b.negatedModelGradient(b.rhs, z, mix)
		lambda, err := b.solveTR(ctx, zk, b.rhs, ballResolution*delta)
		if err != nil {
			return err
		}
		interpolate(xk, xk, alpha, zk)
		vec.AddScaled(z, y, 1, zk)

		// The Lagrangian is strongly convex, so its gradient bounds the distance.
		if err := b.Gradient(ctx, mix, z); err != nil {
			return err
		}
		vec.AddScaled(mix, mix, lambda, zk)
		if b.o.Norm(mix) <= delta*(b.Convexity+lambda/2) {
			break
		}
	}
	return nil
}

// negatedModelGradient sets dst = −gₖ = (H + μM)s − ∇f̃(point). The printed algorithm
// hands SolveTR +gₖ, which climbs.
func (b *Ball) negatedModelGradient(dst, point, s []float64) {
	o := b.o
	x, as := o.at.split(s)
	b.gradient(dst, point, o.at.hessianProduct(as, b.Convexity))
	vec.Scale(dst, -1, dst)
	for j, ridge := range o.at.penalty.Ridge {
		dst[j] += (ridge + b.Convexity*o.pencil.metricRidge[j]) * x[j]
	}
}

// interpolate sets dst = (1 − t)·x + t·y. dst may be x.
func interpolate(dst, x []float64, t float64, y []float64) {
	vec.Scale(dst, 1-t, x)
	vec.AddScaled(dst, dst, t, y)
}
