package problems

import (
	"errors"
	"math"
	"slices"

	"github.com/msbacon/msbacon-sparse/internal/vec"
	"github.com/msbacon/msbacon-sparse/krylov"
	"github.com/msbacon/msbacon-sparse/msbacon"
	"github.com/msbacon/msbacon-sparse/trustregion"
)

const (
	// stageRatio is the factor in p, or in the temperature, between stages. A few
	// Newton steps bridge it.
	stageRatio = 4
	// settled ends a stage on the way when a step gains this share of the stage's own
	// resolution: the norm over p, or the temperature.
	settled = 0.05
)

// normFit follows a path of smooth losses towards a norm.
type normFit struct {
	*run
	g        *norm
	o        *trustregion.Oracle
	due      trigger
	dual     []float64 // from the last step
	previous []float64 // the lifted answer of the stage before the last
	u        []float64
	enough   float64      // the residual of CG that should let a projection succeed, once one has failed
	weighed  *projector   // made on first use
	last     func() error // proves a bound from the stage at hand
}

func (g *norm) minimize(r *run) error {
	f := &normFit{run: r, g: g, o: r.newOracle(squaredNorm{g.residuals, 2}), due: newTrigger(r)}
	f.u = vec.New(g.set.Len)
	f.offerCenter()
	if r.reviewExactness(r.best.value, r.bestScores); r.converged() {
		return ending(Converged)
	}
	method := f.follow
	if r.Schedule == Paper {
		method = f.paper
	}
	f.last = func() error { f.offerCenter(); return f.certify(false) }
	end := method()
	return r.conclude(end, f.last)
}

func (f *normFit) follow() error {
	if !f.warm && f.g.p != 2 {
		f.enter("least squares")
		if err := f.approach(2); err != nil {
			return err
		}
	}
	// Norms whose ratio is always within half the goal of 1 need not be told apart.
	alike := func(p float64) bool { return math.Abs(1/p-1/f.g.p)*math.Log(float64(f.g.set.Total)) <= f.goal()/2 }
	switch {
	case f.g.p > 2 && alike(math.Inf(1)):
		return f.cool()
	case f.g.p < 2:
		return f.sharpen(alike(1))
	}
	if err := passStall(f.climb(f.warm)); err != nil {
		return err
	}
	// A stage on the way may have ended too soon, and the later ones are too stiff to make
	// up for it. Climb once more, with CG at its most exact.
	f.due.failures, f.previous = maxTightening, nil
	f.o = f.newOracle(squaredNorm{f.g.residuals, 2})
	return f.climb(false)
}

// climb reaches a large p through p/4, p/16, ..., each loosely solved, or directly.
func (f *normFit) climb(direct bool) error {
	f.enter("descent")
	stages := math.Ceil(math.Log(f.g.p/2)/math.Log(stageRatio) - 0.25)
	for k := stages - 1; k > 0 && !direct; k-- {
		if err := f.approach(f.g.p / math.Pow(stageRatio, k)); err != nil {
			return err
		}
	}
	f.begin(squaredNorm{f.g.residuals, f.g.p})
	return f.descend(f.o, f.schedule(), func(step trustregion.Step) (bool, error) {
		f.dual = step.Dual
		f.offer(f.o.Center(), math.Sqrt(2*f.o.Value()))
		return false, f.consider(step, step.Decrease/(2*f.o.Value()))
	})
}

// approach roughly minimises the ℓp norm for a p on the way.
func (f *normFit) approach(p float64) error {
	f.begin(squaredNorm{f.g.residuals, p})
	err := f.descend(f.o, f.schedule(), func(step trustregion.Step) (bool, error) {
		f.dual = step.Dual
		f.offerCenter()
		solved := p == 2 && step.Solve.Iterations == 1 && step.Decrease < 1e6*f.o.Value()
		return solved || step.Decrease <= settled/p*2*f.o.Value(), nil
	})
	return passStall(err)
}

// begin starts a stage, extrapolating from the two before it.
func (f *normFit) begin(g trustregion.Loss) {
	f.o.SetLoss(g)
	f.enough = 0
	here := slices.Clone(f.o.Center())
	if f.previous != nil {
		vec.AddScaled(f.previous, here, -1, f.previous)
		f.o.Advance(f.previous, 1, 0)
	}
	f.previous = here
}

// passStall lets the next stage try where rounding has stopped this one.
func passStall(err error) error {
	if errors.Is(err, msbacon.ErrStalled) {
		return nil
	}
	return err
}

func (f *normFit) schedule() msbacon.Schedule {
	return msbacon.Adaptive{Rule: func(s *krylov.Settings) {
		f.due.tighten(s)
		if f.enough > 0 {
			s.Tol = 0
			s.Accept = func(residual []float64) bool { return f.a.ColumnNorms(nil).ScaledNorm(residual) <= f.enough }
		}
	}}
}

func (f *normFit) offerCenter() { f.offer(f.o.Center(), f.g.value(f.scoresAt(f.o))) }
