package page

import "fmt"

func (d *Data) overTime(value func(Step) float64) []point {
	points := make([]point, len(d.History))
	for i, s := range d.History {
		points[i] = point{s.Seconds, value(s)}
	}
	return points
}

func (d *Data) bounds() chart {
	return chart{
		title: "Objective and lower bound",
		note:  "The optimum lies between the two. The bound is 0 until a better one is proved.",
		x:     axis{label: "seconds"},
		y:     axis{label: "objective"},
		series: []series{
			{Name: "objective", Shape: stairs, points: d.overTime(func(s Step) float64 { return s.Objective })},
			{Name: "lower bound", Shape: stairs, Colour: 1, points: d.overTime(func(s Step) float64 { return s.LowerBound })},
		},
	}
}

func (d *Data) gap() chart {
	// rounding is where a gap of 0 is drawn, since it has no logarithm.
	const rounding = 1e-16
	end := d.History[len(d.History)-1]
	c := chart{
		title: "Proved gap",
		note:  "The distance between the objective and the bound, relative to the objective.",
		x:     axis{label: "seconds"},
		y:     axis{label: "relative gap", log: true},
		series: []series{
			{Name: "gap", Shape: stairs, points: d.overTime(func(s Step) float64 { return max(s.Gap, rounding) })},
			{Name: "asked for", Shape: guide, points: []point{{d.History[0].Seconds, d.Tol}, {end.Seconds, d.Tol}}},
		},
	}
	if end.Gap < rounding {
		c.note += fmt.Sprintf(" A gap of 0 is drawn at %g.", rounding)
	}
	return c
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
