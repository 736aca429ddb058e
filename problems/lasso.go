package problems

import (
	"cmp"
	"errors"
	"math"
	"slices"

	"github.com/msbacon/msbacon-sparse/internal/design"
	"github.com/msbacon/msbacon-sparse/internal/vec"
	"github.com/msbacon/msbacon-sparse/krylov"
	"github.com/msbacon/msbacon-sparse/msbacon"
	"github.com/msbacon/msbacon-sparse/sparse"
	"github.com/msbacon/msbacon-sparse/trustregion"
)

const (
	// leastEntrants is how many columns may join an active set, however small it is.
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

// activeSet is the columns that a fit with a lasso works on.
type activeSet struct {
	columns []int32 // of the narrow matrix, ascending
	a       *design.Matrix
	columnPenalty
}

// selectColumns minimises with a lasso, in rounds. Each round checks all the columns in one
// pass, and then descends on those that are not 0 and those that most want to leave it.
func (f *smoothFit) selectColumns() error {
	f.enter("active set")
	f.reserve()
	active, err := f.activate(f.support())
	if err == nil {
		f.offerActive(active)
		err = f.approach(func() {
			x := f.o.Center()
			f.offerActive(active)
			f.best.value = f.g.value(f.scores()) + vec.Dot3(active.ridge, x, x)/2 + active.lassoTerm(x)
		})
	}
	for idle := 0; err == nil; idle++ {
		if idle == idleSteps {
			err = msbacon.ErrStalled
			break
		}
		value, gap := f.best.value, f.gapAt(f.best.value)
		f.offerActive(active)
		f.a.MulTrans(f.e, f.o.Derivatives().Gradient)
		columns, inside, outside := f.candidates(active)
		if err = f.due.consider(f.estimate(max(inside, outside)), f.certify); err != nil || f.converged() {
			err = cmp.Or(err, error(ending(Converged)))
			break
		}
		if outside > roundProgress*inside || 3*len(columns) < 2*len(active.columns) {
			if active, err = f.activate(columns); err != nil {
				break
			}
		}
		target := roundProgress * max(inside, outside)
		if outside == 0 {
			target = min(target/10, f.due.level*target/f.estimate(target)/2)
		}
		if err = f.round(active, target); errors.Is(err, msbacon.ErrStalled) {
			err = nil
			f.due.failures++ // which makes CG more exact
		}
		if f.best.value < value*(1-16*vec.Eps) || f.gapAt(f.best.value) < 0.9*gap {
			idle = -1
		}
	}
	if f.o == nil {
		return err
	}
	return f.conclude(err, f.certify)
}

// round descends on the active columns until their violation is within the target.
func (f *smoothFit) round(active *activeSet, target float64) error {
	rule := func(s *krylov.Settings) {
		if f.due.tighten(s); f.due.exhausted() {
			// On a face that is all but singular, CG gains nothing for many steps before it finds
			// the flat direction, and so seems to have settled.
			s.Eta = 0
		}
		if active.violation(f.o.Gradient()) > target {
			s.Accept = func(residual []float64) bool { return active.violation(residual) <= target/2 }
		}
	}
	return f.descend(f.o, msbacon.Adaptive{Rule: rule}, func(trustregion.Step) (bool, error) {
		f.offerActive(active)
		return active.violation(f.o.Gradient()) <= target, nil
	})
}

func (p columnPenalty) lassoTerm(x []float64) (sum float64) {
	for j, weight := range p.lasso {
		sum += weight * math.Abs(x[j])
	}
	return sum
}

// violation returns the largest entry of a subgradient, relative to its lasso weight.
func (p columnPenalty) violation(g []float64) (worst float64) {
	for j, weight := range p.lasso {
		if weight > 0 && math.Abs(g[j]) > worst*weight {
			worst = math.Abs(g[j]) / weight
		}
	}
	return worst
}

// estimate returns the relative gap that a given violation leaves. Shrinking the dual
// vector by that much costs that share of the lasso term.
func (f *smoothFit) estimate(violation float64) float64 {
	var term, ridgeGap float64
	for j, x := range f.best.x {
		if term += f.lasso[j] * math.Abs(x); x != 0 && f.ridge != nil && f.ridge[j] > 0 {
			ridgeGap += f.lasso[j] * f.lasso[j] / f.ridge[j]
		}
	}
	gap := violation * (term + violation*f.best.value)
	if ridgeGap > 0 {
		gap = min(gap, violation*violation*ridgeGap/20) // the typical entry is well below the largest
	}
	return gap / f.best.value
}

// support returns the columns in which the best point is not 0.
func (f *smoothFit) support() (columns []int32) {
	for j := range len(f.basis.Source) {
		if slices.ContainsFunc(f.best.x[j*f.outputs:][:f.outputs], func(v float64) bool { return v != 0 }) {
			columns = append(columns, int32(j))
		}
	}
	return columns
}

// candidates returns the next active set, from the gradient of the loss in f.e. It also
// returns the worst violations inside and outside the present one.
func (f *smoothFit) candidates(active *activeSet) (columns []int32, inside, outside float64) {
	type entrant struct {
		column    int32
		violation float64
	}
	var entrants []entrant
	for c, rest := int32(0), active.columns; int(c) < len(f.basis.Source); c++ {
		worst, used := -1.0, false
		for j := int(c) * f.outputs; j < int(c+1)*f.outputs; j++ {
			g, x := f.e[j], f.best.x[j]
			if x == 0 {
				worst = max(worst, math.Abs(g)/f.lasso[j]-1)
				continue
			}
			if used = true; f.ridge != nil {
				g += f.ridge[j] * x
			}
			worst = max(worst, math.Abs(g/f.lasso[j]+math.Copysign(1, x)))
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

// activate makes the oracle for the given columns, centred at the best point.
func (f *smoothFit) activate(columns []int32) (*activeSet, error) {
	s := &activeSet{columns: columns, a: f.a.Columns(columns)}
	s.lasso, s.ridge = s.gather(f.lasso), s.gather(f.ridge)
	p, err := f.precond.Fork((*sparse.Operator)(s.a))
	if err != nil {
		return nil, err
	}
	f.strongest, f.precond = max(f.strongest, f.precond.Kind()), p
	objective := trustregion.Objective{A: (*sparse.Operator)(s.a), Loss: f.g, Ridge: s.ridge, Lasso: s.lasso, Precond: p}
	return s, f.begin(trustregion.NewOracle(objective, s.gather(f.best.x)), s.ridge)
}

// each pairs the parts of a vector over the active columns with those of a whole one.
func (s *activeSet) each(active, whole []float64, do func(active, whole []float64)) {
	k := s.a.Width()
	for c, j := range s.columns {
		do(active[c*k:][:k], whole[int(j)*k:][:k])
	}
	if s.a.Intercept() {
		do(active[len(s.columns)*k:][:k], whole[len(whole)-k:])
	}
}

func (s *activeSet) gather(whole []float64) []float64 {
	if whole == nil {
		return nil
	}
	active := vec.New(s.a.Cols())
	s.each(active, whole, func(active, whole []float64) { copy(active, whole) })
	return active
}

// offerActive makes the centre the best point. Outside the active set that is 0 already.
func (f *smoothFit) offerActive(s *activeSet) {
	s.each(f.o.Center(), f.best.x, func(active, whole []float64) { copy(whole, active) })
	f.best.value = f.o.Value()
}
