package main

import (
	"math"

	"github.com/msbacon/msbacon-sparse/internal/schema/family"
)

// lossFlags choose the objective. A nil field is a flag that was not given.
type lossFlags struct {
	Loss  string   `placeholder:"NAME" help:"${losses} (default: one of the first two; lp for solve)."`
	L1    *float64 `name:"l1" placeholder:"L1" help:"Add L1·‖x‖₁, which sets coefficients to exactly 0."`
	L2    *float64 `name:"l2" placeholder:"L2" help:"Add (L2/2)·‖x‖² (default 1 for a classifier without --l1, else 0). It is 1/C in LIBLINEAR and scikit-learn."`
	P     *float64 `name:"p" placeholder:"P" help:"Exponent of the lp loss, from 1 to inf (default 2). Alone, it selects lp."`
	Delta *float64 `placeholder:"D" help:"The residual at which the huber loss turns linear (default 1)."`
	Tau   *float64 `placeholder:"T" help:"The level of the quantile loss, between 0 and 1 (default 0.5)."`
	Power *float64 `placeholder:"K" help:"The variance power of the tweedie loss, between 1 and 2 (default 1.5)."`
}

// numbers returns the parameters and penalties that were given, by the name of their flag.
func (f *lossFlags) numbers() map[string]float64 {
	given := map[string]float64{}
	for name, v := range map[string]*float64{"l1": f.L1, "l2": f.L2, "p": f.P, "delta": f.Delta, "tau": f.Tau, "power": f.Power} {
		if v != nil {
			given[name] = *v
		}
	}
	return given
}

// objective returns what the flags ask for. It is resolved here, and not left to the estimator,
// because that reads 0 as "not given".
func (f *lossFlags) objective() (family.Objective, error) {
	o, err := family.Resolve(f.Loss, f.numbers())
	if err != nil {
		return o, exitError{exitUsage, err}
	}
	return o, nil
}

func finiteAmount(v float64) bool { return v >= 0 && v <= math.MaxFloat64 }

func valueOr[T any](flag *T, fallback T) T {
	if flag == nil {
		return fallback
	}
	return *flag
}
