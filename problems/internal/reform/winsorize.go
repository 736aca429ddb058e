package reform

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/msbacon/msbacon-sparse/internal/kernel"
	"github.com/msbacon/msbacon-sparse/internal/parallel/rows"
	"github.com/msbacon/msbacon-sparse/internal/vec"
	"github.com/msbacon/msbacon-sparse/problems/internal/certify"
	"github.com/msbacon/msbacon-sparse/problems/internal/form"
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
	// winsorizedTightening allows for what the bound loses when the true targets return.
	winsorizedTightening = 0.01
)

// Winsorizing makes a robust fit independent of the sizes of its outliers. It needs a loss with [LinearTails].
//
// A row that is far from its kink adds a linear term and a constant, and that constant can be so large
// that a worthless point is within a relative tolerance of the optimum. Moving such a target nearer
// changes only the constant. So the fit is made with moved targets, and holds if their rows are still
// far from their kinks at its end.
type Winsorizing struct {
	// Spread is a robust measure of the targets'. Tolerance is the gap that the fit has to prove for the true ones.
	Spread, Tolerance float64

	loss      loss.OfResidual
	residuals loss.Residuals // The true ones.
	weights   []float64
	kink      float64 // The residual beyond which the loss is linear.

	targets  []float64 // It is nil while none is moved.
	cap      float64   // The distance of a moved target beyond the kink.
	retreats map[int]float64
}

// LinearTails reports whether g is a loss of the residual that is linear in large ones.
func LinearTails(g loss.Loss) bool {
	ofResidual, ok := g.(loss.OfResidual)
	if !ok {
		return false
	}
	_, _, kink := ofResidual.Tails()
	return vec.Finite(kink)
}

func (*Winsorizing) Stage() string { return "set-up" }

func (w *Winsorizing) Propose(_ context.Context, original Task, earlier []Outcome) (Task, bool) {
	f, from := original.Form, original.From
	if len(earlier) == 0 {
		*w = Winsorizing{Spread: w.Spread, Tolerance: w.Tolerance, loss: loss.OfData(f.Loss).(loss.OfResidual), retreats: map[int]float64{}}
		w.residuals, w.weights, w.kink = w.loss.Tails()
	} else {
		from = form.Point{X: earlier[len(earlier)-1].X, Warm: true}
	}
	if len(earlier) > maxWinsorizings {
		return Task{}, false
	}
	z := w.medianScores(f)
	if from.Warm {
		z = f.Scores(from.X)[:len(z)]
	}
	changed := w.update(z)
	if !changed && len(earlier) > 0 {
		return Task{f, from}, w.losesProof(f, earlier[len(earlier)-1])
	}
	if w.targets == nil || len(earlier) == maxWinsorizings {
		return Task{f, from}, true
	}
	moved := w.loss.WithTargets(w.targets)
	next := f
	next.Loss = loss.WithData(f.Loss, moved)
	next.Exact = form.ExactFit{Zero: form.ExactResidual * moved.Value(w.medianScores(f))}
	next.Tightening = cmp.Or(f.Tightening, 1) * winsorizedTightening
	next.Surrogate, next.Constant = true, loss.OfData(f.Loss).Value(w.targets)
	return Task{next, from}, true
}

// losesProof reports whether an outcome has converged with moved targets, but its dual vector will not prove the tolerance
// for the true ones. Moving a target back costs the bound its distance times what its row's multiplier is short of the slope.
func (w *Winsorizing) losesProof(f form.Form, o Outcome) bool {
	if !o.Form.Surrogate || !o.Verdict.Converged || o.Verdict.Bound == 0 {
		return false
	}
	u := slices.Clone(o.Certificate.Dual())
	bound := o.Verdict.Bound - o.Form.Loss.Dual(u) + f.Loss.Dual(u)
	return bound < (1-w.Tolerance)*(o.Value+o.Form.Constant)
}

// Restore submits the last dual vector again, for the true targets.
func (*Winsorizing) Restore(original Task, outcomes []Outcome) Outcome {
	last, f := outcomes[len(outcomes)-1], original.Form
	if last.Form.Loss == f.Loss {
		return last
	}
	restored := Outcome{Form: f, X: last.X, Value: f.Objective(last.X, f.Scores(last.X)), Certificate: certify.New(f)}
	if free := last.Certificate.Free(); free != nil {
		restored.Certificate.Submit(certify.Candidate{U: slices.Clone(last.Certificate.Dual()), Free: free, X: last.X})
	}
	return restored
}

// medianScores returns the scores of a constant fit that outliers do not affect.
func (w *Winsorizing) medianScores(f form.Form) []float64 {
	z := vec.New(w.residuals.Rows.Len)
	vec.Fill(z, f.Median)
	vec.Mul(z[:len(f.RowScale)], z, f.RowScale)
	return z
}

// update chooses the targets for a fit near the scores z, and reports whether they have changed.
func (w *Winsorizing) update(z []float64) bool {
	set, b := w.residuals.Rows, w.residuals.Targets
	retreated := w.retreatFrom(z)
	typical := set.Typical(w.weights, func(i int) float64 { return b[i] - z[i] })
	limit := max(farResidual*typical, leastCap*w.Spread)
	if !retreated && !w.outliersDominate(z, limit) {
		return false
	}
	w.targets, w.cap = append([]float64{}, b...), limit // It is not nil, even with no rows.
	var moved float64
	for i, target := range b {
		if far := w.far(i, limit); math.Abs(target-z[i]) > 2*far && kernel.ValueAt(w.weights, i) > 0 {
			w.targets[i], moved = z[i]+math.Copysign(far, target-z[i]), 1
		}
	}
	if set.MaxOf(moved) == 0 {
		w.targets = nil
	}
	return true
}

// far returns the residual to which row i's is cut, given that of a row which has not retreated.
func (w *Winsorizing) far(i int, limit float64) float64 { return w.kink + limit*max(w.retreats[i], 1) }

// retreatFrom moves back the rows whose scores have come near their kinks, and reports whether there were any.
func (w *Winsorizing) retreatFrom(z []float64) bool {
	var found float64
	for i, moved := range w.targets {
		if b := w.residuals.Targets[i]; moved != b && math.Copysign(1, b-moved)*(moved-z[i]) < w.far(i, w.cap/4) {
			w.retreats[i], found = max(w.retreats[i]*w.retreats[i], retreat), 1
		}
	}
	return w.residuals.Rows.MaxOf(found) > 0
}

// outliersDominate reports whether cutting the residuals at the limit would remove most of the loss that is in use.
func (w *Winsorizing) outliersDominate(z []float64, limit float64) bool {
	b, current := w.residuals.Targets, w.targets
	if current == nil {
		current = b
	}
	sums := w.residuals.Rows.Sums(func(block rows.Block) (s rows.Sums) {
		for i := block.Lo; i < block.Hi; i++ {
			weight, size := kernel.ValueAt(w.weights, i), math.Abs(b[i]-z[i])
			if size > w.kink+limit {
				size = min(size, w.far(i, limit))
			}
			s[0] += weight * math.Abs(current[i]-z[i])
			s[1] += weight * size
		}
		return s
	})
	return sums[0] > dominance*sums[1]
}
