package main

import (
	"math"
	"slices"
	"strings"

	"github.com/msbacon/msbacon-sparse/problems"
	"github.com/msbacon/msbacon-sparse/problems/model"
)

const (
	// defaultL2 is C = 1 in LIBLINEAR and scikit-learn.
	defaultL2 = 1
	// defaultP makes lp least squares.
	defaultP = 2
	// minP is the least exponent that the solver takes.
	minP = 1
	// defaultDelta suits residuals of unit scale, and defaultTau is the median.
	defaultDelta, defaultTau = 1, 0.5
)

// lossFlags choose the objective. A nil field is a flag that was not given.
type lossFlags struct {
	Loss  string   `placeholder:"NAME" help:"logistic, multinomial, poisson, squared, huber, quantile, lp or linf (default: one of the first two; lp for solve)."`
	L1    *float64 `name:"l1" placeholder:"L1" help:"Add L1·‖x‖₁, which sets coefficients to exactly 0."`
	L2    *float64 `name:"l2" placeholder:"L2" help:"Add (L2/2)·‖x‖² (default 1 for a classifier without --l1, else 0). It is 1/C in LIBLINEAR and scikit-learn."`
	P     *float64 `name:"p" placeholder:"P" help:"Exponent of the lp loss, from 1 to inf (default 2). Alone, it selects lp."`
	Delta *float64 `placeholder:"D" help:"The residual at which the huber loss turns linear (default 1)."`
	Tau   *float64 `placeholder:"T" help:"The level of the quantile loss, between 0 and 1 (default 0.5)."`
}

// objective is a loss and its penalty, with every default filled in.
type objective struct {
	loss    model.Loss
	penalty model.Penalty
	byData  bool // no loss was named, so the targets choose between the classifiers
}

func classifies(loss model.Loss) bool { return loss.Name == "logistic" || loss.Name == "multinomial" }

func penalisable(loss model.Loss) bool {
	return !slices.Contains([]string{"quantile", "lp", "linf"}, loss.Name)
}

// objective returns what the flags ask for; fallback is the command's default loss.
func (f *lossFlags) objective(fallback string) (o objective, err error) {
	name := fallback
	if f.Loss != "" {
		name = f.Loss
	} else if f.P != nil {
		name = "lp"
	}
	if o.loss, err = f.loss(name); err != nil {
		return o, err
	}
	o.byData = f.Loss == "" && classifies(o.loss)
	for _, flag := range []struct {
		name    string
		value   *float64
		applies bool
	}{
		{"--p", f.P, name == "lp" || name == "linf"},
		{"--delta", f.Delta, name == "huber"},
		{"--tau", f.Tau, name == "quantile"},
		{"--l1", f.L1, penalisable(o.loss)},
		{"--l2", f.L2, penalisable(o.loss)},
	} {
		switch v := flag.value; {
		case v == nil:
		case !flag.applies:
			return o, usagef("%s does not apply to the %s loss", flag.name, o.loss.Name)
		case strings.HasPrefix(flag.name, "--l") && !finiteAmount(*v):
			return o, usagef("%s must be finite and at least 0, not %v", flag.name, *v)
		}
	}
	o.penalty = model.Penalty{L1: valueOr(f.L1, 0), L2: valueOr(f.L2, 0)}
	if classifies(o.loss) && f.L1 == nil && f.L2 == nil {
		o.penalty.L2 = defaultL2
	}
	return o, nil
}

// loss returns the named loss with its parameter.
func (f *lossFlags) loss(name string) (model.Loss, error) {
	l := model.Loss{Name: name}
	switch name {
	case "logistic", "multinomial", "poisson", "squared":
	case "huber":
		if l.Delta = valueOr(f.Delta, defaultDelta); l.Delta == 0 || !finiteAmount(l.Delta) {
			return l, usagef("--delta must be finite and above 0, not %v", l.Delta)
		}
	case "quantile":
		if l.Tau = valueOr(f.Tau, defaultTau); !(l.Tau > 0 && l.Tau < 1) {
			return l, usagef("--tau must be above 0 and below 1, not %v", l.Tau)
		}
	case "lp":
		if l.P = valueOr(f.P, defaultP); !(l.P >= minP) {
			return l, usagef("--p must be at least %v, not %v", minP, l.P)
		} else if math.IsInf(l.P, 1) {
			l = model.Loss{Name: "linf"}
		}
	case "linf":
		if f.P != nil && !math.IsInf(*f.P, 1) {
			return l, usagef("--p %v contradicts --loss linf", *f.P)
		}
	default:
		return l, usagef("--loss must be logistic, multinomial, poisson, squared, huber, quantile, lp or linf, not %q", name)
	}
	return l, nil
}

// proved reports whether the paper's schedule takes the objective.
func (o objective) proved() bool {
	return o.loss.Name == "logistic" && o.penalty.L1 == 0 || o.loss.Name == "linf" || o.loss.P >= 3
}

// problem states the objective over the rows of in.
func (o objective) problem(in *input) problems.Problem {
	y, w, offsets, l1, l2 := in.targets, in.weights.values, in.offsets.values, o.penalty.L1, o.penalty.L2
	switch o.loss.Name {
	case "logistic":
		return problems.Logistic{Labels: y, Weights: w, Offsets: offsets, ClassWeights: in.classWeights, Balanced: in.balanced, L1: l1, L2: l2}
	case "multinomial":
		return problems.Multinomial{Labels: y, Weights: w, ClassWeights: in.classWeights, Balanced: in.balanced, L1: l1, L2: l2}
	case "poisson":
		return problems.Poisson{Targets: y, Weights: w, Offsets: offsets, L1: l1, L2: l2}
	case "squared":
		return problems.Squared{Targets: y, Weights: w, Offsets: offsets, L1: l1, L2: l2}
	case "huber":
		return problems.Huber{Targets: y, Delta: o.loss.Delta, Weights: w, Offsets: offsets, L1: l1, L2: l2}
	case "quantile":
		return problems.Quantile{Targets: y, Tau: o.loss.Tau, Weights: w, Offsets: offsets}
	case "linf":
		return problems.Lp{Targets: y, P: math.Inf(1), Weights: w, Offsets: offsets}
	}
	return problems.Lp{Targets: y, P: o.loss.P, Weights: w, Offsets: offsets}
}

func finiteAmount(v float64) bool { return v >= 0 && v <= math.MaxFloat64 }

func valueOr[T any](flag *T, fallback T) T {
	if flag == nil {
		return fallback
	}
	return *flag
}
