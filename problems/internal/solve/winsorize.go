package solve

import (
	"math"

	"github.com/msbacon/msbacon-sparse/internal/kernel"
	"github.com/msbacon/msbacon-sparse/internal/parallel/rows"
	"github.com/msbacon/msbacon-sparse/problems/internal/certify"
	"github.com/msbacon/msbacon-sparse/problems/internal/loss"
)

const (
	// farResidual is the multiple of the typical residual beyond which a row counts as an outlier.
	farResidual = 30
	// dominance is how many times the rest of the loss the outliers may add before they are moved.
	dominance = 8
	// leastCap, relative to the spread of the targets, keeps a nearly exact fit from making
	// outliers of its rounding errors.
	leastCap = 1e-4
	// retreat multiplies the distance of a row that has come near its kink, and then squares.
	retreat = 1e3
	// maxWinsorizings is enough for a row to retreat across the range of float64.
	maxWinsorizings = 9
	// winsorizedAccuracy tightens the goal, since the bound loses some of its worth when the true
	// targets return.
	winsorizedAccuracy = 0.01
)

// winsorizer makes a robust fit independent of the sizes of its outliers.
//
// A row that is far from its kink adds a linear term and a constant, and that constant can be so large
// that a worthless point is within a relative tolerance of the optimum. Moving such a target nearer
// changes only the constant. So the fit is made with moved targets, and holds if their rows are still
// far from their kinks at its end.
type winsorizer struct {
	loss      loss.OfResidual
	residuals loss.Residuals // the true ones
	weights   []float64
	kink      float64 // the residual beyond which the loss is linear
	spread    float64

	targets  []float64 // nil while none is moved
	cap      float64   // the distance of a moved target beyond the kink
	retreats map[int]float64
}

// newWinsorizer returns nil unless the loss has linear tails.
func newWinsorizer(p *Problem) *winsorizer {
	g, ok := p.Loss.(loss.OfResidual)
	if !ok {
		return nil
	}
	w := &winsorizer{loss: g, spread: p.Spread, retreats: map[int]float64{}}
	if w.residuals, w.weights, w.kink = g.Tails(); math.IsInf(w.kink, 1) {
		return nil
	}
	return w
}

// update chooses the targets for a fit near the scores z, and reports whether they have changed.
func (w *winsorizer) update(z []float64) bool {
	set, b := w.residuals.Rows, w.residuals.Targets
	current, violated := b, 0.0
	if w.targets != nil {
		current = w.targets
	}
	for i, moved := range w.targets {
		if moved != b[i] && math.Copysign(1, b[i]-moved)*(moved-z[i]) < w.kink+w.cap*max(w.retreats[i], 1)/4 {
			w.retreats[i], violated = max(w.retreats[i]*w.retreats[i], retreat), 1
		}
	}
	typical := set.Typical(w.weights, func(i int) float64 { return b[i] - z[i] })
	limit := max(farResidual*typical, leastCap*w.spread)
	sums := set.Sums(func(block rows.Block) (s rows.Sums) {
		for i := block.Lo; i < block.Hi; i++ {
			weight, size := kernel.ValueAt(w.weights, i), math.Abs(b[i]-z[i])
			s[0] += weight * math.Abs(current[i]-z[i])
			if size > w.kink+limit {
				size = min(size, w.kink+limit*max(w.retreats[i], 1))
			}
			s[1] += weight * size
		}
		return s
	})
	if set.MaxOf(violated) == 0 && !(sums[0] > dominance*sums[1]) {
		return false
	}
	w.targets, w.cap = append([]float64{}, b...), limit // not nil, even with no rows
	var moved float64
	for i, target := range b {
		if far := w.kink + limit*max(w.retreats[i], 1); math.Abs(target-z[i]) > 2*far && kernel.ValueAt(w.weights, i) > 0 {
			w.targets[i], moved = z[i]+math.Copysign(far, target-z[i]), 1
		}
	}
	if set.MaxOf(moved) == 0 {
		w.targets = nil
	}
	return true
}

// minimize runs the driver, as often as a robust loss needs it.
func (s *state) minimize() {
	w := newWinsorizer(s.problem)
	if w == nil {
		s.drive()
		return
	}
	n := s.space.rows.Len
	if s.warm {
		w.update(s.form.scores(s.best.x)[:n])
	} else {
		w.update(s.space.medianScores(s.problem))
	}
	for round := 1; ; round++ {
		s.setTargets(w)
		s.drive()
		if s.err != nil || s.status != Converged && s.status != Stalled || s.atIterationLimit() || round > maxWinsorizings ||
			!w.update(s.form.scores(s.best.x)[:n]) {
			break
		}
		if s.status, s.warm, s.polish = running, true, (polishing{}); round == maxWinsorizings {
			w.targets = nil
		}
	}
	if s.winsorized != nil && s.err == nil {
		s.winsorized, s.exact = nil, false
		s.form.setLoss(s.problem.Loss)
		s.best.value = s.form.Loss.Value(s.form.scores(s.best.x)) + s.form.Penalty.Value(s.best.x)
		s.bound.Transfer(s.form.Loss)
		s.withGrace(s.verify)
	}
}

// winsorized is what a fit with moved targets needs to know of the true ones.
type winsorized struct {
	excess float64 // of the true loss over the one in use, while the rows stay beyond their kinks
	exact  float64 // the value that counts as 0
}

// setTargets starts the fit afresh from the incumbent, with the winsorizer's targets.
func (s *state) setTargets(w *winsorizer) {
	s.best.value, s.bound, s.winsorized, s.exact = math.MaxFloat64, certify.Bound{}, nil, false
	if s.form.setLoss(s.problem.Loss); w.targets != nil {
		g := w.loss.WithTargets(w.targets)
		s.form.setLoss(g)
		s.winsorized = &winsorized{excess: s.problem.Loss.Value(w.targets), exact: ExactResidual * g.Value(s.space.medianScores(s.problem))}
	}
}
