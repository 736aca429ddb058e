package estimator

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/msbacon/msbacon-sparse/internal/family"
	"github.com/msbacon/msbacon-sparse/internal/kernel"
	"github.com/msbacon/msbacon-sparse/internal/onehot"
	"github.com/msbacon/msbacon-sparse/internal/rows"
	"github.com/msbacon/msbacon-sparse/internal/team"
	"github.com/msbacon/msbacon-sparse/problems"
	"github.com/msbacon/msbacon-sparse/problems/internal/infer"
)

// Errors is a kind of standard errors.
type Errors int

// The choices of [Options.Errors].
const (
	NoErrors Errors = iota
	// Classical errors come from the Fisher information, and for squared, gamma and Tweedie loss from Pearson's
	// estimate of the dispersion. They assume that the model is right.
	Classical
	// Robust errors are the sandwich estimate, with the observed Hessian and no small-sample factor (HC0).
	Robust
)

const (
	// inferenceTol leaves the coefficients of a million rows within a hundredth of a standard error.
	inferenceTol, defaultTol = 1e-10, 1e-6
	confidence               = 0.95
)

// checkErrors checks that the objective has standard errors of the kind that is asked for.
func (o *Options) checkErrors(obj family.Objective) error {
	switch m := obj.Family.Moments; {
	case o.Errors == NoErrors:
	case o.Errors != Classical && o.Errors != Robust:
		return badOption("unknown kind of errors, %d", o.Errors)
	case m == nil:
		return badOption("--errors needs a smooth sum over the rows, which the %s loss is not; for least squares give --loss squared", obj.Family.Name)
	case o.Errors == Classical && !m.Likelihood:
		return badOption("the %s loss is no likelihood, so it has no classical errors; give --errors robust", obj.Family.Name)
	case obj.L1 > 0 || obj.L2 > 0:
		return badOption("--errors needs a fit with no penalty, since a penalty biases the coefficients and their intervals would mislead; give --l2 0, and no --l1")
	case o.Lower.given() || o.Upper.given():
		return badOption("--errors needs a fit with no --lower or --upper, since an estimate near a bound is not normal")
	case o.Balanced || len(o.ClassWeights) > 0:
		return badOption("--errors takes no --class-weight; give the rows --weights")
	}
	return nil
}

var errPenalizedErrors = badOption("--errors needs a fit with no penalty, so it does not apply to a path or to cross-validation")

// fields returns the text columns. Each has a reference, but for the first if there is no intercept to take its place.
func (e *Estimator) fields() (fields []infer.Field) {
	first := 0
	for _, c := range e.data.Columns {
		end := first + onehot.Width(c.Categories)
		if c.Categories != nil {
			fields = append(fields, infer.Field{First: first, End: end, Reference: fields != nil || !e.settings.NoIntercept})
		}
		first = end
	}
	return fields
}

// checkWidth refuses, before a fit is spent, data with too many columns for standard errors.
func (e *Estimator) checkWidth() error {
	_, cols := e.data.X.Dims()
	_, outputs := e.objective.Family.Shape(len(e.classes))
	numeric := cols
	for _, f := range e.fields() {
		numeric -= f.End - f.First
	}
	switch {
	case e.errors == NoErrors || cols*max(outputs-1, 1) <= infer.MaxFactored:
	case outputs > 1:
		return badData("--errors takes at most %d coefficients for several classes", infer.MaxFactored)
	case numeric > infer.MaxNumeric:
		return badData("--errors takes at most %d columns, or %d numeric ones beside a table's text columns; --categorical makes one of a column of codes", infer.MaxFactored, infer.MaxNumeric)
	}
	return nil
}

// fitForInference fits more precisely than a prediction needs, and sets the references to 0.
func (e *Estimator) fitForInference(ctx context.Context) (*problems.Result, error) {
	settings, asked := e.settings, cmp.Or(e.settings.Tol, defaultTol)
	if asked < 1 { // anything else is left for the solver to refuse
		settings.Tol = min(asked, inferenceTol)
	}
	r, err := problems.Fit(ctx, e.data.X, e.problem(), &settings)
	if err != nil {
		return nil, err
	}
	if r.Status == problems.Stalled && r.Gap <= asked {
		r.Status = problems.Converged
	} else if r.Status != problems.Converged {
		r.Warnings = append(r.Warnings, "a fit that has not converged gets no standard errors")
	}
	x := byOutput(r)
	if len(x) > 1 {
		base := slices.Clone(x[0])
		for _, own := range x {
			for j := range own {
				own[j] -= base[j]
			}
		}
	}
	for c, own := range x {
		e.zeroReferences(own)
		r.Intercept[c] = own[len(own)-1]
		for j, v := range own[:len(own)-1] {
			r.Coef[j*len(x)+c] = v
		}
	}
	return r, nil
}

// byOutput returns, for each output, a copy of the coefficients and then the intercept.
func byOutput(r *problems.Result) [][]float64 {
	x := make([][]float64, len(r.Intercept))
	for k, v := range slices.Concat(r.Coef, r.Intercept) {
		x[k%len(x)] = append(x[k%len(x)], v)
	}
	return x
}

// zeroReferences moves the coefficient of each reference into the intercept, or else into the first text column.
func (e *Estimator) zeroReferences(x []float64) {
	constant := x[len(x)-1:]
	for _, f := range e.fields() {
		own := x[f.First:f.End]
		if !f.Reference {
			constant = own
			continue
		}
		shift := own[0]
		for j := range own {
			own[j] -= shift
		}
		for j := range constant {
			constant[j] += shift
		}
	}
}

// infer completes the terms of a result, as [Terms] lists them.
func (e *Estimator) infer(ctx context.Context, r *problems.Result, terms []Term) error {
	n, cols := e.data.X.Dims()
	fit := &infer.Fit{Cols: cols, Intercept: !e.settings.NoIntercept, Fields: e.fields(), Weights: e.weights}
	fit.A.Offsets, fit.A.Indices, fit.A.Values = e.data.X.Raw()
	if fit.Rows = rows.New(n, team.Threads(e.settings.Threads), e.settings.Comm); fit.Weights == nil {
		fit.Weights = slices.Repeat([]float64{1}, n)
	}
	x, outputs, pearson := byOutput(r), len(r.Intercept), 0.0
	if outputs > 1 {
		e.softmaxDerivatives(fit, e.Scores(r))
	} else {
		pearson = e.derivatives(fit, e.Scores(r))
	}
	if x = x[outputs-fit.Outputs:]; e.errors == Classical {
		fit.Scores = nil
	}
	found, err := infer.Variances(ctx, fit, x)
	if err != nil {
		return err
	}
	law, dispersion := e.sampling(fit, pearson, found.Rank)
	reach := law.Quantile((1 + confidence) / 2)
	for c, own := range x {
		e.zeroReferences(own)
		column := func(j int) *Term { return &terms[(j+1)%(cols+1)*outputs+outputs-len(x)+c] }
		for j, v := range own {
			t := column(j)
			if t.Estimate, t.Aliased = v, found.Aliased[j]; t.Aliased {
				t.Estimate = math.NaN()
			} else if t.StdErr = math.Sqrt(dispersion * found.Variance[c][j]); t.StdErr > 0 {
				t.Statistic, t.Low, t.High = v/t.StdErr, v-reach*t.StdErr, v+reach*t.StdErr
				t.PValue = 2 * law.CDF(-math.Abs(t.Statistic))
			}
		}
		for _, f := range fit.Fields {
			column(f.First).Reference = f.Reference
		}
	}
	return nil
}

type distribution interface {
	CDF(float64) float64
	Quantile(float64) float64
}

// sampling returns the distribution of the statistics, and the factor of the variances.
func (e *Estimator) sampling(fit *infer.Fit, pearson float64, rank int) (_ distribution, dispersion float64) {
	m := e.objective.Family.Moments
	if e.errors == Robust || !m.Dispersed {
		return distuv.UnitNormal, 1
	}
	freedom := fit.Rows.WeightedSum(fit.Weights, func(i int) float64 { return 1 / fit.Weights[i] }) // counts the rows with weight
	if freedom = math.Round(freedom) - float64(rank); freedom < 1 {
		return distuv.UnitNormal, math.NaN()
	} else if m.Student {
		return distuv.StudentsT{Sigma: 1, Nu: freedom}, pearson / freedom
	}
	return distuv.UnitNormal, pearson / freedom
}

// classOfRow returns the position of a row's class.
func (e *Estimator) classOfRow(i int) int {
	k, _ := slices.BinarySearch(e.classes, e.data.Y[i])
	return k
}

// derivatives sets those of a loss of one score, and returns Pearson's statistic.
func (e *Estimator) derivatives(fit *infer.Fit, z []float64) (pearson float64) {
	slopes, curvatures := make([]float64, len(z)), make([]float64, len(z))
	for i, w := range fit.Weights {
		y := e.data.Y[i]
		if w == 0 {
			continue
		} else if e.classes != nil {
			y = float64(e.classOfRow(i))
		}
		slope, curvature, information := e.objective.Family.Moments.At(e.objective.Loss, y, z[i])
		if e.errors == Classical {
			curvature = information
		}
		if slopes[i], curvatures[i] = w*slope, w*curvature; information > 0 {
			pearson += w * slope * slope / information
		}
	}
	fit.Outputs, fit.Scores, fit.Curvature = 1, [][]float64{slopes}, func(_, _ int) []float64 { return curvatures }
	return fit.Rows.SumOf(pearson)
}

// softmaxDerivatives sets those of the scores of all classes but the first.
func (e *Estimator) softmaxDerivatives(fit *infer.Fit, z []float64) {
	k, n := len(e.classes), fit.Rows.Len
	for row := range slices.Chunk(z, k) { // into probabilities
		total := family.LogSumExp(row)
		for c := range row {
			row[c] = math.Exp(row[c] - total)
		}
	}
	excess := func(i, c, class int) float64 {
		if c == class {
			return kernel.ValueAt(e.weights, i) * (z[i*k+c] - 1)
		}
		return kernel.ValueAt(e.weights, i) * z[i*k+c]
	}
	each := func(value func(i int) float64) []float64 {
		v := make([]float64, n)
		for i := range v {
			v[i] = value(i)
		}
		return v
	}
	for c := 1; c < k; c++ {
		fit.Scores = append(fit.Scores, each(func(i int) float64 { return excess(i, c, e.classOfRow(i)) }))
	}
	fit.Outputs, fit.Curvature = k-1, func(c, d int) []float64 {
		return each(func(i int) float64 { return -z[i*k+d+1] * excess(i, c+1, d+1) })
	}
}
