package estimator

import (
	"cmp"
	"context"
	"iter"
	"slices"

	"github.com/msbacon/msbacon-sparse/internal/parallel/comm"
	"github.com/msbacon/msbacon-sparse/internal/schema/family"
	"github.com/msbacon/msbacon-sparse/problems"
	"github.com/msbacon/msbacon-sparse/problems/dataset"
	"github.com/msbacon/msbacon-sparse/problems/model"
)

// Fit fits a model to the rows and targets of d. Nil options give the defaults.
//
// An error means bad data or options. As with [problems.Fit], a fit that is stopped early returns
// its best point with a true bound, and says so in the result's Status.
func Fit(ctx context.Context, d *dataset.Data, opts *Options) (*model.Model, *problems.Result, error) {
	e, err := New(d, opts)
	if err != nil {
		return nil, nil, err
	}
	r, err := e.Fit(ctx)
	if err != nil {
		return nil, nil, err
	}
	return e.Model(r), r, nil
}

// An Estimator is a loss posed on data: it knows the classes, the weights and offsets of the rows,
// and the point to start from. Its methods do not change it. It holds no copy of the data, which
// must stay as it is.
type Estimator struct {
	data      *dataset.Data
	objective family.Objective
	perColumn problems.PerColumn
	settings  problems.Settings
	errors    Errors
	warnings  []string // Every result gets these.

	perColumnOptions perColumnReport // This is how a report describes perColumn.

	weights, offsets []float64
	offsetName       string

	classes      []float64 // It is nil for a regression.
	classWeights map[float64]float64
	balanced     bool
}

// New matches the options with the data. Nil options give the defaults. Of several processes, one
// that has no fault of its own returns [problems.ErrOtherProcess] if another has.
func New(d *dataset.Data, opts *Options) (*Estimator, error) {
	opts = cmp.Or(opts, new(Options))
	e := &Estimator{data: d, settings: opts.Settings, balanced: opts.Balanced, errors: opts.Errors}
	if e.settings.Comm == nil {
		e.settings.Comm = comm.Alone{}
	}
	if e.settings.ColumnName == nil {
		e.settings.ColumnName = d.ColumnName
	}
	if err := e.agree(e.setObjective(opts)); err != nil {
		return nil, err
	}
	e.data = withoutWeightlessTargets(e.settings.Comm, e.data, e.weights)
	if err := e.agree(e.setPerColumn(opts)); err != nil {
		return nil, err
	}
	if err := e.agree(e.setClasses(opts)); err != nil {
		return nil, err
	}
	if err := e.checkWidth(); err != nil {
		return nil, err
	}
	if err := e.setStart(opts.Start); err != nil {
		return nil, err
	}
	return e, nil
}

// agree makes all processes fail if one does. The lowest rank that has an error returns it, and the others return
// [problems.ErrOtherProcess].
func (e *Estimator) agree(err error) error {
	c := e.settings.Comm
	if first := comm.First(c, err != nil); first >= 0 && first != c.Rank() {
		return problems.ErrOtherProcess
	}
	return err
}

// setObjective finds the loss, and the weights and offsets of its rows.
func (e *Estimator) setObjective(opts *Options) (err error) {
	e.objective, err = opts.objective(opts.Loss.Name)
	if err != nil {
		return err
	}
	if err := checkData(e.data); err != nil {
		return err
	}
	if rows, _ := e.data.X.Dims(); e.data.Y == nil && rows > 0 {
		return badData("the data has no targets; name a table's in dataset.Options.Target, or set Y")
	}
	e.weights, err = opts.Weights.in(e.data, "Weights")
	if err != nil {
		return err
	}
	if opts.Offsets.given() {
		e.offsetName = cmp.Or(opts.Offsets.Name, "offset")
	}
	e.offsets, err = opts.Offsets.in(e.data, "Offsets")
	return err
}

//go:generate go test -run ^TestProblemsAreGenerated$ -generate

// Fit fits all the rows with the options' penalty, as [problems.Fit] does.
//
// The effects of a text column with no penalty and no bounds are determined only up to a constant. Here and in the other
// kinds of fit, they are given the weighted mean 0, so that a new category is predicted as an average one.
func (e *Estimator) Fit(ctx context.Context) (*problems.Result, error) {
	coding := e.newCoding(problems.Penalty{L1: e.objective.L1, L2: e.objective.L2})
	r, err := e.solve(ctx, coding.settings())
	return e.finish(coding, r, err)
}

func (e *Estimator) solve(ctx context.Context, settings *problems.Settings) (*problems.Result, error) {
	if e.errors != NoErrors {
		return e.fitForInference(ctx, *settings)
	}
	return problems.Fit(ctx, e.data.X, e.problem(), settings)
}

// Path fits all the rows with each penalty of the grid, as [problems.Path] does. The options'
// penalty gives only the proportion between L1 and L2.
func (e *Estimator) Path(ctx context.Context, grid problems.Grid) iter.Seq2[*problems.Result, error] {
	return func(yield func(*problems.Result, error) bool) {
		if e.errors != NoErrors {
			yield(nil, errPenalizedErrors)
			return
		}
		coding := e.newCoding(penaltiesOf(grid)...)
		for r, err := range problems.Path(ctx, e.data.X, e.problem(), grid, coding.settings()) {
			if !yield(e.finish(coding, r, err)) {
				return
			}
		}
	}
}

// CrossValidate chooses a penalty of the grid and fits all the rows with it, as
// [problems.CrossValidate] does. It refuses a start, which may have seen the held-out rows.
// The groups are by default the data's own.
func (e *Estimator) CrossValidate(ctx context.Context, grid problems.Grid, folds problems.Folds) (*problems.Validation, error) {
	if e.settings.Start != nil {
		return nil, badOption("--start does not apply to cross-validation, since that model may have seen the held-out rows")
	}
	if e.errors != NoErrors {
		return nil, errPenalizedErrors
	}
	if folds.Groups == nil && e.data.Groups != nil {
		folds.Groups = (*problems.Groups)(&e.data.Groups)
	}
	coding := e.newCoding(penaltiesOf(grid)...)
	v, err := problems.CrossValidate(ctx, e.data.X, e.problem(), grid, folds, coding.settings())
	if err != nil {
		return nil, restate(err, e.data)
	}
	v.Fit, err = e.finish(coding, v.Fit, nil)
	return v, err
}

// penaltiesOf returns the penalties that a grid lists. If it lists none, they will all be positive, so any positive
// penalty can stand for them.
func penaltiesOf(grid problems.Grid) []problems.Penalty {
	if grid.Penalties == nil {
		return []problems.Penalty{{L2: 1}}
	}
	return grid.Penalties
}

// finish adds what the estimator knows to the outcome of a fit.
func (e *Estimator) finish(coding *coding, r *problems.Result, err error) (*problems.Result, error) {
	if err != nil {
		return nil, restate(err, e.data)
	}
	coding.apply(r, e.harmlessRounding)
	r.Warnings = slices.Concat(e.warnings, r.Warnings)
	if c := e.perColumn; r.Penalty == (problems.Penalty{}) && (c.Factors != nil || c.Standardize) {
		r.Warnings = append(r.Warnings, "--penalty-factor and --standardize change nothing without --l1 or --l2")
	}
	return r, nil
}

// Model returns the model of one of the estimator's results, whose coefficients it shares. The
// result of [problems.Iteration.Best] gives a checkpoint. Nil gives a model of the shape that a fit
// will have, with every coefficient 0.
func (e *Estimator) Model(r *problems.Result) *model.Model {
	d := e.data
	m := &model.Model{
		Loss:      model.Loss(e.objective.Loss),
		Penalty:   model.Penalty{L1: e.objective.L1, L2: e.objective.L2},
		PerColumn: model.PerColumn(e.perColumn),
		Classes:   e.classes, Labels: d.Labels,
		Columns: convertColumns[model.Column](d.Columns), Target: d.Target, Offset: e.offsetName,
		IndexBase: d.IndexBase, Indices: d.Indices, Width: d.Width,
	}
	if r == nil {
		_, cols := d.X.Dims()
		outputs := e.outputs()
		m.Coef = make([]float64, cols*outputs)
		m.Intercept = make([]float64, outputs)
		return m
	}
	m.Coef = r.Coef
	m.Intercept = r.Intercept
	m.Penalty = model.Penalty{L1: r.Penalty.L1, L2: r.Penalty.L2}
	m.Certificate = model.Certificate{Status: r.Status.String(), Objective: r.Objective, LowerBound: r.LowerBound, Gap: r.Gap, Proof: r.Proof.String()}
	return m
}

// Scores returns z = Ax + c + offsets on the estimator's own rows, for one of its results: for each
// row in turn, a value for each output.
func (e *Estimator) Scores(r *problems.Result) []float64 {
	byPosition := &model.Model{Coef: r.Coef, Intercept: r.Intercept}
	z, _ := appendScores(nil, byPosition, e.data.X, countingFrom(0), e.offsets)
	return z
}

// Weights returns the weight of each of the estimator's rows, without the class weights, or nil if they are all 1.
func (e *Estimator) Weights() []float64 { return e.weights }
