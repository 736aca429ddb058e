package main

import (
	"math"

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
)

// lossFlags choose the objective. A nil field is a flag that was not given.
type lossFlags struct {
	Loss string   `placeholder:"NAME" help:"logistic (the default of fit), lp (the default of solve) or linf."`
	P    *float64 `name:"p" placeholder:"P" help:"Exponent of the lp loss, from 1 to inf (default 2). Alone, it selects lp."`
	L2   *float64 `name:"l2" placeholder:"L2" help:"Add (L2/2)·‖x‖² to the logistic loss (default 1). It is 1/C in LIBLINEAR and scikit-learn."`
}

// objective is a loss and its penalty, with every default filled in.
type objective struct {
	loss    model.Loss
	penalty model.Penalty
	proved  bool // the paper's schedule takes it
	problem func(targets []float64) problems.Problem
}

// objective returns what the flags ask for; fallback is the command's default loss.
func (f *lossFlags) objective(fallback string) (objective, error) {
	name := fallback
	if f.Loss != "" {
		name = f.Loss
	} else if f.P != nil {
		name = "lp"
	}
	switch name {
	case "logistic":
		return f.logistic()
	case "lp":
		return f.norm(valueOr(f.P, defaultP))
	case "linf":
		if f.P != nil && !math.IsInf(*f.P, 1) {
			return objective{}, usagef("--p %v contradicts --loss linf", *f.P)
		}
		return f.norm(math.Inf(1))
	}
	return objective{}, usagef("--loss must be logistic, lp or linf, not %q", name)
}

func (f *lossFlags) logistic() (objective, error) {
	l2 := valueOr(f.L2, defaultL2)
	switch {
	case f.P != nil:
		return objective{}, usagef("--p does not apply to the logistic loss")
	case !(l2 >= 0) || math.IsInf(l2, 1):
		return objective{}, usagef("--l2 must be finite and at least 0, not %v", l2)
	}
	return objective{
		loss:    model.Loss{Name: "logistic"},
		penalty: model.Penalty{L2: l2},
		proved:  true,
		problem: func(y []float64) problems.Problem { return problems.Logistic{Labels: y, L2: l2} },
	}, nil
}

func (f *lossFlags) norm(p float64) (objective, error) {
	loss := model.Loss{Name: "lp", P: p}
	if math.IsInf(p, 1) {
		loss = model.Loss{Name: "linf"}
	}
	switch {
	case f.L2 != nil:
		return objective{}, usagef("--l2 does not apply to the %s loss", loss.Name)
	case !(p >= minP):
		return objective{}, usagef("--p must be at least %v, not %v", minP, p)
	}
	return objective{
		loss:    loss,
		proved:  p >= 3,
		problem: func(b []float64) problems.Problem { return problems.Lp{Targets: b, P: p} },
	}, nil
}

func valueOr[T any](flag *T, fallback T) T {
	if flag == nil {
		return fallback
	}
	return *flag
}
