package page

import (
	"fmt"
	"math"

	"github.com/msbacon/msbacon-sparse/internal/schema/summary"
)

// Path is the coefficients along a sequence of penalties.
type Path struct {
	Parameter string    // This is the name of the penalty.
	Penalty   []float64 // The penalties are positive and fall.
	// Coef returns one of the Count coefficients at a penalty, in the order of [Data.Coef]. It is NaN
	// for one that was too small to keep.
	Coef    func(step, k int) float64
	Count   int
	Nonzero int // So many coefficients are not 0 at the weakest penalty.
}

// path follows the coefficients that are largest at the weakest penalty.
func (d *Data) path() chart {
	p := d.Path
	k := d.outputs()
	weakest := make([]float64, p.Count)
	for i := range weakest {
		weakest[i] = p.Coef(len(p.Penalty)-1, i)
	}
	followed, _ := summary.Largest(weakest, colours)
	c := chart{
		title: "Coefficients along the path",
		note:  fmt.Sprintf("The %d largest of the %d that are not 0 at the weakest penalty. The penalty falls to the right.", len(followed), p.Nonzero),
		x:     axis{label: p.Parameter, log: true, reversed: true},
		y:     axis{label: "coefficient"},
	}
	gaps := false
	for colour, i := range followed {
		s := series{Name: d.Name(i / k), Shape: line, Colour: colour}
		if k > 1 {
			s.Name += ", class " + d.Classes[i%k]
		}
		for step, penalty := range p.Penalty {
			v := p.Coef(step, i)
			gaps = gaps || math.IsNaN(v)
			s.points = append(s.points, point{penalty, v})
		}
		c.series = append(c.series, s)
	}
	if gaps {
		c.note += " A line leaves out the penalties at which tens of thousands of others are larger."
	}
	return c
}
