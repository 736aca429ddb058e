package page

import "math"

// residuals returns the fitted value and residual of each row that has weight.
func (d *Data) residuals() []point {
	points := make([]point, 0, len(d.Targets))
	for i, y := range d.Targets {
		if d.Weights != nil && d.Weights[i] == 0 {
			continue
		}
		if r := y - d.Scores[i]; math.Abs(r) <= huge {
			points = append(points, point{d.Scores[i], r})
		}
	}
	return points
}

func scatter(residuals []point) chart {
	return chart{
		title:  "Residuals against fitted values",
		note:   "A residual is the target less the fitted value. Rows that would overlap share a dot.",
		x:      axis{label: "fitted value"},
		y:      axis{label: "residual"},
		series: []series{{Shape: dots, points: residuals}},
	}
}

func histogram(residuals []point) chart {
	// binsPerStep gives a few dozen bins, with edges on the axis's ticks.
	const binsPerStep = 8
	lo, hi := math.Inf(1), math.Inf(-1)
	for _, p := range residuals {
		lo, hi = min(lo, p.y), max(hi, p.y)
	}
	x := axis{label: "residual"}
	x.cover(lo, hi)
	counts := make([]float64, binsPerStep*int(math.Round((x.hi-x.lo)/x.step)))
	bins := float64(len(counts))
	for _, p := range residuals {
		counts[int(min(max(x.fraction(p.y)*bins, 0), bins-1))]++
	}
	var outline []point
	for i, n := range counts {
		if n > 0 {
			from, to := x.lo+float64(i)/bins*(x.hi-x.lo), x.lo+float64(i+1)/bins*(x.hi-x.lo)
			outline = append(outline, point{from, 0}, point{from, n}, point{to, n}, point{to, 0})
		}
	}
	return chart{
		title:  "Distribution of the residuals",
		x:      x,
		y:      axis{label: "rows", whole: true},
		series: []series{{Shape: area, points: outline}},
	}
}
