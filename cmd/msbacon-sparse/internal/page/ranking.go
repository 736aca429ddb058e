package page

import (
	"math"

	"github.com/msbacon/msbacon-sparse/internal/schema/summary"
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
	From, Width float64 // These place its bar, in percent. The value 0 is at 50.
	Interval    *interval
}

// An interval has its ends, and their places in percent.
type interval struct{ Low, High, From, To float64 }

func (d *Data) largest() ranking {
	k := d.outputs()
	best, nonzero := summary.Largest(d.Coef, maxRanked)
	r := ranking{Nonzero: nonzero, ByClass: k > 1, Intervals: d.Low != nil}
	hasInterval := func(i int) bool { return d.Low != nil && finite(d.Low[i]) && finite(d.High[i]) }
	var reach float64 // The bars are scaled to this value. It is capped, so that one very wide interval does not flatten them.
	for _, i := range best {
		reach = max(reach, math.Abs(d.Coef[i]))
		if hasInterval(i) {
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
