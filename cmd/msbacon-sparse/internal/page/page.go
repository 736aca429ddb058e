// Package page writes a fit as one HTML page, with no scripts and no other files.
//
// Charts are inline SVG, thinned to what a screen can show, so the size of the page
// does not grow with the rows, the columns or the iterations.
package page

import (
	_ "embed"
	"html/template"
	"io"
)

// Data is what a page shows. A part that is left empty is left out.
type Data struct {
	Title     string
	Problem   string // This says why the fit is not proved, and is empty if it is.
	Condition string // A conditional proof rests on this clause, such as "unless …". Other proofs have none.
	Warnings  []string
	Summary   []Fact

	History []Step
	Tol     float64 // This is the gap that was asked for.

	// Coef holds, for each column in turn, one coefficient for each output. There is
	// one output, unless there are more than two Classes: then one for each class.
	Coef []float64
	Name func(col int) string
	// Low and High, if not nil, hold the 95% interval of each of Coef, or NaN.
	Low, High []float64
	Path      *Path

	// Scores holds, for each row in turn, one value for each output: the fitted value
	// of a regression, or the logits of a classifier.
	Scores []float64
	// Targets holds each row's target, or for a classifier its index in Classes.
	Targets []float64
	// Weights holds each row's weight, and is nil if they are all 1.
	Weights []float64
	// Classes names the classes, and is nil for a regression. Of two, a high score
	// means the second.
	Classes []string

	Validation *Validation
}

// A Fact is one line of the summary.
type Fact struct{ Label, Value string }

// A Step is the state of the solve at one time.
type Step struct{ Seconds, Objective, LowerBound, Gap float64 }

// Validation is a cross-validation curve. Its slices have one length.
type Validation struct {
	Parameter    string    // This is the name of the penalty.
	Penalty      []float64 // The penalties are positive and fall.
	Mean, StdErr []float64 // These describe the held-out loss.
	Best         int       // This is an index in the slices.
}

func (d *Data) outputs() int {
	if len(d.Classes) > 2 {
		return len(d.Classes)
	}
	return 1
}

//go:embed page.html
var layout string

// Write writes the page.
func Write(w io.Writer, d *Data) error {
	// Parsed here, so that a run which writes no page pays nothing.
	t, err := template.New("page").Parse(layout)
	if err != nil {
		return err
	}
	return t.Execute(w, struct {
		*Data
		Sections []section
		Largest  ranking
	}{d, d.sections(), d.largest()})
}

type section struct {
	Heading string
	Figures []figure
}

func (d *Data) sections() (all []section) {
	add := func(heading string, charts ...chart) {
		s := section{Heading: heading}
		for _, c := range charts {
			s.Figures = append(s.Figures, c.draw())
		}
		all = append(all, s)
	}
	if d.Validation != nil {
		add("Cross-validation", d.Validation.chart())
	}
	if d.Path != nil {
		add("Path", d.path())
	}
	if len(d.History) > 0 {
		add("Convergence", d.convergence())
	}
	if len(d.Targets) > 0 && d.Classes != nil {
		add("Fit to the training rows", d.roc())
	} else if len(d.Targets) > 0 {
		residuals := d.residuals()
		add("Fit to the training rows", scatter(residuals), histogram(residuals))
	}
	return all
}
