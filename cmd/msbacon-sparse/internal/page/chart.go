package page

import (
	"fmt"
	"math"
	"strings"
)

// The plotting area, within the 480 × 320 view box of page.html.
const left, right, top, bottom = 76.0, 456.0, 12.0, 272.0

type point struct{ x, y float64 }

// A shape is a way to draw points, and the CSS class that styles it.
type shape string

const (
	line    shape = "line"
	stairs  shape = "stairs" // Each value holds until the next.
	guide   shape = "guide"  // This is a dashed line to compare with.
	area    shape = "area"
	dots    shape = "dots"
	mark    shape = "mark"    // These are large dots.
	whisker shape = "whisker" // Each pair of points is one segment.
)

// colours is the number of classes c0, c1, … in page.html.
const colours = 8

type series struct {
	Name   string // The legend shows it, unless it is empty.
	Shape  shape
	Colour int
	Path   string // The chart's draw method sets it.
	points []point
}

type chart struct {
	title, note string
	x, y        axis
	series      []series
}

// A figure is a chart in the coordinates of the page.
type figure struct {
	Title, Note, XLabel, YLabel string
	XTicks, YTicks              []tick
	Series                      []series
}

// A tenth of a unit is finer than a screen shows.
func across(f float64) float64 { return math.Round(10*(left+f*(right-left))) / 10 }
func up(f float64) float64     { return math.Round(10*(bottom+f*(top-bottom))) / 10 }

func (c chart) draw() figure {
	lo, hi := point{math.Inf(1), math.Inf(1)}, point{math.Inf(-1), math.Inf(-1)}
	shown := make([][]point, len(c.series))
	for i, s := range c.series {
		for _, p := range s.points {
			p = point{c.x.scaled(p.x), c.y.scaled(p.y)}
			if finite(p.x) && finite(p.y) {
				lo, hi = point{min(lo.x, p.x), min(lo.y, p.y)}, point{max(hi.x, p.x), max(hi.y, p.y)}
				shown[i] = append(shown[i], p)
			}
		}
	}
	c.x.cover(lo.x, hi.x)
	c.y.cover(lo.y, hi.y)
	f := figure{Title: c.title, Note: c.note, XLabel: c.x.label, YLabel: c.y.label, XTicks: c.x.ticks(across), YTicks: c.y.ticks(up)}
	for i, s := range c.series {
		for k, p := range shown[i] {
			shown[i][k] = point{across(c.x.fraction(p.x)), up(c.y.fraction(p.y))}
		}
		s.Path = s.Shape.path(shown[i])
		f.Series = append(f.Series, s)
	}
	return f
}

// path returns the SVG path through points, less those that could not be seen.
func (s shape) path(points []point) string {
	var b strings.Builder
	put := func(format string, p point) { fmt.Fprintf(&b, format, p.x, p.y) }
	switch s {
	case dots, mark:
		// One dot for each cell of a grid keeps every outlier, as a sample would not.
		const cell = 3 // This is the width of a dot.
		var taken [int(right)/cell + 1][int(bottom)/cell + 1]bool
		for _, p := range points {
			if t := &taken[int(p.x)/cell][int(p.y)/cell]; !*t {
				*t = true
				put("M%g %gh0", p)
			}
		}
	case whisker:
		for i := 1; i < len(points); i += 2 {
			put("M%g %g", points[i-1])
			put("L%g %g", points[i])
		}
	default:
		segment := "L%g %g"
		if s == stairs {
			segment = "H%gV%g"
		}
		var last point
		for i, p := range points {
			switch {
			case i == 0:
				put("M%g %gh0", p) // The h0 makes a lone point visible.
			case i == len(points)-1 || s == area || math.Abs(p.x-last.x)+math.Abs(p.y-last.y) >= 0.5:
				put(segment, p)
			default:
				continue
			}
			last = p
		}
	}
	return b.String()
}
