package problems

import (
	"math"
	"slices"

	"github.com/msbacon/msbacon-sparse/internal/design"
	"github.com/msbacon/msbacon-sparse/internal/exact"
	"github.com/msbacon/msbacon-sparse/internal/kernel"
	"github.com/msbacon/msbacon-sparse/internal/rows"
	"github.com/msbacon/msbacon-sparse/internal/vec"
	"github.com/msbacon/msbacon-sparse/problems/internal/solve"
)

const (
	// farFromZero is the multiple of their spread beyond which the targets' median is subtracted.
	farFromZero = 16
	// targetRounding is the relative error that a target may have from being computed and stored.
	targetRounding = 4 * vec.Eps
)

// targets are those of a loss of the residual.
type targets struct {
	addends [][]float64 // b, and −offsets if there are any
	// centred is b − offsets − shift, rounded once, or 0 in a row of weight 0. The shift is 0
	// unless the intercept can take up a large common part.
	centred []float64
	shift   float64
	// median and spread are robust measures of centred.
	median, spread float64
}

func (st spec) centre(set *rows.Set, intercept bool) *targets {
	b := slices.Clone(st.targets)
	vec.AddScaled(b[:len(st.offsets)], b, -1, st.offsets)
	t := &targets{addends: [][]float64{st.targets}, centred: b}
	if st.offsets != nil {
		t.addends = append(t.addends, vec.New(len(b)))
		vec.Scale(t.addends[1], -1, st.offsets)
	}
	t.median = set.Median(func(i int) (float64, bool) { return b[i], kernel.ValueAt(st.weights, i) > 0 })
	t.spread = set.Typical(st.weights, func(i int) float64 { return b[i] - t.median })
	if intercept {
		if t.shift = design.ExactShift(set.Extent(b, st.weights)); math.Abs(t.median-t.shift) > farFromZero*t.spread {
			t.shift = t.median
		}
	}
	for i := range b {
		if kernel.ValueAt(st.weights, i) == 0 {
			b[i] = 0
		} else if b[i] -= t.shift; st.offsets != nil {
			_, lost := exact.TwoSum(st.targets[i], -st.offsets[i]) // which may be large against what is left
			b[i] += lost
		}
	}
	t.median -= t.shift
	return t
}

// constant returns the score of a robust fit with no columns.
func (t *targets) constant(intercept bool) float64 {
	if intercept {
		return t.median
	}
	return 0
}

// negligible returns the residual of row i that has the given size relative to the centred
// targets, or is within the rounding of the target as given.
func (t *targets) negligible(i int, relative float64) float64 {
	var size float64
	for _, v := range t.addends {
		size += math.Abs(v[i])
	}
	return relative*math.Abs(t.centred[i]-t.median)/2 + targetRounding*size
}

// negligibleInRow is what one row may be left with in an exact fit. It allows for a target at the median.
func (t *targets) negligibleInRow(i int) float64 {
	return t.negligible(i, solve.ExactResidual) + solve.ExactResidual*t.spread
}
