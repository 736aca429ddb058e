package problems

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"gonum.org/v1/gonum/mat"

	"github.com/msbacon/msbacon-sparse/internal/kernel"
	"github.com/msbacon/msbacon-sparse/internal/matrix"
	"github.com/msbacon/msbacon-sparse/internal/parallel/rows"
	"github.com/msbacon/msbacon-sparse/internal/penalty"
	"github.com/msbacon/msbacon-sparse/internal/route"
	"github.com/msbacon/msbacon-sparse/problems/internal/loss"
	"github.com/msbacon/msbacon-sparse/problems/internal/reform/merge"
	"github.com/msbacon/msbacon-sparse/problems/internal/solve"
	"github.com/msbacon/msbacon-sparse/sparse"
)

// maxCoefficients bounds columns × classes. A fit keeps some twenty vectors of that length.
const maxCoefficients = 1 << 31

// prepared is a checked problem with its matrix in the solver's form, for any number of fits.
type prepared struct {
	settings Settings
	start    time.Time
	off      route.Route   // off holds the routes that are switched off.
	policy   matrix.Policy // policy says which copies a workspace may make.
	given    sample        // given holds the rows as the user gave them.
	merged   *merge.Rows   // merged is nil unless equal rows have been merged.
	sample                 // sample holds the rows as the solver has them.
	scaled   *scaled
	space    *solve.Workspace
}

// sample is the rows of a problem.
type sample struct {
	matrix kernel.CSR
	cols   int
	spec   spec
	rows   *rows.Set
}

// prepare checks a problem. If mayBorrow, it honours [Settings.InPlace], and the caller has to close the workspace.
func prepare(ctx context.Context, a mat.Matrix, p Problem, settings *Settings, mayBorrow bool) (s *prepared, err error) {
	s = &prepared{start: time.Now(), off: route.Off(ctx)}
	s.settings, err = settings.withDefaults()
	s.settings.InPlace = s.settings.InPlace && mayBorrow
	given, matrixErr := sparse.From(a)
	if p == nil {
		err = errors.New("problems: nil problem")
	}
	if err := agree(s.settings.Comm, cmp.Or(err, matrixErr)); err != nil {
		return nil, err
	}
	n, d := given.Dims()
	s.spec = p.spec()
	s.rows, err = s.settings.join(n, &s.spec, d)
	if err != nil {
		return nil, err
	}
	if s.rows.Total == 0 {
		return nil, badData(-1, "the matrix has no rows")
	}
	s.spec.givenTargets = s.spec.targets
	s.spec.targets = rows.StandIn(s.rows.Reducer, s.spec.targets, s.spec.weights)
	if err := s.spec.check(s.rows, &s.settings); err != nil {
		return nil, err
	}
	if err := s.scale(); err != nil {
		return nil, err
	}
	problem := &s.scaled.problem
	if d*problem.Outputs > maxCoefficients {
		return nil, badData(-1, "%d columns for each of %d classes are more than 2³¹ coefficients", d, problem.Outputs)
	}
	if err := agree(s.settings.Comm, s.settings.Start.check(d, problem.Outputs)); err != nil {
		return nil, err
	}
	if err := agree(s.settings.Comm, s.spec.perColumn.check(d, s.options().ColumnName)); err != nil {
		return nil, err
	}
	s.matrix.Offsets, s.matrix.Indices, s.matrix.Values = given.Raw()
	s.cols = d
	if err := s.merge(); err != nil {
		return nil, err
	}
	if err := agree(s.settings.Comm, s.checkMemory()); err != nil {
		return nil, err
	}
	s.policy = s.copyPolicy()
	s.makeWorkspace()
	return s, nil
}

func (s *prepared) scale() error {
	scaled, err := s.spec.scale(s.spec, s.rows, !s.settings.NoIntercept)
	if err != nil {
		return err
	}
	scaled.problem.Weights = s.spec.weights
	s.scaled = scaled
	return nil
}

// merge replaces equal rows by one with their total weight, if the loss is a weighted sum and they are many.
func (s *prepared) merge() error {
	s.given = s.sample
	if _, sums := s.scaled.problem.Loss.(loss.Reweighable); !sums || s.spec.noun == "" || s.settings.Schedule == Paper || s.off&(route.MergedRows|route.Entries) != 0 {
		return nil
	}
	m := merge.Find(s.matrix, s.rows, s.spec.weights, s.spec.targets, s.spec.offsets)
	if m == nil {
		return nil
	}
	s.merged = m
	s.matrix = m.Matrix(s.matrix)
	s.rows = m.Set
	s.spec.targets = m.Key(s.spec.targets)
	s.spec.offsets = m.Key(s.spec.offsets)
	s.spec.weights = m.Weights
	return s.scale()
}

func (s *prepared) makeWorkspace() {
	a := matrix.New(s.matrix, s.cols, false, s.rows, s.policy)
	if s.off&route.Entries != 0 {
		a = a.Hidden()
	}
	s.space = solve.NewWorkspace(a, &s.scaled.problem, penalty.Strength(s.spec.penalty), solve.PerColumn(s.spec.perColumn), s.options(), s.start)
}

// limitTo promises that no fit will have a penalty but these.
func (s *prepared) limitTo(penalties ...penalty.Strength) {
	if s.off&route.RareColumns == 0 {
		weakest := slices.MinFunc(penalties, func(p, q penalty.Strength) int { return cmp.Compare(p.L1, q.L1) })
		s.space.Eliminate(&s.scaled.problem, weakest.L1)
	}
}

// check checks the lengths of a start, which may be nil.
func (c *Coefficients) check(cols, outputs int) error {
	if c != nil && (len(c.Coef) != cols*outputs || c.Intercept != nil && len(c.Intercept) != outputs) {
		return fmt.Errorf("problems: Start has %d coefficients and %d intercepts, want %d and %d", len(c.Coef), len(c.Intercept), cols*outputs, outputs)
	}
	return nil
}

func (s *prepared) options() solve.Options {
	c := &s.settings
	o := solve.Options{
		Tol: c.Tol, Intercept: !c.NoIntercept, NoDual: c.NoDual, InPlace: c.InPlace, Paper: c.Schedule == Paper, Distance: c.Distance,
		Precond: c.Precond, MaxIter: c.MaxIter, TimeLimit: c.TimeLimit, ColumnName: c.ColumnName,
	}
	if o.ColumnName == nil {
		o.ColumnName = func(j int) string { return fmt.Sprint("column ", j) }
	}
	if c.Progress != nil {
		o.Progress = func(p solve.Progress) {
			c.Progress(Iteration{
				Stage: p.Stage, Objective: p.Summary.Objective, LowerBound: p.Summary.LowerBound, Gap: p.Summary.Gap,
				Stats: Stats(p.Summary.Stats), Elapsed: p.Elapsed, Best: func() *Result { return s.export(p.Best()) },
			})
		}
	}
	return o
}

// path begins a sequence of fits of p, which differs from s.scaled at most in its weights.
func (s *prepared) path(p *scaled) *solve.Path {
	s.space.ScaleRows(&p.problem)
	return s.space.Path(&p.problem, (*solve.Coefficients)(s.settings.Start))
}

// asDataError blames the data for an overflow.
func asDataError(err error) error {
	if errors.Is(err, solve.ErrOverflow) {
		return badData(-1, "%v", err)
	}
	return err
}

// fit takes a path to its next penalty, for a result that the user sees.
func (s *prepared) fit(ctx context.Context, path *solve.Path, p penalty.Strength) (*Result, error) {
	res, err := path.Fit(ctx, p)
	if err != nil {
		return nil, asDataError(err)
	}
	return s.export(res), nil
}

func (s *prepared) export(r *solve.Result) *Result {
	res := &Result{
		Coefficients: Coefficients(r.Coefficients), Classes: s.scaled.classes, Penalty: Penalty(r.Strength), Status: Status(r.Status),
		Objective: r.Summary.Objective, LowerBound: r.Summary.LowerBound, Gap: r.Summary.Gap, Exact: r.Summary.Exact, Dual: r.Dual,
		Stats: Stats(r.Summary.Stats), Precond: r.Precond, Warnings: r.Warnings,
	}
	if s.merged != nil && r.Dual != nil {
		res.Dual = s.merged.Spread(r.Dual, s.scaled.problem.Outputs)
	}
	if r.Summary.Verified {
		res.Proof = Verified
	}
	for _, stage := range r.Stages {
		res.Stages = append(res.Stages, Stage{stage.Name, Stats(stage.Stats)})
	}
	return res
}
