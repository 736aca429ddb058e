package problems

import (
	"github.com/msbacon/msbacon-sparse/internal/rows"
	"github.com/msbacon/msbacon-sparse/internal/vec"
	"github.com/msbacon/msbacon-sparse/krylov"
	"github.com/msbacon/msbacon-sparse/sparse"
	"github.com/msbacon/msbacon-sparse/trustregion"
)

const (
	// newtonReach is how far above the goal a step's gain may be for that step, if it
	// was exact, to have reached the goal.
	newtonReach = 1e4
	// weightFloor, relative to the largest weight, keeps a weighted projection within
	// the accuracy of its factor.
	weightFloor = 1e-10
)

// consider proves a bound if the last step, with the given relative gain, suggests
// that the goal is met.
func (f *normFit) consider(step trustregion.Step, gain float64) error {
	estimate, solved := gain, step.Solve.Status == krylov.Converged
	if solved && f.enough > 0 {
		f.due.level = f.goal() // CG has done what the last attempt called for
	}
	if solved && gain <= newtonReach*f.due.level {
		estimate = min(gain, f.slackness(step.Dual))
	}
	return f.due.consider(estimate, func() error { return f.certify(estimate <= f.due.level) })
}

// slackness returns the gap that u would prove if it were feasible.
func (f *normFit) slackness(u []float64) float64 {
	copy(f.u, u)
	return 1 - (f.g.dual(f.u)+f.g.set.Dot(f.u, f.scoresAt(f.o)))/f.best.value
}

// certify projects the last step's dual point onto Aᵀu = 0. If it is picky, it gives
// up as soon as it sees that the bound will miss the goal.
func (f *normFit) certify(picky bool) error {
	defer f.enter(f.enter(stageCertificate))
	start, curvature := f.dual, f.o.Derivatives().Diagonal
	if start == nil {
		start = f.o.Derivatives().Gradient
	}
	copy(f.u, start)
	if f.precond.Kind().Complete() {
		// A factor for about these weights is at hand, and they spare the rows that
		// cost the bound most to move.
		if f.weighed == nil {
			f.weighed = newProjector(f.a, f.precond, f.unscaling())
		}
		floor := weightFloor * f.g.set.MaxAbs(curvature)
		proved, err := f.proveOn(f.weighed, projection{metric: func(m *trustregion.Derivatives, _ []float64) {
			f.g.set.Each(func(b rows.Block) { vec.Affine(b.Of(m.Diagonal), 1, b.Of(curvature), floor) })
		}})
		if proved || err != nil {
			return err
		}
		copy(f.u, start)
	}
	how := projection{metric: evenly}
	if picky {
		how.promising = func(u []float64, miss float64) bool {
			// At worst, what a projection costs the bound is in proportion to what it removes.
			gap := f.slackness(u)
			f.enough = miss * f.goal() / gap / 2
			return gap <= f.goal()
		}
	}
	_, err := f.proveOn(f.plainProjector(), how)
	return err
}

func (f *normFit) proveOn(p *projector, how projection) (bool, error) {
	feasible, err := p.project(f.ctx, f.u, how)
	if !feasible && err == nil && how.promising == nil && p == f.plain && f.weights != nil {
		// Rows of very different weights make the system stiff, and the user's own rows do not.
		feasible, err = p.project(f.ctx, f.u, projection{metric: func(m *trustregion.Derivatives, _ []float64) {
			copy(m.Diagonal, f.unscaling())
		}})
	}
	if feasible {
		before := f.g.set.MaxAbs(f.u)
		value := f.g.dual(f.u)
		f.prove(f.u, value-p.charge(f.best.x)*f.g.set.MaxAbs(f.u)/before)
	}
	return feasible, err
}

func evenly(m *trustregion.Derivatives, _ []float64) { vec.Fill(m.Diagonal, 1) }

// plainProjector returns the projector for equal weights, whose systems are as well
// conditioned as A allows. It has a preconditioner of its own.
func (r *run) plainProjector() *projector {
	if r.plain == nil {
		p, _ := r.precond.Fork((*sparse.Operator)(r.a))
		r.plain = newProjector(r.a, p, r.unscaling())
	}
	return r.plain
}

// unscaling returns the weights under which the solver's rows are as long as the user's, or
// nil if the user gave none.
func (r *run) unscaling() []float64 {
	if r.weights == nil {
		return nil
	}
	weights := vec.New(len(r.rowScale))
	for i, scale := range r.rowScale {
		if scale > 0 {
			weights[i] = 1 / (scale * scale)
		}
	}
	return weights
}
