package proximal

import (
	"context"
	"math"

	"github.com/msbacon/msbacon-sparse/internal/penalty"
	"github.com/msbacon/msbacon-sparse/internal/vec"
)

const (
	// maxRounds limits one call, and the next call goes on from there. A round is a sweep, and perhaps a solve on the face.
	maxRounds = 100
	// After idleRounds in a row with no new least energy, rounding is taken to prevent further progress.
	idleRounds = 8
	// projectedTrials is how many points a projected search tries before it stops at the first kink.
	projectedTrials = 4
	// leastCurvature, relative to the mean, stands in for that of a column that has none.
	leastCurvature = 1e-14
)

// hessian is one form of H, the Hessian of the loss on a working set.
type hessian interface {
	// prepare takes up a model on at least the given columns. It returns the coefficients that its
	// vectors are over.
	prepare(columns []int32, m Model) (index []int32)
	// sweep improves p.x coordinate by coordinate. It returns Σ Hⱼⱼδⱼ² over the moves δ, which
	// measures the distance to optimality, and how many coefficients joined or left the face.
	sweep(p *subproblem) (energy float64, changes int)
	// prefersFace reports whether a solve on the face is worth more than another sweep, given the last
	// one's changes and the ratio of its energy to that of the one before.
	prefersFace(p *subproblem, changes int, rate float64) bool
	// synchronize brings p.gradient up to date after sweeps.
	synchronize(p *subproblem)
	// solve overwrites d with the solution for rhs on the face, where free is 1, to within tol. The
	// system includes the ridge. cheap says that it may as well be repeated.
	solve(ctx context.Context, p *subproblem, d, rhs, free []float64, tol float64) (cheap bool, err error)
	// multiply sets dst = Hv. accept then says that p.x has moved by that v.
	multiply(dst, v []float64)
	accept()
}

// subproblem is a model and the penalty, on a working set.
type subproblem struct {
	model   Model
	hessian hessian

	index    []int32 // index lists the coefficients that the vectors below are over.
	penalty  penalty.Separable
	x        []float64
	gradient []float64 // gradient is the gradient of the loss's model at x.
	faceSize int
	lo, hi   []float64 // During a solve on the face, lo and hi bound the closure of that face.
}

func (p *subproblem) restrict(h penalty.Separable, index []int32) {
	gather := func(whole []float64) []float64 { return vec.Gather(whole, index) }
	p.index = index
	p.penalty = h.Map(gather)
	p.x = gather(p.model.X)
	p.gradient = gather(p.model.Gradient)
	for k, x := range p.x {
		if p.penalty.Differentiable(k, x) {
			p.faceSize++
		}
	}
}

// minimize alternates sweeps with solves on the face, until the energy has fallen by tol².
func (p *subproblem) minimize(ctx context.Context, tol float64, tooCostly func() bool) error {
	var target, last, least float64
	for round, idle := 0, 0; round < maxRounds && idle < idleRounds && ctx.Err() == nil; round++ {
		energy, changes := p.hessian.sweep(p)
		if round == 0 {
			target = tol * tol * energy
			last = math.Inf(1)
			least = energy
		}
		if !(energy > target) || tooCostly() {
			break
		}
		idle++
		if energy < least {
			idle = 0
			least = energy
		}
		if p.hessian.prefersFace(p, changes, energy/last) {
			if err := p.solveFace(ctx, math.Sqrt(target/energy)); err != nil {
				return err
			}
			energy = math.Inf(1)
		}
		last = energy
	}
	return ctx.Err()
}

// update minimises in coefficient k, given the model's derivative and curvature there without the
// ridge. It returns the move, and adds to the energy and the changes of a sweep.
func (p *subproblem) update(k int, g, curvature float64, energy *float64, changes *int) (move float64) {
	x, ridge := p.x[k], p.penalty.RidgeOf(k)
	curvature = max(curvature+ridge, vec.Tiny)
	t := p.penalty.Prox(k, x, g+ridge*x, curvature)
	move = t - x
	if move == 0 || !vec.Finite(move) {
		return 0
	}
	p.x[k] = t
	*energy += curvature * move * move
	if lo, hi := p.penalty.Piece(k, x); !(t > lo && t < hi) {
		*changes++
		if lo < hi {
			p.faceSize--
		}
		if p.penalty.Differentiable(k, t) {
			p.faceSize++
		}
	}
	return move
}

// solveFace takes Newton steps on the face, which shrinks as they meet kinks and bounds.
func (p *subproblem) solveFace(ctx context.Context, tol float64) error {
	n := len(p.x)
	p.lo, p.hi = vec.New(n), vec.New(n)
	f := faceStep{vec.New(n), vec.New(n), vec.New(n), vec.New(n), vec.New(n)}
	p.hessian.synchronize(p)
	for trials := projectedTrials; ctx.Err() == nil; {
		free := f.step
		p.faceSize = 0
		for k, x := range p.x {
			p.lo[k], p.hi[k] = p.penalty.Piece(k, x)
			free[k], f.rhs[k] = 0, 0
			if p.lo[k] < p.hi[k] {
				free[k], f.rhs[k] = 1, -(p.gradient[k] + p.penalty.Derivative(k, x))
				p.faceSize++
			}
		}
		cheap, err := p.hessian.solve(ctx, p, f.direction, f.rhs, free, tol)
		if err != nil {
			return err
		}
		cut, atFirstKink := f.search(p, trials)
		if !cut || !cheap {
			break
		}
		if atFirstKink {
			trials = 1
		}
	}
	return ctx.Err()
}

// overshoot returns about what projecting x + d onto the face's closure would cost the model, twice over.
func (p *subproblem) overshoot(d, diagonal []float64) (sum float64) {
	for k, x := range p.x {
		if t := x + d[k]; t < p.lo[k] {
			sum += diagonal[k] * (t - p.lo[k]) * (t - p.lo[k])
		} else if t > p.hi[k] {
			sum += diagonal[k] * (t - p.hi[k]) * (t - p.hi[k])
		}
	}
	return sum
}

// faceStep holds the vectors of a step on the face.
type faceStep struct{ rhs, direction, trial, step, product []float64 }

// search moves p.x along the projection of the direction onto the face's closure. It takes the first
// trial that does better than stopping at the first kink would. It reports whether the face has shrunk.
func (f *faceStep) search(p *subproblem, trials int) (cut, atFirstKink bool) {
	slope, kink := vec.Dot(f.rhs, f.direction), math.Inf(1)
	if !(slope > 0 && vec.Finite(slope)) {
		return false, false
	}
	for k, d := range f.direction {
		if d > 0 {
			kink = min(kink, (p.hi[k]-p.x[k])/d)
		} else if d < 0 {
			kink = min(kink, (p.lo[k]-p.x[k])/d)
		}
	}
	kink *= 1 + 4*vec.Eps
	for t := 1.0; ; t /= 3 {
		trials--
		if trials < 0 || t < kink {
			t = min(kink, 1)
		}
		for k, x := range p.x {
			f.trial[k] = min(max(x+t*f.direction[k], p.lo[k]), p.hi[k])
		}
		p.penalty.Snap(f.trial, p.x)
		vec.AddScaled(f.step, f.trial, -1, p.x)
		p.hessian.multiply(f.product, f.step)
		gain := vec.Dot(f.rhs, f.step) - (vec.Dot(f.step, f.product)+vec.Dot3(p.penalty.Ridge, f.step, f.step))/2
		switch {
		case t > kink && !(gain >= slope*kink*(1-kink/2)):
			continue
		case !(gain >= -4*vec.Eps*slope):
			return false, false // Rounding errors have spoilt the direction.
		}
		copy(p.x, f.trial)
		vec.AddScaled(p.gradient, p.gradient, 1, f.product)
		p.hessian.accept()
		return kink <= 1, t == kink
	}
}
