package estimator

import (
	"math"
	"slices"

	"github.com/msbacon/msbacon-sparse/internal/kernel"
	"github.com/msbacon/msbacon-sparse/internal/parallel/comm"
	"github.com/msbacon/msbacon-sparse/internal/schema/family"
	"github.com/msbacon/msbacon-sparse/internal/vec"
	"github.com/msbacon/msbacon-sparse/problems"
	"github.com/msbacon/msbacon-sparse/problems/internal/effects"
)

// harmless is the rounding that centring may add to a score, relative to the mean residual or the least target. It is
// a thousandth of the default gap.
const harmless = 1e-9

// A coding chooses the constants that a fit leaves open in the effects of text columns. It centres the effects or,
// with standard errors, measures them against a reference.
type coding struct {
	estimator *Estimator
	layout    *effects.Layout
	// These are the centrings for results with and without a penalty. Each is nil if there is nothing to centre.
	penalized, unpenalized *effects.Centring
}

// newCoding prepares for results with the given penalties. It reads the rows beforehand, since a checkpoint is made by
// one process alone, and while the solver may be using the matrix in place. All processes must call it together.
func (e *Estimator) newCoding(penalties ...problems.Penalty) *coding {
	c := &coding{estimator: e}
	rows, _ := e.data.X.Dims()
	if comm.First(e.settings.Comm, e.weights != nil && len(e.weights) != rows) >= 0 || e.outputs() == 0 {
		return c // The solver refuses such data.
	}
	if slices.ContainsFunc(penalties, isPenalty) {
		c.penalized = c.centring(true)
	}
	if slices.Contains(penalties, problems.Penalty{}) {
		c.unpenalized = c.centring(false)
	}
	return c
}

func isPenalty(p problems.Penalty) bool { return p != problems.Penalty{} }

// centring returns the centring of the text columns whose effects are free, or nil if there are none.
func (c *coding) centring(penalized bool) *effects.Centring {
	e := c.estimator
	held := func(f effects.Field) bool { return !e.isFree(f, penalized) }
	if len(slices.DeleteFunc(e.textColumns(), held)) == 0 {
		return nil
	}
	if c.layout == nil {
		c.layout = e.layout()
	}
	free := slices.DeleteFunc(slices.Clone(c.layout.Fields), held)
	if len(free) == 0 {
		return nil
	}
	return effects.NewCentring(c.layout, free, e.freeNumeric(penalized), !e.settings.NoIntercept, e.outputs(), e.outcomes())
}

// settings returns the estimator's settings, with the coding applied to the checkpoints.
func (c *coding) settings() *problems.Settings {
	settings := c.estimator.settings
	progress := settings.Progress
	if progress == nil {
		return &settings
	}
	settings.Progress = func(it problems.Iteration) {
		if best := it.Best; best != nil {
			it.Best = func() *problems.Result {
				r := best()
				c.apply(r, func(*problems.Result, float64) bool { return true })
				return r
			}
		}
		progress(it)
	}
	return &settings
}

// apply recodes a result. It centres it only if tolerates accepts the rounding that this adds to the scores.
func (c *coding) apply(r *problems.Result, tolerates func(r *problems.Result, rounding float64) bool) {
	centring := c.penalized
	if !isPenalty(r.Penalty) && c.unpenalized != nil {
		centring = c.unpenalized
	}
	withErrors := c.estimator.errors != NoErrors
	if centring != nil {
		x := slices.Concat(r.Coef, r.Intercept)
		largest := centring.Apply(x)
		if tolerates(r, vec.Eps*largest) {
			cols := len(r.Coef)
			r.Coef = x[:cols:cols]
			r.Intercept = x[cols:]
		} else if !withErrors {
			r.Warnings = append(r.Warnings, "the categories differ so much in size that centring their effects would round away the small ones, so the prediction for a new category is arbitrary")
		}
	}
	if withErrors {
		c.zeroReferences(r)
	}
}

// zeroReferences gives the coefficient 0 to the first class, if there is a score for each, and to each text column's reference.
func (c *coding) zeroReferences(r *problems.Result) {
	x := byOutput(r.Coefficients)
	if len(x) > 1 {
		first := slices.Clone(x[0])
		for _, own := range x {
			vec.AddScaled(own, own, -1, first)
		}
	}
	if c.layout != nil {
		for _, own := range x {
			c.layout.ZeroReferences(own, !c.estimator.settings.NoIntercept)
		}
	}
	r.Coefficients = byColumn(x)
}

// byOutput returns, for each output, a copy of the coefficients and then the intercept.
func byOutput(c problems.Coefficients) [][]float64 {
	x := make([][]float64, len(c.Intercept))
	for k, v := range slices.Concat(c.Coef, c.Intercept) {
		x[k%len(x)] = append(x[k%len(x)], v)
	}
	return x
}

// byColumn is the inverse of byOutput.
func byColumn(x [][]float64) problems.Coefficients {
	outputs := len(x)
	all := make([]float64, outputs*len(x[0]))
	for k := range all {
		all[k] = x[k%outputs][k/outputs]
	}
	end := len(all) - outputs
	return problems.Coefficients{Coef: all[:end:end], Intercept: all[end:]}
}

// harmlessRounding reports whether a result's objective and predictions survive so much rounding in its scores.
// All processes must call it together.
func (e *Estimator) harmlessRounding(r *problems.Result, rounding float64) bool {
	if f := e.objective.Family; f.Classes != family.None || f.InverseLink != nil {
		return true // Such scores have no units, and are never large.
	}
	least := math.Inf(1)
	var misfit, total float64
	for i, z := range e.Scores(r) {
		w := kernel.ValueAt(e.weights, i)
		y := e.data.Y[i]
		if w == 0 {
			continue
		}
		misfit += w * math.Abs(y-z)
		total += w
		if y != 0 {
			least = min(least, math.Abs(y))
		}
	}
	sums := []float64{misfit, total}
	negated := []float64{-least}
	e.settings.Comm.Sum(sums)
	e.settings.Comm.Max(negated)
	return rounding <= harmless*max(sums[0]/sums[1], -negated[0])
}
