package problems

import (
	"fmt"
	"math"

	"github.com/msbacon/msbacon-sparse/internal/penalty"
	"github.com/msbacon/msbacon-sparse/internal/vec"
)

// Penalty is the term L1·‖x‖₁ + (L2/2)·‖x‖² of an objective. [PerColumn] may weight its terms.
type Penalty struct{ L1, L2 float64 }

func (p Penalty) check() error {
	if !(p.L1 >= 0 && p.L2 >= 0 && vec.Finite(p.L1+p.L2)) {
		return fmt.Errorf("problems: L1 is %v and L2 is %v, want finite numbers that are not negative", p.L1, p.L2)
	}
	return nil
}

// PerColumn is the part of a problem that differs from column to column. With it the penalty is
//
//	Σ fⱼ (L1·sⱼ|xⱼ| + (L2/2)·sⱼ²xⱼ²),  subject to  Lowerⱼ ≤ xⱼ ≤ Upperⱼ.
//
// Each slice is nil, or has an entry for each column, which applies to all its outputs. None applies
// to the intercept.
type PerColumn struct {
	// Factors is f. Nil means all 1, and a 0 leaves a column unpenalised.
	Factors []float64
	// Standardize makes s the columns' weighted standard deviations, as if they had been divided
	// by those. Otherwise s is 1. The matrix stays as it is, and so do the units of x.
	Standardize bool
	// Lower and Upper may hold infinities. Every result meets them exactly.
	Lower, Upper []float64
}

func (c PerColumn) check(cols int, name func(j int) string) error {
	for _, field := range []struct {
		name   string
		values []float64
	}{{"Factors", c.Factors}, {"Lower", c.Lower}, {"Upper", c.Upper}} {
		if field.values != nil && len(field.values) != cols {
			return fmt.Errorf("problems: %s has %d entries for %d columns", field.name, len(field.values), cols)
		}
	}
	for j, f := range c.Factors {
		if badWeight(f) {
			return &DataError{Row: -1, Field: "Factors", Reason: fmt.Sprintf("the penalty factor of %s is %v, want 0 or %g to %g", name(j), f, 1/weightRange, weightRange)}
		}
	}
	bounds := penalty.Separable{Lower: c.Lower, Upper: c.Upper}
	for j := range max(len(c.Lower), len(c.Upper)) {
		if lo, hi := bounds.Interval(j); !(lo <= hi) || math.IsInf(lo, 1) || math.IsInf(hi, -1) {
			return &DataError{Row: -1, Field: "Lower", Reason: fmt.Sprintf("%s has the lower bound %v and the upper bound %v, between which there is no number", name(j), lo, hi)}
		}
	}
	return nil
}
