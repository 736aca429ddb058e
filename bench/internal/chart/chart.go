// Package chart draws small SVG plots in one style.
package chart

import (
	"fmt"
	"image/color"
	"io"
	"math"
	"strings"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/plotutil"
	"gonum.org/v1/plot/vg"

	"github.com/msbacon/msbacon-sparse/internal/fileio/atomicfile"
)

// This size of plot suits a page of Markdown.
const width, height = 17 * vg.Centimeter, 10 * vg.Centimeter

// Chart is a set of series over two axes.
type Chart struct {
	Title  string
	X, Y   Axis
	Series []Series
	// Falling curves leave the upper right free for the legend.
	Falling bool
}

// Axis describes one axis.
type Axis struct {
	Label string
	Log   bool
	// Names, if not nil, label the positions 0, 1, 2 and so on.
	Names []string
}

// Series is one named set of points.
type Series struct {
	Name  string
	X, Y  []float64
	Style Style
}

// Style says how a series is drawn.
type Style int

const (
	// Measured draws marks joined by a line.
	Measured Style = iota
	// Marks draws the marks alone.
	Marks
	// Reference draws a dashed grey line.
	Reference
)

// Save writes the chart to path as SVG.
func (c Chart) Save(path string) error {
	p := plot.New()
	p.Title.Text = c.Title
	// Rising curves leave the lower right free for the legend.
	p.Legend.Top = c.Falling || c.Y.Names != nil
	p.Legend.Padding = 3
	for k, s := range c.Series {
		if err := s.addTo(p, k); err != nil {
			return fmt.Errorf("%s: %w", path, err)
		}
	}
	c.X.apply(&p.X)
	c.Y.apply(&p.Y)
	if c.Y.Names != nil {
		// Every row of the plot is in use, so the legend needs rows of its own.
		p.Y.Max += 0.6 * float64(len(c.Series))
	}
	svg, err := p.WriterTo(width, height, "svg")
	if err != nil {
		return err
	}
	target, err := atomicfile.Check(path)
	if err != nil {
		return err
	}
	var drawn strings.Builder
	if _, err := svg.WriteTo(&drawn); err != nil {
		return err
	}
	// The text is laid out for one font. These others have its widths, for a reader who lacks it.
	fonts := strings.NewReplacer("font-family:Liberation Serif", "font-family:Liberation Serif,Times New Roman,Times,serif")
	return target.Write(func(w io.Writer) error {
		_, err := fonts.WriteString(w, drawn.String())
		return err
	})
}

func (s Series) addTo(p *plot.Plot, k int) error {
	xys := make(plotter.XYs, len(s.X))
	for i := range xys {
		xys[i] = plotter.XY{X: s.X[i], Y: s.Y[i]}
	}
	line, marks, err := plotter.NewLinePoints(xys)
	if err != nil {
		return err
	}
	// Okabe and Ito's colours stay apart for colour-blind readers.
	palette := [...]color.RGBA{{0, 114, 178, 255}, {213, 94, 0, 255}, {0, 158, 115, 255}, {204, 121, 167, 255},
		{230, 159, 0, 255}, {86, 180, 233, 255}}
	line.Color, marks.Color = palette[k%len(palette)], palette[k%len(palette)]
	marks.Shape, marks.Radius = plotutil.Shape(k), 3
	switch s.Style {
	case Measured:
		p.Add(line, marks)
		p.Legend.Add(s.Name, line, marks)
	case Marks:
		p.Add(marks)
		p.Legend.Add(s.Name, marks)
	case Reference:
		line.Color, line.Dashes = color.Gray{Y: 110}, []vg.Length{4, 3}
		p.Add(line)
		p.Legend.Add(s.Name, line)
	}
	return nil
}

func (a Axis) apply(to *plot.Axis) {
	to.Label.Text = a.Label
	switch {
	case a.Names != nil:
		var ticks plot.ConstantTicks
		for i, name := range a.Names {
			ticks = append(ticks, plot.Tick{Value: float64(i), Label: name})
		}
		to.Tick.Marker = ticks
	case a.Log:
		// This margin keeps the outermost marks and labels whole.
		to.Min, to.Max = to.Min/1.1, to.Max*1.1
		to.Scale, to.Tick.Marker = plot.LogScale{}, plot.TickerFunc(logTicks)
	}
}

// logTicks marks 1, 2 and 5 in each decade, so that a short axis has labels too.
// A long axis has room only for the powers of ten.
func logTicks(lo, hi float64) (ticks []plot.Tick) {
	marks := []float64{1, 2, 5}
	if hi > 1e5*lo {
		marks = marks[:1]
	}
	for e := int(math.Floor(math.Log10(lo))); math.Pow10(e) <= hi; e++ {
		for _, m := range marks {
			if v := m * math.Pow10(e); v >= lo && v <= hi {
				ticks = append(ticks, plot.Tick{Value: v, Label: fmt.Sprintf("%.6g", v)})
			}
		}
	}
	return ticks
}
