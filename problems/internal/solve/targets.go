package solve

import (
	"math"
	"slices"

	"github.com/msbacon/msbacon-sparse/internal/kernel"
	"github.com/msbacon/msbacon-sparse/internal/matrix"
	"github.com/msbacon/msbacon-sparse/internal/parallel/rows"
	"github.com/msbacon/msbacon-sparse/internal/vec"
	"github.com/msbacon/msbacon-sparse/internal/vec/exact"
	"github.com/msbacon/msbacon-sparse/problems/internal/form"
)

// farFromZero is the multiple of their spread beyond which the targets' median is subtracted.
const farFromZero = 16

// Targets are those of a loss of the residual.
type Targets struct {
	// Addends holds b, and −offsets if there are any.
	Addends [][]float64
	// Centred is b − offsets − shift, rounded once, or 0 in a row of weight 0. The shift is 0
	// unless the intercept can take up a large common part.
	Centred []float64
	Shift   float64
	// Median and Spread are robust measures of Centred.
	Median, Spread float64
}

// Centre returns the given targets less their offsets. Those and the weights may be nil.
func Centre(set *rows.Set, given, offsets, weights []float64, intercept bool) *Targets {
	b := slices.Clone(given)
	vec.AddScaled(b[:len(offsets)], b, -1, offsets)
	t := &Targets{Addends: [][]float64{given}, Centred: b}
	if offsets != nil {
		t.Addends = append(t.Addends, vec.New(len(b)))
		vec.Scale(t.Addends[1], -1, offsets)
	}
	t.Median = set.Median(func(i int) (float64, bool) { return b[i], kernel.ValueAt(weights, i) > 0 })
	t.Spread = set.Typical(weights, func(i int) float64 { return b[i] - t.Median })
	if intercept {
		t.Shift = matrix.ExactShift(set.Extent(b, weights))
		if math.Abs(t.Median-t.Shift) > farFromZero*t.Spread {
			t.Shift = t.Median
		}
	}
	for i := range b {
		if kernel.ValueAt(weights, i) == 0 {
			b[i] = 0
			continue
		}
		b[i] -= t.Shift
		if offsets != nil {
			// What rounding took from the first difference may be large against what is left.
			_, lost := exact.TwoSum(given[i], -offsets[i])
			b[i] += lost
		}
	}
	t.Median -= t.Shift
	return t
}

// Constant returns the score of a robust fit with no columns.
func (t *Targets) Constant(intercept bool) float64 {
	if intercept {
		return t.Median
	}
	return 0
}

// Negligible returns the residual of row i that has the given size relative to the centred
// targets, or is within the rounding of the target as given.
func (t *Targets) Negligible(i int, relative float64) float64 {
	return relative*math.Abs(t.Centred[i]-t.Median)/2 + form.RowRounding*t.size(i)
}

// size returns the magnitude of target i as given, with that of its offset.
func (t *Targets) size(i int) (size float64) {
	for _, v := range t.Addends {
		size += math.Abs(v[i])
	}
	return size
}

// Miss returns that of row i for the score z, whose terms have the given magnitudes in all.
func (t *Targets) Miss(i int, z, terms float64) form.Miss {
	return form.Miss{Residual: math.Abs(t.Centred[i] - z), Target: t.size(i), Scale: max(math.Abs(t.Centred[i]-t.Median), t.Spread, terms)}
}
