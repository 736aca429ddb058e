package page

import (
	"math"
	"strconv"
)

const (
	// maxSteps is as many intervals as have room for their labels.
	maxSteps = 6
	// flat is the relative range below which labels would need too many digits.
	flat = 1e-4
	// tiny and huge keep the arithmetic on a range clear of underflow and overflow.
	tiny = 1e-300
	huge = 1e300
)

// An axis maps data to the interval from 0 to 1.
type axis struct {
	label         string
	log, reversed bool
	whole         bool // Its values are counts.

	// Set by cover. On a logarithmic axis they are exponents.
	lo, hi, step float64
}

func finite(v float64) bool { return !math.IsNaN(v) && !math.IsInf(v, 0) }

// scaled is not finite for a value that the axis cannot show.
func (a *axis) scaled(v float64) float64 {
	switch {
	case a.log:
		return math.Log10(v)
	case math.Abs(v) > huge:
		return math.NaN()
	}
	return v
}

// cover chooses round ends that enclose the scaled values from lo to hi.
func (a *axis) cover(lo, hi float64) {
	size := max(math.Abs(lo), math.Abs(hi))
	switch {
	case lo > hi, size < tiny:
		lo, hi = 0, 1
	case hi-lo < flat*size:
		lo, hi = lo-flat*size, hi+flat*size
	}
	least := (hi - lo) / maxSteps
	if a.log || a.whole {
		least = max(least, 1)
	}
	decade := math.Pow10(int(math.Floor(math.Log10(least))))
	for _, m := range []float64{1, 2, 5, 10} {
		a.step = m * decade
		if a.step >= least {
			break
		}
	}
	a.lo, a.hi = math.Floor(lo/a.step)*a.step, math.Ceil(hi/a.step)*a.step
}

func (a *axis) fraction(scaled float64) float64 {
	f := (scaled - a.lo) / (a.hi - a.lo)
	if a.reversed {
		return 1 - f
	}
	return f
}

type tick struct {
	At    float64
	Label string
}

// ticks labels the axis; place turns a fraction of it into a coordinate.
func (a *axis) ticks(place func(float64) float64) (ticks []tick) {
	for i := math.Round(a.lo / a.step); i <= math.Round(a.hi/a.step); i++ {
		v := i*a.step + 0 // The sum turns −0 into 0.
		shown := v
		if a.log {
			shown = math.Pow10(int(v))
		}
		ticks = append(ticks, tick{place(a.fraction(v)), strconv.FormatFloat(shown, 'g', 6, 64)})
	}
	return ticks
}
