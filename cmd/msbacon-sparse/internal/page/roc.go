package page

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/msbacon/msbacon-sparse/internal/family"
	"github.com/msbacon/msbacon-sparse/internal/roc"
)

// A curve is the ROC curve of one class against the rest.
type curve struct {
	class  int
	points []point
	area   float64
}

func (d *Data) roc() chart {
	c := chart{
		title: "ROC curve",
		note:  "Each row counts once. On new rows the area under the curve (AUC) is usually lower.",
		x:     axis{label: "false positive rate"},
		y:     axis{label: "true positive rate"},
	}
	curves := d.curves()
	if d.outputs() > 1 {
		c.title = "ROC curves, each class against the rest"
	}
	if len(curves) > colours {
		c.note += fmt.Sprintf(" These are the %d classes with the least area, of %d.", colours, len(curves))
		slices.SortStableFunc(curves, func(a, b curve) int { return cmp.Compare(a.area, b.area) })
		curves = curves[:colours]
	}
	for i, r := range curves {
		name := fmt.Sprintf("label %s: AUC %.4f", d.Classes[r.class], r.area)
		c.series = append(c.series, series{Name: name, Shape: line, Colour: i, points: r.points})
	}
	c.series = append(c.series, series{Name: "chance", Shape: guide, points: []point{{0, 0}, {1, 1}}})
	return c
}

// curves ranks the rows by the probability of each class. One curve says all about two classes.
func (d *Data) curves() (curves []curve) {
	k := d.outputs()
	shift := make([]float64, len(d.Targets)) // turns logits into log probabilities
	if k > 1 {
		for i := range shift {
			shift[i] = family.LogSumExp(d.Scores[i*k : (i+1)*k])
		}
	}
	var in, out []float64
	for o := range k {
		class := o + len(d.Classes) - k
		in, out = in[:0], out[:0]
		for i, y := range d.Targets {
			if score := d.Scores[i*k+o] - shift[i]; int(y) == class {
				in = append(in, score)
			} else {
				out = append(out, score)
			}
		}
		if len(in) > 0 && len(out) > 0 {
			area := roc.Area(out, in) // which sorts them
			curves = append(curves, curve{class, sweep(in, out), area})
		}
	}
	return curves
}

// sweep raises a threshold through the sorted scores of the rows in and out of a class. Tied rows
// cross together, and points that could not be told apart are left out.
func sweep(in, out []float64) []point {
	const visible = 1e-3 // of an axis
	positives, negatives := float64(len(in)), float64(len(out))
	points := []point{{1, 1}}
	for len(in)+len(out) > 0 {
		var threshold float64
		if len(out) == 0 || len(in) > 0 && cmp.Less(in[0], out[0]) {
			threshold = in[0]
		} else {
			threshold = out[0]
		}
		in, out = dropLeading(in, threshold), dropLeading(out, threshold)
		at := point{float64(len(out)) / negatives, float64(len(in)) / positives}
		if last := points[len(points)-1]; last.x-at.x+last.y-at.y >= visible || at == (point{}) {
			points = append(points, at)
		}
	}
	return points
}

func dropLeading(s []float64, v float64) []float64 {
	for len(s) > 0 && cmp.Compare(s[0], v) == 0 {
		s = s[1:]
	}
	return s
}
