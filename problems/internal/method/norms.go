package method

import (
	"context"
	"math"

	"github.com/msbacon/msbacon-sparse/internal/vec"
	"github.com/msbacon/msbacon-sparse/problems/internal/form"
	"github.com/msbacon/msbacon-sparse/problems/internal/loss"
	"github.com/msbacon/msbacon-sparse/problems/internal/method/interior"
	"github.com/msbacon/msbacon-sparse/trustregion"
)

// The methods here minimise a norm of the residual, with any penalty, through smooth surrogates.

const (
	// The interior-point method takes over when its working set would be this share of the rows, or
	// this many rows for each column, or else at this temperature relative to the norm.
	handOverShare, handOverRows, handOverTemperature = 1.0 / 12, 2, 1e-3
	// leastPolishWidth, relative to the objective that counts as 0, ends polishing. Below it the gradient at
	// an exact fit is so noisy that it brings in the wrong columns.
	leastPolishWidth = 100
	// One CG step that leaves more than 1/solvedAtOnce of the squares has solved least squares well enough. If it leaves
	// less, the fit may be exact.
	solvedAtOnce = 1e6
)

// LeastSquares roughly minimises the ℓ2 norm, with no penalty, as a start for another norm.
type LeastSquares struct{}

func (LeastSquares) Run(ctx context.Context, f form.Form, w *Workspace, from form.Point, visit Visitor) (form.Point, error) {
	const name = "least squares"
	if !from.Warm {
		from.Scores = vec.New(f.A.Rows().Len) // The first step finds the intercept too, so the start may stay at 0.
	}
	s, err := startSmoothing(run{form: f, workspace: w, visit: visit}, from, name)
	if err != nil {
		return from, err
	}
	err = s.minimize(ctx, name, s.rounded(2, 0), func(step trustregion.Step, it *Iterate, gain float64) bool {
		it.Offers = offer(AtEnd, nil, s.estimate)
		return gain <= stageAccuracy/2 || step.Solve.Iterations == 1 && step.Decrease < solvedAtOnce*s.oracle.Value()
	})
	return s.end(0), err
}

// Rounding minimises an ℓp norm for a finite p. It reaches a large p through p/4, p/16, …, each loosely solved. It rounds
// the norm's kinks by a width that falls from stage to stage, until the gap that this leaves is within the accuracy.
type Rounding struct {
	// Once ends it as soon as the width is below a typical residual, so that a primal-dual method can take over.
	Once bool
	// Directly leaves out the smaller p, for a start that is near the answer.
	Directly bool
}

func (m Rounding) Run(ctx context.Context, f form.Form, w *Workspace, from form.Point, visit Visitor) (form.Point, error) {
	name, p := "descent", f.Loss.(*loss.Norm).P
	if p < 2 {
		name = "smoothing"
	}
	s, err := startSmoothing(run{form: f, workspace: w, visit: visit}, from, name)
	if err != nil {
		return from, err
	}
	stages := math.Ceil(math.Log(p/2)/math.Log(stageRatio) - 0.25)
	for k := stages - 1; k > 0 && !m.Directly; k-- {
		q := p / math.Pow(stageRatio, k)
		if err := s.roughly(ctx, name, s.rounded(q, s.request.Least/stageRatio), 1/q); err != nil {
			return from, err
		}
	}
	width := s.request.Least / stageRatio
	for width > vec.Eps*s.request.Least && !s.request.Stop {
		err := s.closely(ctx, name, s.rounded(p, width), func(gain, bias float64) bool { return gain <= stageAccuracy*bias })
		if err != nil || m.Once && width < s.request.Least {
			return s.end(s.perRow(width)), err
		}
		ratio := float64(stageRatio)
		if p >= 2 { // The only kink is at an exact fit, and far from there the width hardly matters.
			ratio = max(ratio, (s.value-f.Penalty.Value(s.x()))/width)
		}
		width = min(width, s.request.Least) / ratio
		if s.request.Polishing && (width < leastPolishWidth*f.Exact.Zero || s.isExact()) {
			break
		}
	}
	return s.end(0), nil
}

// Softmax minimises the ℓ∞ norm through its softmax, at falling temperatures.
type Softmax struct {
	// HandOver ends it once few enough rows matter for an interior-point method to take over.
	HandOver bool
}

func (m Softmax) Run(ctx context.Context, f form.Form, w *Workspace, from form.Point, visit Visitor) (form.Point, error) {
	const name = "softmax"
	s, err := startSmoothing(run{form: f, workspace: w, visit: visit}, from, name)
	if err != nil {
		return from, err
	}
	// A penalty can keep the objective up while the residuals shrink with the temperature, so that the softmax never tells
	// the rows apart. If they are few, the interior-point method then takes them all.
	fewRows := m.HandOver && !s.homogeneous() && s.loss.Rows.Total <= handOverRows*f.A.Cols()
	takesAll := func(t float64) bool { return fewRows && s.loss.Largest(s.scores()) <= 2*t }
	t := s.request.Least / (stageRatio * math.Log(2*float64(s.loss.Rows.Total)))
	for ; t > vec.Eps*max(f.Exact.Zero, vec.Eps*s.request.Least) && !s.request.Stop; t /= stageRatio {
		smallGains := 0
		err := s.closely(ctx, name, loss.Softmax{Residuals: s.loss.Residuals, T: t}, func(gain, _ float64) bool {
			if gain > stageAccuracy*t/s.oracle.Value() {
				smallGains = 0
				return takesAll(t)
			}
			// One short step proves little, and a hand-over far from the minimiser picks the wrong rows.
			smallGains++
			return smallGains > 1 || takesAll(t) || !m.HandOver || !s.fewRowsMatter(t)
		})
		if err != nil || s.request.Stop || takesAll(t) || m.HandOver && s.fewRowsMatter(t) {
			return s.end(t), err
		}
	}
	return s.end(t), nil
}

// fewRowsMatter reports whether the working set of an interior-point method would be small, at the minimiser of the softmax
// for the temperature t.
func (s *smoothing) fewRowsMatter(t float64) bool {
	reach := interior.Reach * t
	if reach > 2*s.request.Least {
		return false // The residuals have shrunk to the temperature.
	}
	few := max(handOverShare*float64(s.loss.Rows.Total), handOverRows*float64(s.form.A.Cols()))
	return s.loss.CountNearTop(s.scores(), reach) <= few || t < handOverTemperature*s.request.Least
}
