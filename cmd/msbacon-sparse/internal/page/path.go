package page

import "fmt"

// Path is the coefficients along a sequence of penalties.
type Path struct {
	Parameter string      // the name of the penalty
	Penalty   []float64   // positive and falling
	Coef      [][]float64 // for each penalty, as [Data.Coef]
}

// path follows the coefficients that are largest at the weakest penalty.
func (d *Data) path() chart {
	p, k := d.Path, d.outputs()
	followed, nonzero := largest(p.Coef[len(p.Coef)-1], colours)
	c := chart{
		title: "Coefficients along the path",
		note:  fmt.Sprintf("The %d largest of the %d that are not 0 at the weakest penalty. The penalty falls to the right.", len(followed), nonzero),
		x:     axis{label: p.Parameter, log: true, reversed: true},
		y:     axis{label: "coefficient"},
	}
	for colour, i := range followed {
		s := series{Name: d.Name(i / k), Shape: line, Colour: colour}
		if k > 1 {
			s.Name += ", class " + d.Classes[i%k]
		}
		for step, penalty := range p.Penalty {
			s.points = append(s.points, point{penalty, p.Coef[step][i]})
		}
		c.series = append(c.series, s)
	}
	return c
}
