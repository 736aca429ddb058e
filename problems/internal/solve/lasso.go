package solve

import (
	"cmp"
	"math"
	"slices"

	"github.com/msbacon/msbacon-sparse/internal/vec"
	"github.com/msbacon/msbacon-sparse/krylov"
	"github.com/msbacon/msbacon-sparse/precond"
	"github.com/msbacon/msbacon-sparse/sparse"
	"github.com/msbacon/msbacon-sparse/trustregion"
)

const (
	// leastEntrants is how many columns may join a working set, however small it is.
	leastEntrants = 300
	// growth is how many may join for each column in use. A round costs passes over the whole
	// matrix, so few rounds beat small sets.
	growth = 2
	// nearEntry takes in the columns whose gradient is within this share of the lasso weight.
	nearEntry = 0.1
	// roundProgress ends a round when its columns' violation is this share of the whole
	// matrix's at the start, since the others then matter more.
	roundProgress = 0.3
)

// lassoStage minimises with a lasso, in rounds. Each round checks all the columns in one
// pass, and then descends on a working set: those that are not 0, and those that most
// violate the optimality conditions.
type lassoStage struct {
	driver   *smoothDriver
	set      *workingSet
	precond  *precond.Preconditioner // of the working set
	gradient []float64               // of the loss, over all the columns
}

func (l *lassoStage) run() {
	d, s := l.driver, l.driver.fit
	s.meter.enter("active set")
	l.precond, l.gradient = s.precond, vec.New(len(s.best.x))
	defer func() { s.meter.notePrecond(l.precond) }()
	if l.restrict(l.support()); s.ended() {
		return
	}
	l.record(d.oracle.Value())
	d.continuation(func() { l.record(d.loss.Value(d.scores()) + l.set.penalty.Value(d.oracle.Center())) })
	for idle := 0; idle < idleSteps && !s.ended(); idle++ {
		value, gap := s.best.value, s.gap()
		if l.round(); s.best.value < value*(1-16*vec.Eps) || s.gap() < 0.9*gap {
			idle = -1
		}
	}
}

func (l *lassoStage) round() {
	d, s := l.driver, l.driver.fit
	l.record(d.oracle.Value())
	s.form.A.MulTrans(l.gradient, d.oracle.Derivatives().Gradient)
	columns, inside, outside := l.candidates()
	d.check.consider(l.estimate(max(inside, outside)), d.certify)
	s.endIfConverged()
	if !s.ended() && (outside > roundProgress*inside || 3*len(columns) < 2*len(l.set.columns)) {
		l.restrict(columns)
	}
	target := roundProgress * max(inside, outside)
	if outside == 0 {
		target = min(target/10, d.check.level*target/l.estimate(target)/2)
	}
	if s.polish.active {
		target = 0
	}
	if !s.ended() && !l.descend(target) {
		d.check.failures++ // which makes CG more exact
	}
}

// descend works on the working set until its violation is within the target.
func (l *lassoStage) descend(target float64) (reached bool) {
	d, violation := l.driver, l.set.penalty.Violation
	rule := func(rule *krylov.Settings, steps int) {
		if exhausted := d.check.tighten(rule, steps); exhausted {
			// On a face that is all but singular, CG gains nothing for many steps before it finds
			// the flat direction, and so seems to have settled.
			rule.Eta = 0
		}
		if violation(d.oracle.Gradient()) > target {
			rule.Accept = func(residual []float64) bool { return violation(residual) <= target/2 }
		}
	}
	return d.fit.descend(d.oracle, rule, func(trustregion.Step) bool {
		l.record(d.oracle.Value())
		return violation(d.oracle.Gradient()) <= target
	})
}

// record makes the oracle's centre the incumbent. Outside the working set that is 0 already.
func (l *lassoStage) record(value float64) {
	best := &l.driver.fit.best
	l.set.scatter(best.x, l.driver.oracle.Center())
	best.replace(best.x, value)
}

// restrict moves to the working set of the given columns, with an oracle centred at the incumbent.
func (l *lassoStage) restrict(columns []int32) {
	d, s := l.driver, l.driver.fit
	set := newWorkingSet(s.form.A, s.form.Penalty, columns)
	p, err := l.precond.Fork((*sparse.Operator)(set.a))
	if s.check(err); err != nil {
		return
	}
	s.meter.notePrecond(l.precond)
	l.set, l.precond = set, p
	f := trustregion.Objective{A: (*sparse.Operator)(set.a), Loss: d.loss, Ridge: set.penalty.Ridge, Lasso: set.penalty.Lasso, Precond: p}
	d.setOracle(trustregion.NewOracle(f, set.gather(s.best.x)))
}

// estimate returns the relative gap that a given violation leaves. Shrinking the dual
// vector by that much costs that share of the lasso term.
func (l *lassoStage) estimate(violation float64) float64 {
	s := l.driver.fit
	var term, ridgeGap float64
	for j, x := range s.best.x {
		if term += s.form.Penalty.Lasso[j] * math.Abs(x); x != 0 && s.form.Penalty.Ridge != nil && s.form.Penalty.Ridge[j] > 0 {
			ridgeGap += s.form.Penalty.Lasso[j] * s.form.Penalty.Lasso[j] / s.form.Penalty.Ridge[j]
		}
	}
	gap := violation * (term + violation*s.best.value)
	if ridgeGap > 0 {
		gap = min(gap, violation*violation*ridgeGap/20) // the typical entry is well below the largest
	}
	return gap / s.best.value
}

// support returns the columns in which the incumbent is not 0.
func (l *lassoStage) support() (columns []int32) {
	s := l.driver.fit
	for j := range len(s.space.basis.Source) {
		if slices.ContainsFunc(s.best.x[j*s.problem.Outputs:][:s.problem.Outputs], func(v float64) bool { return v != 0 }) {
			columns = append(columns, int32(j))
		}
	}
	return columns
}

// candidates returns the next working set, from the gradient of the loss. It also
// returns the worst violations inside and outside the present one.
func (l *lassoStage) candidates() (columns []int32, inside, outside float64) {
	type entrant struct {
		column    int32
		violation float64
	}
	s := l.driver.fit
	var entrants []entrant
	for c, rest := int32(0), l.set.columns; int(c) < len(s.space.basis.Source); c++ {
		worst, used := -1.0, false
		for j := int(c) * s.problem.Outputs; j < int(c+1)*s.problem.Outputs; j++ {
			g, x := l.gradient[j], s.best.x[j]
			if x == 0 {
				worst = max(worst, math.Abs(g)/s.form.Penalty.Lasso[j]-1)
				continue
			}
			if used = true; s.form.Penalty.Ridge != nil {
				g += s.form.Penalty.Ridge[j] * x
			}
			worst = max(worst, math.Abs(g/s.form.Penalty.Lasso[j]+math.Copysign(1, x)))
		}
		if len(rest) > 0 && rest[0] == c {
			inside, rest = max(inside, worst), rest[1:]
		} else {
			outside = max(outside, worst)
		}
		if used {
			columns = append(columns, c)
		} else if worst > -nearEntry {
			entrants = append(entrants, entrant{c, worst})
		}
	}
	slices.SortStableFunc(entrants, func(a, b entrant) int { return cmp.Compare(b.violation, a.violation) })
	for _, e := range entrants[:min(len(entrants), max(leastEntrants, growth*len(columns)))] {
		columns = append(columns, e.column)
	}
	slices.Sort(columns)
	return columns, inside, outside
}
