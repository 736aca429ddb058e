// Package objective states the problems of a comparison, and evaluates them with code
// that is independent of the solver's.
package objective

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/msbacon/msbacon-sparse/internal/dev/workload"
	"github.com/msbacon/msbacon-sparse/problems"
)

// The losses, named as the command names them.
const (
	Logistic    = "logistic"
	Multinomial = "multinomial"
	Squared     = "squared"
	Lp          = "lp"
	Linf        = "linf"
)

// LogisticL1 is the family of the logistic loss with an L1 penalty.
const LogisticL1 = Logistic + "-l1"

// Median is the family of the ℓ1 norm.
const Median = "median"

// NNLS is the family of non-negative least squares.
const NNLS = "nnls"

// Objective is a loss and its penalty. There is no intercept, because LIBLINEAR would
// penalise it.
type Objective struct {
	Loss string  `json:"loss"`
	P    float64 `json:"p,omitempty"`
	L1   float64 `json:"l1,omitempty"`
	L2   float64 `json:"l2,omitempty"`
	// NonNegative requires x ≥ 0. It applies to [Lp] with P = 2.
	NonNegative bool `json:"nonnegative,omitempty"`
}

// Family names what a program has to handle: the loss, and whether it has an L1 penalty or bounds.
func (o Objective) Family() string {
	if o.NonNegative {
		return NNLS
	}
	if o.Loss == Lp && o.P == 1 {
		return Median
	}
	if o.L1 > 0 {
		return o.Loss + "-l1"
	}
	return o.Loss
}

// Flags returns the command's flags for the objective.
func (o Objective) Flags() []string {
	flags := []string{"--no-intercept", "--loss", o.Loss}
	switch o.Loss {
	case Logistic, Multinomial, Squared:
		if o.L1 > 0 {
			flags = append(flags, "--l1", fmt.Sprint(o.L1))
		}
		flags = append(flags, "--l2", fmt.Sprint(o.L2))
	case Lp:
		flags = append(flags, "--p", fmt.Sprint(o.P))
	}
	if o.NonNegative {
		flags = append(flags, "--lower", "0")
	}
	return flags
}

// Problem returns the library's form of the objective.
func (o Objective) Problem(data workload.Data) problems.Problem {
	y := data.Y
	switch o.Loss {
	case Logistic:
		return problems.Logistic{Labels: y, L1: o.L1, L2: o.L2}
	case Multinomial:
		return problems.Multinomial{Labels: y, L1: o.L1, L2: o.L2}
	case Squared:
		return problems.Squared{Targets: y, L1: o.L1, L2: o.L2}
	case Linf:
		return problems.Lp{Targets: y, P: math.Inf(1)}
	}
	p := problems.Lp{Targets: y, P: o.P}
	if _, cols := data.A.Dims(); o.NonNegative {
		p.PerColumn.Lower = make([]float64, cols)
	}
	return p
}

// Targets returns y in the form that every program takes: two classes become ±1, and
// more are numbered from 0.
func (o Objective) Targets(y []float64) ([]float64, error) {
	if o.Loss != Logistic && o.Loss != Multinomial {
		return y, nil
	}
	classes := slices.Compact(slices.Sorted(slices.Values(y)))
	switch {
	case o.Loss == Logistic && len(classes) != 2:
		return nil, fmt.Errorf("the logistic loss needs 2 classes, not %d", len(classes))
		// With two classes, scikit-learn would fit only one output.
	case o.Loss == Multinomial && len(classes) < 3:
		return nil, fmt.Errorf("the multinomial loss needs at least 3 classes, not %d", len(classes))
	}
	targets := make([]float64, len(y))
	for i, label := range y {
		class, _ := slices.BinarySearch(classes, label)
		if o.Loss == Logistic {
			class = 2*class - 1
		}
		targets[i] = float64(class)
	}
	return targets, nil
}

// Outputs returns the number of scores in a row, given the result of Targets.
func (o Objective) Outputs(y []float64) int {
	if o.Loss == Multinomial {
		return int(slices.Max(y)) + 1
	}
	return 1
}

// Value returns the objective at x, which holds the outputs of each column in turn.
// A short x is padded with zeros, since a file does not show the empty columns at its end.
func (o Objective) Value(data workload.Data, x []float64) float64 {
	return o.ValueWith(data, x, make([]float64, o.Outputs(data.Y)))
}

// ValueWith is Value with an intercept for each output. Outside the bounds it is +∞.
func (o Objective) ValueWith(data workload.Data, x, intercept []float64) float64 {
	if o.NonNegative && slices.ContainsFunc(x, func(v float64) bool { return v < 0 }) {
		return math.Inf(1)
	}
	outputs, z := len(intercept), slices.Repeat(intercept, len(data.Y))
	data.A.DoNonZero(func(i, j int, v float64) {
		if (j+1)*outputs <= len(x) {
			floats.AddScaled(z[i*outputs:][:outputs], v, x[j*outputs:][:outputs])
		}
	})
	return o.RowLoss(z, z, data.Y) + o.L1*floats.Norm(x, 1) + o.L2/2*floats.Dot(x, x)
}

// RowLoss returns the loss of the scores z, and sets slope, which may be z, to its
// gradient. For Linf, which has none, slope is scratch.
func (o Objective) RowLoss(slope, z, y []float64) (loss float64) {
	if o.Loss == Multinomial {
		return softmaxLoss(slope, z, y)
	}
	if o.Loss == Logistic {
		for i, sign := range y {
			margin := sign * z[i]
			e := math.Exp(-math.Abs(margin))
			loss += math.Log1p(e) + max(0, -margin)
			slope[i] = -sign / (1 + e)
			if margin > 0 {
				slope[i] *= e
			}
		}
		return loss
	}
	if o.Loss == Squared {
		floats.SubTo(slope, z, y)
		return floats.Dot(slope, slope) / 2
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
		// Dividing by the largest residual keeps the powers from overflowing.
		ratio := math.Abs(r) / largest
		power := math.Pow(ratio, o.P-1)
		sum += power * ratio
		slope[i] = math.Copysign(power, r)
	}
	floats.Scale(math.Pow(sum, 1/o.P-1), slope)
	return largest * math.Pow(sum, 1/o.P)
}

func softmaxLoss(slope, z, y []float64) (loss float64) {
	classes := len(z) / len(y)
	for i, label := range y {
		row := z[i*classes:][:classes]
		total := floats.LogSumExp(row)
		loss += total - row[int(label)]
		for k, score := range row {
			slope[i*classes+k] = math.Exp(score - total)
		}
		slope[i*classes+int(label)]--
	}
	return loss
}

// Refutes reports whether an objective lies below a lower bound by more than rounding can explain.
func Refutes(value, bound float64) bool {
	// This is well above the rounding error of a sum over the rows, and well below any gap that is compared.
	const rounding = 1e-10
	return value < (1-rounding)*bound
}
