package solve

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/msbacon/msbacon-sparse/internal/kernel"
	"github.com/msbacon/msbacon-sparse/internal/matrix"
	"github.com/msbacon/msbacon-sparse/internal/parallel/comm"
	"github.com/msbacon/msbacon-sparse/internal/parallel/rows"
	"github.com/msbacon/msbacon-sparse/internal/penalty"
	"github.com/msbacon/msbacon-sparse/internal/vec"
	"github.com/msbacon/msbacon-sparse/problems/internal/form"
	"github.com/msbacon/msbacon-sparse/problems/internal/loss"
)

// Workspace is a matrix in the solver's form. Any number of fits can use it, one at a time. Their
// problems may differ from the one that it was made for only in their weights.
type Workspace struct {
	options Options
	rows    *rows.Set // It has one for each row of the user's matrix.
	// columns is the standardised matrix, for one output, and basis says how it stands to the user's.
	columns *matrix.Matrix
	basis   *matrix.Basis
	// a is that matrix with its rows times rowScale, for all the outputs. remembering is the view of it for a lasso or bounds.
	a, remembering *matrix.Matrix
	rowScale       []float64

	penalty penalty.Separable // It has the strength 1.
	// constant lists the user's columns that were left out for being constant but for rounding.
	constant []int32

	reported Stats     // The work in earlier results.
	since    time.Time // When the set-up or the fit in progress began. It is zero between two fits.
}

// NewWorkspace prepares the user's matrix for fits of p with penalties of about the given strength. Their time counts from start.
func NewWorkspace(a *matrix.Matrix, p *Problem, strength penalty.Strength, c PerColumn, o Options, start time.Time) *Workspace {
	w := &Workspace{options: o, rows: a.Rows(), since: start}
	bounds, maxScale := penalty.Separable{Lower: c.Lower, Upper: c.Upper}, strength.MaxScale()
	if c.Standardize {
		maxScale = math.Inf(1) // The penalty then scales with the column.
	}
	excludesZero := func(j int) bool {
		lo, hi := bounds.Interval(j)
		return lo > 0 || hi < 0
	}
	w.columns, w.basis = a.Standardize(matrix.Standardizing{
		Weights: p.Weights, Intercept: o.Intercept, MaxScale: maxScale, Keep: excludesZero, InPlace: o.InPlace,
	})
	w.dropNearlyConstant(strength, c)
	w.setViews(p)
	w.penalty = w.unitPenalty(p, c)
	return w
}

// setViews derives the methods' matrices for p from the columns.
func (w *Workspace) setViews(p *Problem) {
	w.a = form.MethodMatrix(w.columns, p.RowScale, p.Outputs)
	w.remembering = w.a.Remembering()
	w.rowScale = p.RowScale
	if w.rows.Shared() && w.basis.Shift != nil {
		// One process alone may ask for a checkpoint. Its intercept needs these, which all have to compute together.
		w.columns.ColumnNorms(nil)
	}
}

// ScaleRows prepares the workspace for fits of p, whose RowScale may differ from the last problem's.
// A path that was begun with another cannot go on.
func (w *Workspace) ScaleRows(p *Problem) {
	if comm.First(w.rows.Reducer, !slices.Equal(w.rowScale, p.RowScale)) >= 0 {
		w.setViews(p)
	}
}

// form returns the form of p with a penalty of the given strength.
func (w *Workspace) form(p *Problem, strength penalty.Strength) form.Form {
	f := form.Form{
		A: w.a, Columns: w.columns, RowScale: p.RowScale, Loss: p.Loss, Penalty: w.penalty.Times(strength),
		Intercept: w.options.Intercept, Median: p.Median, Relation: form.Relation{Incomplete: w.constant != nil},
	}
	if !f.Penalty.Smooth() {
		f.A = w.remembering
	}
	return f
}

// Close undoes what [Options.InPlace] has allowed. No fit may follow.
func (w *Workspace) Close() { w.basis.Restore() }

// unitPenalty returns the penalty of strength 1 in the solver's coordinates and units.
func (w *Workspace) unitPenalty(p *Problem, c PerColumn) penalty.Separable {
	n, k := w.a.Cols(), p.Outputs
	h := penalty.Separable{Lasso: vec.New(n), Ridge: vec.New(n)}
	var deviations []float64
	if c.Standardize {
		deviations = w.columns.Deviations(p.Weights)
	}
	for column, source := range w.basis.Source {
		factor, scale := kernel.ValueAt(c.Factors, int(source))/p.lossFactor(), w.basis.ScaleOf(column)
		if c.Standardize {
			scale = deviations[column]
		}
		if factor > 0 && scale > 0 {
			vec.Fill(h.Lasso[column*k:][:k], max(factor*scale, vec.Tiny))
			vec.Fill(h.Ridge[column*k:][:k], max(factor*scale*scale*p.Unit, vec.Tiny))
		}
	}
	bound := func(given []float64, absent float64) []float64 {
		if !slices.ContainsFunc(given, vec.Finite) {
			return nil
		}
		scaled := slices.Repeat([]float64{absent}, n)
		for column, source := range w.basis.Source {
			vec.Fill(scaled[column*k:][:k], given[source]/w.basis.ScaleOf(column)/p.Unit)
		}
		return scaled
	}
	h.Lower, h.Upper = bound(c.Lower, math.Inf(-1)), bound(c.Upper, math.Inf(1))
	return h
}

// fromUser returns the user's coefficients as a point of the workspace, and what rounding has left out
// of each intercept.
func (w *Workspace) fromUser(p *Problem, c Coefficients) (x, low []float64) {
	x, coef, intercept := vec.New(w.a.Cols()), vec.New(len(c.Coef)), vec.New(p.Outputs)
	vec.Scale(coef, 1/p.Unit, c.Coef)
	vec.Scale(intercept[:len(c.Intercept)], 1/p.Unit, c.Intercept)
	return x, w.basis.FromUser(x, coef, intercept, -p.Shift/p.Unit)
}

// Scores returns the solver's z for p, which has one output, at the user's coefficients. The
// workspace may have its rows scaled for another problem.
func (w *Workspace) Scores(p *Problem, c Coefficients) []float64 {
	x, low := w.fromUser(p, c)
	z := vec.New(w.rows.Len)
	w.columns.MulFaithful(z, x, low[0])
	vec.Mul(z[:len(p.RowScale)], z, p.RowScale)
	return z
}

// Work returns the work in all the results so far.
func (w *Workspace) Work() Stats { return w.reported }

// coefficients returns the number of the solver's coefficients that are not intercepts.
func (w *Workspace) coefficients() int { return len(w.basis.Source) * w.a.Width() }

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
