package page

import (
	"math"
	"slices"
)

// maxRanked is about a screen of rows.
const maxRanked = 20

// A ranking lists the coefficients of the largest magnitude.
type ranking struct {
	Rows    []ranked
	Nonzero int
	ByClass bool
}

type ranked struct {
	Name, Class string
	Value       float64
	From, Width float64 // of its bar, in percent; 0 is at 50
}

func (d *Data) largest() ranking {
	k := d.outputs()
	r := ranking{ByClass: k > 1}
	var best []int // by falling magnitude, then by position
	for i, v := range d.Coef {
		if v == 0 || !finite(v) {
			continue
		}
		r.Nonzero++
		at := len(best)
		for at > 0 && math.Abs(d.Coef[best[at-1]]) < math.Abs(v) {
			at--
		}
		if at < maxRanked {
			best = slices.Insert(best[:min(len(best), maxRanked-1)], at, i)
		}
	}
	for _, i := range best {
		v := d.Coef[i]
		length := 50 * (v / math.Abs(d.Coef[best[0]]))
		row := ranked{Name: d.Name(i / k), Value: v, From: 50 + min(length, 0), Width: math.Abs(length)}
		if r.ByClass {
			row.Class = d.Classes[i%k]
		}
		r.Rows = append(r.Rows, row)
	}
	return r
}
