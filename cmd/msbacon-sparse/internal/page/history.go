package page

import (
	"cmp"
	"fmt"
)

func (d *Data) overTime(value func(Step) float64) []point {
	points := make([]point, len(d.History))
	for i, s := range d.History {
		points[i] = point{s.Seconds, value(s)}
	}
	return points
}

// convergence shows the distance to the final objective, which falls at every step, beside the gap, which is proved last.
func (d *Data) convergence() chart {
	// rounding is where a distance of 0 is drawn, since it has no logarithm.
	const rounding = 1e-16
	end := d.History[len(d.History)-1]
	distance := func(s Step) float64 { return max((s.Objective-end.Objective)/cmp.Or(end.Objective, 1), rounding) }
	return chart{
		title: "Distance to the final objective",
		note:  fmt.Sprintf("Both are relative to the objective, and 0 is drawn at %g. A bound costs work, so the gap is proved only near the end.", rounding),
		x:     axis{label: "seconds"},
		y:     axis{label: "relative distance", log: true},
		series: []series{
			{Name: "above the final objective", Shape: line, points: d.overTime(distance)},
			{Name: "proved gap", Shape: stairs, Colour: 1, points: d.overTime(func(s Step) float64 { return max(s.Gap, rounding) })},
			{Name: "asked for", Shape: guide, points: []point{{d.History[0].Seconds, d.Tol}, {end.Seconds, d.Tol}}},
		},
	}
}

func (v *Validation) chart() chart {
	var means, errors []point
	for i, penalty := range v.Penalty {
		means = append(means, point{penalty, v.Mean[i]})
		if lo, hi := v.Mean[i]-v.StdErr[i], v.Mean[i]+v.StdErr[i]; finite(lo) && finite(hi) {
			errors = append(errors, point{penalty, lo}, point{penalty, hi})
		}
	}
	best := means[v.Best]
	return chart{
		title: "Held-out loss",
		note:  "The mean over the folds, with one standard error either side. The penalty falls to the right.",
		x:     axis{label: v.Parameter, log: true, reversed: true},
		y:     axis{label: "held-out loss"},
		series: []series{
			{Shape: whisker, points: errors},
			{Name: "mean", Shape: line, points: means},
			{Name: fmt.Sprintf("best: %s = %.4g, loss %.5g", v.Parameter, best.x, best.y), Shape: mark, Colour: 1, points: []point{best}},
		},
	}
}
