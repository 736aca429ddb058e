package page

import (
	"math"
	"slices"
)

// maxRanked is about a screen of rows.
const maxRanked = 20

// A ranking lists the coefficients of the largest magnitude.
type ranking struct {
	Rows      []ranked
	Nonzero   int
	ByClass   bool
	Intervals bool
}

type ranked struct {
	Name, Class string
	Value       float64
	From, Width float64 // of its bar, in percent; 0 is at 50
	Interval    *interval
}

// An interval has its ends, and their places in percent.
type interval struct{ Low, High, From, To float64 }

// largest returns the positions of up to n values, by falling magnitude and then by position, and the number that are not 0.
func largest(values []float64, n int) (best []int, nonzero int) {
	for i, v := range values {
		if v == 0 || !finite(v) {
			continue
		}
		nonzero++
		at := len(best)
		for at > 0 && math.Abs(values[best[at-1]]) < math.Abs(v) {
			at--
		}
		if at < n {
			best = slices.Insert(best[:min(len(best), n-1)], at, i)
		}
	}
	return best, nonzero
}

func (d *Data) largest() ranking {
	k := d.outputs()
	best, nonzero := largest(d.Coef, maxRanked)
	r := ranking{Nonzero: nonzero, ByClass: k > 1, Intervals: d.Low != nil}
	hasInterval := func(i int) bool { return d.Low != nil && finite(d.Low[i]) && finite(d.High[i]) }
	var reach float64 // of the bars; one very wide interval does not flatten them
	for _, i := range best {
		if reach = max(reach, math.Abs(d.Coef[i])); hasInterval(i) {
			reach = max(reach, min(max(-d.Low[i], d.High[i]), 2*math.Abs(d.Coef[best[0]])))
		}
	}
	place := func(v float64) float64 { return 50 + 50*min(max(v/reach, -1), 1) }
	for _, i := range best {
		v := d.Coef[i]
		row := ranked{Name: d.Name(i / k), Value: v, From: min(place(v), 50), Width: math.Abs(place(v) - 50)}
		if r.ByClass {
			row.Class = d.Classes[i%k]
		}
		if hasInterval(i) {
			row.Interval = &interval{d.Low[i], d.High[i], place(d.Low[i]), place(d.High[i])}
		}
		r.Rows = append(r.Rows, row)
	}
	return r
}
