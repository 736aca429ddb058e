package page

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/msbacon/msbacon-sparse/internal/kernel"
	"github.com/msbacon/msbacon-sparse/internal/schema/family"
	"github.com/msbacon/msbacon-sparse/internal/schema/roc"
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
		note:  "Rows count by their weights. On new rows the area under the curve (AUC) is usually lower.",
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
	shift := make([]float64, len(d.Targets)) // Subtracting it turns logits into log probabilities.
	if k > 1 {
		for i := range shift {
			shift[i] = family.LogSumExp(d.Scores[i*k : (i+1)*k])
		}
	}
	var in, out []roc.Row
	for o := range k {
		class := o + len(d.Classes) - k
		in, out = in[:0], out[:0]
		for i, y := range d.Targets {
			row := roc.Row{Score: d.Scores[i*k+o] - shift[i], Weight: kernel.ValueAt(d.Weights, i)}
			if row.Weight == 0 {
				continue
			}
			if int(y) == class {
				in = append(in, row)
			} else {
				out = append(out, row)
			}
		}
		if len(in) > 0 && len(out) > 0 {
			curves = append(curves, curve{class, sweep(in, out), roc.Area(out, in)})
		}
	}
	return curves
}

// sweep raises a threshold through the scores of the rows in and out of a class. Tied rows
// cross together, and points that could not be told apart are left out.
func sweep(in, out []roc.Row) []point {
	const visible = 1e-3 // Points nearer than this share of an axis look like one.
	var total, below point
	roc.Sweep(out, in, func(negative, positive float64) { total = point{total.x + negative, total.y + positive} })
	points := []point{{1, 1}}
	roc.Sweep(out, in, func(negative, positive float64) {
		below = point{below.x + negative, below.y + positive}
		at := point{(total.x - below.x) / total.x, (total.y - below.y) / total.y}
		if last := points[len(points)-1]; last.x-at.x+last.y-at.y >= visible || at == (point{}) {
			points = append(points, at)
		}
	})
	return points
}
