// Package objective states the problems of a comparison, and evaluates them with code
// that is independent of the solver's.
package objective

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/msbacon/msbacon-sparse/bench/internal/workload"
	"github.com/msbacon/msbacon-sparse/problems"
)

// The losses, named as the command names them.
const (
	Logistic = "logistic"
	Lp       = "lp"
	Linf     = "linf"
)

// Objective is a loss and its penalty. There is no intercept, because LIBLINEAR would
// penalise it.
type Objective struct {
	Loss string  `json:"loss"`
	P    float64 `json:"p,omitempty"`
	L2   float64 `json:"l2,omitempty"`
}

// Flags returns the command's flags for the objective.
func (o Objective) Flags() []string {
	flags := []string{"--no-intercept", "--loss", o.Loss}
	switch o.Loss {
	case Logistic:
		flags = append(flags, "--l2", fmt.Sprint(o.L2))
	case Lp:
		flags = append(flags, "--p", fmt.Sprint(o.P))
	}
	return flags
}

// Problem returns the library's form of the objective.
func (o Objective) Problem(y []float64) problems.Problem {
	switch o.Loss {
	case Logistic:
		return problems.Logistic{Labels: y, L2: o.L2}
	case Linf:
		return problems.Lp{Targets: y, P: math.Inf(1)}
	}
	return problems.Lp{Targets: y, P: o.P}
}

// Targets returns y in the form that every program takes: two classes become ±1.
func (o Objective) Targets(y []float64) ([]float64, error) {
	if o.Loss != Logistic {
		return y, nil
	}
	classes := slices.Compact(slices.Sorted(slices.Values(y)))
	if len(classes) != 2 {
		return nil, fmt.Errorf("the logistic loss needs 2 classes, not %d", len(classes))
	}
	signs := make([]float64, len(y))
	for i, label := range y {
		signs[i] = float64(2*slices.Index(classes, label) - 1)
	}
	return signs, nil
}

// Value returns the objective at x. A short x is padded with zeros, since a file does
// not show the empty columns at its end.
func (o Objective) Value(data workload.Data, x []float64) float64 {
	z := make([]float64, len(data.Y))
	data.A.DoNonZero(func(i, j int, v float64) {
		if j < len(x) {
			z[i] += v * x[j]
		}
	})
	return o.RowLoss(z, z, data.Y) + o.L2/2*floats.Dot(x, x)
}

// RowLoss returns the loss of the scores z, and sets slope, which may be z, to its
// gradient. For Linf, which has none, slope is scratch.
func (o Objective) RowLoss(slope, z, y []float64) (loss float64) {
	if o.Loss == Logistic {
		for i, sign := range y {
			margin := sign * z[i]
			e := math.Exp(-math.Abs(margin))
			loss += math.Log1p(e) + max(0, -margin)
			if slope[i] = -sign / (1 + e); margin > 0 {
				slope[i] *= e
			}
		}
		return loss
	}
	var largest float64
	for _, r := range floats.SubTo(slope, z, y) {
		largest = max(largest, math.Abs(r))
	}
	if o.Loss == Linf || largest == 0 {
		return largest
	}
	var sum float64
	for i, r := range slope {
		ratio := math.Abs(r) / largest // so that no power overflows
		power := math.Pow(ratio, o.P-1)
		sum += power * ratio
		slope[i] = math.Copysign(power, r)
	}
	floats.Scale(math.Pow(sum, 1/o.P-1), slope)
	return largest * math.Pow(sum, 1/o.P)
}
