package solve

import (
	"fmt"
	"strings"
	"time"

	"github.com/msbacon/msbacon-sparse/internal/design"
	"github.com/msbacon/msbacon-sparse/internal/kernel"
	"github.com/msbacon/msbacon-sparse/internal/penalty"
	"github.com/msbacon/msbacon-sparse/internal/rows"
	"github.com/msbacon/msbacon-sparse/internal/vec"
	"github.com/msbacon/msbacon-sparse/problems/internal/loss"
)

// Workspace is a matrix in the solver's form. Any number of fits can use it, one at a time. Their
// problems may differ from the one that it was made for only in their weights.
type Workspace struct {
	options Options
	rows    *rows.Set      // one for each row of the user's matrix
	columns *design.Matrix // standardised, for one output
	a       *design.Matrix // the same with its rows scaled, for all the outputs
	basis   *design.Basis

	given    kernel.CSR
	original *design.Matrix // the operator of given, made on first use

	reported Stats     // the work in earlier results
	since    time.Time // when the last of them was made, or the set-up began
}

// NewWorkspace prepares the matrix a, which has the given rows and columns, for fits of p with
// penalties of about the given strength. Their time counts from start.
func NewWorkspace(a kernel.CSR, set *rows.Set, cols int, p *Problem, strength penalty.Strength, o Options, start time.Time) *Workspace {
	w := &Workspace{options: o, rows: set, given: a, since: start}
	w.columns, w.basis = design.Standardize(a, cols, p.Weights, o.Intercept, strength.MaxScale(), set)
	w.a = solverMatrix(w.columns, p)
	return w
}

// Work returns the work in all the results so far.
func (w *Workspace) Work() Stats { return w.reported }

// coefficients returns the number of the solver's coefficients that are not intercepts.
func (w *Workspace) coefficients() int { return len(w.basis.Source) * w.a.Width() }

// scaleOf returns the scale of the column of coefficient j.
func (w *Workspace) scaleOf(j int) float64 { return w.basis.ScaleOf(j / w.a.Width()) }

// name lists some of the solver's columns, of which the intercept's is the last, for a message.
func (w *Workspace) name(columns []int32) string {
	const most = 8
	var names []string
	for _, j := range columns[:min(len(columns), most)] {
		if int(j) == len(w.basis.Source) {
			names = append(names, "the intercept")
		} else {
			names = append(names, w.options.ColumnName(int(w.basis.Source[j])))
		}
	}
	if len(columns) > most {
		names = append(names, fmt.Sprint(len(columns)-most, " more"))
	}
	last := len(names) - 1
	if last == 0 {
		return names[0]
	}
	return strings.Join(names[:last], ", ") + " and " + names[last]
}

// nullScores returns the scores from which a fit of p begins if it is given no start.
func (w *Workspace) nullScores(p *Problem) []float64 {
	intercept, z := vec.New(p.Outputs), vec.New(w.a.Rows().Len)
	if g, ok := p.Loss.(loss.Smooth); ok && w.options.Intercept {
		g.Start(intercept)
	}
	for i := range z {
		z[i] = intercept[i%p.Outputs]
	}
	return z
}
