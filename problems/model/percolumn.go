package model

import (
	"fmt"
	"math"
	"strconv"

	"github.com/msbacon/msbacon-sparse/internal/fileio/chunks"
)

// PerColumn records the part of the problem that differed from column to column. It plays no part
// in a prediction. The penalty was
//
//	Σ fⱼ (L1·sⱼ|xⱼ| + (L2/2)·sⱼ²xⱼ²),  subject to  Lowerⱼ ≤ xⱼ ≤ Upperⱼ.
//
// Each slice is nil, or has an entry for each column.
type PerColumn struct {
	// Factors is f. Nil means all 1.
	Factors []float64
	// Standardize says that s was the columns' weighted standard deviations, and not 1.
	Standardize bool
	// Lower and Upper are −∞ and +∞ where there is no bound.
	Lower, Upper []float64
}

// A list is one of the slices of a PerColumn, with its name in a file.
type list struct {
	name   string
	values []float64
	allows func(float64) bool
}

func (c PerColumn) lists() []list {
	return []list{
		{"penalty_factors", c.Factors, func(v float64) bool { return v >= 0 && v <= math.MaxFloat64 }},
		{"lower", c.Lower, func(v float64) bool { return v <= math.MaxFloat64 }},
		{"upper", c.Upper, func(v float64) bool { return v >= -math.MaxFloat64 }},
	}
}

func (c PerColumn) validate(cols int) error {
	for _, l := range c.lists() {
		if l.values != nil && len(l.values) != cols {
			return fmt.Errorf("%s has %d entries for %d columns", l.name, len(l.values), cols)
		}
		for j, v := range l.values {
			if !l.allows(v) {
				return fmt.Errorf("entry %d of %s cannot be %v", j+1, l.name, v)
			}
		}
	}
	for j := range min(len(c.Lower), len(c.Upper)) {
		if c.Lower[j] > c.Upper[j] {
			return fmt.Errorf("entry %d of lower is %v, above the %v of upper", j+1, c.Lower[j], c.Upper[j])
		}
	}
	return nil
}

// lowerBounds and upperBounds are arrays in which null stands for no bound, since JSON has no infinity.
type (
	lowerBounds []float64
	upperBounds []float64
)

func (s *lowerBounds) UnmarshalJSON(text []byte) (err error) {
	*s, err = parseBounds(text, math.Inf(-1))
	return err
}

func (s *upperBounds) UnmarshalJSON(text []byte) (err error) {
	*s, err = parseBounds(text, math.Inf(1))
	return err
}

func parseBounds(text []byte, none float64) ([]float64, error) {
	return parseArray(text, "a finite number or null", func(b []byte) (float64, error) {
		if string(b) == "null" {
			return none, nil
		}
		return strconv.ParseFloat(string(b), 64)
	})
}

func appendFiniteOrNull(buf []byte, v float64) []byte {
	if notFinite(v) {
		return append(buf, "null"...)
	}
	return chunks.AppendFloat(buf, v)
}
