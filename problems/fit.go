package problems

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"gonum.org/v1/gonum/mat"

	"github.com/msbacon/msbacon-sparse/internal/design"
	"github.com/msbacon/msbacon-sparse/internal/kernel"
	"github.com/msbacon/msbacon-sparse/internal/rows"
	"github.com/msbacon/msbacon-sparse/internal/vec"
	"github.com/msbacon/msbacon-sparse/precond"
	"github.com/msbacon/msbacon-sparse/sparse"
)

// maxCoefficients bounds columns × classes. A fit keeps some twenty vectors of that length.
const maxCoefficients = 1 << 31

// maxCancellation is how much larger than the scores their terms may be, before the
// objective is worth a slower product. It leaves a plain one eleven digits.
const maxCancellation = 1e5

// Fit minimises the problem p over the matrix a, which may be a [sparse.Matrix] or
// anything that [sparse.From] converts. Nil settings give the defaults.
//
// An error means bad data or settings. A fit that runs out of iterations or time,
// or whose context ends, returns its best point with a true bound, and says so in
// [Result.Status].
func Fit(ctx context.Context, a mat.Matrix, p Problem, settings *Settings) (*Result, error) {
	s, err := newSession(a, p, settings)
	if err != nil {
		return nil, err
	}
	r, err := s.newRun(s.task, s.penalty)
	if err != nil {
		return nil, err
	}
	return r.solve(ctx)
}

// session is a checked problem and its matrix in the solver's form, which any number of
// fits can share.
type session struct {
	Settings
	statement
	task    *task
	penalty Penalty

	set      *rows.Set
	given    kernel.CSR
	original *design.Matrix // the operator of given, made on first use
	a        *design.Matrix
	basis    *design.Basis
	reported Stats     // the work in earlier results
	since    time.Time // when the last of them was made
}

func newSession(a mat.Matrix, p Problem, settings *Settings) (s *session, err error) {
	s = &session{since: time.Now()}
	s.Settings, err = settings.withDefaults()
	given, matrixErr := sparse.From(a)
	if p == nil {
		err = errors.New("problems: nil problem")
	}
	if err := agree(s.Comm, cmp.Or(err, matrixErr)); err != nil {
		return nil, err
	}
	n, d := given.Dims()
	s.statement = p.statement()
	if s.set, err = s.join(n, &s.statement, d); err != nil {
		return nil, err
	} else if s.set.Total == 0 {
		return nil, badData(-1, "the matrix has no rows")
	}
	if err := s.check(s.set, &s.Settings); err != nil {
		return nil, err
	}
	if s.task, err = s.bind(s.statement, s.set, !s.NoIntercept); err != nil {
		return nil, err
	}
	if d*s.task.outputs > maxCoefficients {
		return nil, badData(-1, "%d columns for each of %d classes are more than 2³¹ coefficients", d, s.task.outputs)
	}
	if s.statement.penalty != nil {
		s.penalty = *s.statement.penalty
	}
	s.given.Offsets, s.given.Indices, s.given.Values = given.Raw()
	s.a, s.basis = design.Standardize(s.given, d, s.weights, !s.NoIntercept, s.penalty.maxScale(), s.set)
	if s.task.rowScale != nil {
		s.a = s.a.Scaled(s.task.rowScale)
	}
	s.a = s.a.Widened(s.task.outputs)
	return s, nil
}

// newRun prepares a fit of the task, which differs from the session's at most in its weights.
func (s *session) newRun(t *task, p Penalty) (r *run, err error) {
	r = &run{session: s, task: t, userPenalty: p, columnPenalty: p.over(s.a, s.basis), stage: "set-up"}
	r.best = point{x: make([]float64, s.a.Cols()), value: unknown}
	if r.precond, err = precond.New((*sparse.Operator)(s.a), s.Precond); err != nil || s.Start == nil {
		return r, err
	}
	if err := agree(s.Comm, r.startAt(s.Start)); err != nil {
		return nil, err
	}
	if s.Schedule == Adaptive && !r.startHelps() {
		clear(r.best.x)
		r.warm = false
	}
	return r, nil
}

// startHelps reports whether the start is at least as good as the model with no columns. From a
// far worse one the loss may overflow, and the scores keep the rounding errors of the way back.
func (r *run) startHelps() bool {
	coef, _ := r.basis.ToUser(r.best.x, r.outputs)
	value := r.loss.value(r.bestScores()) + r.userPenalty.value(coef)
	return finite(value) && !(value > r.loss.value(r.nullScores(r.task)))
}

// nullScores returns the scores from which a fit of the task begins if it is given no start.
func (s *session) nullScores(t *task) []float64 {
	intercept, z := make([]float64, t.outputs), make([]float64, s.a.Rows().Len)
	if g, ok := t.loss.(smoothLoss); ok && !s.NoIntercept {
		g.start(intercept)
	}
	for i := range z {
		z[i] = intercept[i%t.outputs]
	}
	return z
}

// startAt converts a start to the solver's coordinates.
func (r *run) startAt(start *Coefficients) error {
	coef, intercept := make([]float64, r.basis.Cols*r.outputs), make([]float64, r.outputs)
	if len(start.Coef) != len(coef) || start.Intercept != nil && len(start.Intercept) != len(intercept) {
		return fmt.Errorf("problems: Start has %d coefficients and %d intercepts, want %d and %d",
			len(start.Coef), len(start.Intercept), len(coef), len(intercept))
	}
	copy(intercept, start.Intercept)
	vec.Scale(coef, 1/r.unit, start.Coef)
	vec.Affine(intercept, 1/r.unit, intercept, -r.shift/r.unit)
	if r.basis.FromUser(r.best.x, coef, intercept); slices.ContainsFunc(r.best.x, notFinite) {
		return errors.New("problems: Start is not finite")
	}
	if r.warm = true; r.outputs > 1 && r.lasso == nil {
		r.a.Center(r.best.x) // changes no probability, and the steps keep it so
	}
	return nil
}

func (r *run) solve(ctx context.Context) (*Result, error) {
	if r.TimeLimit > 0 {
		var cancel context.CancelFunc
		ctx, cancel = context.WithDeadline(ctx, r.since.Add(r.TimeLimit))
		defer cancel()
	}
	r.ctx = r.set.Agree(ctx)
	status, err := statusOf(r.loss.minimize(r))
	if err != nil {
		return nil, err
	}
	return r.result(status)
}

// result reports the best point. Its objective is computed afresh from the user's
// own matrix and the coefficients returned, and only that value decides whether the
// fit has converged.
func (r *run) result(status Status) (*Result, error) {
	r.enter(stageCertificate)
	res := r.snapshot()
	res.Dual = r.bound.x
	r.lastScores = r.scoresOf(res.Coefficients)
	value := r.loss.value(r.lastScores) + r.userPenalty.value(res.Coef)
	r.reviewExactness(value, func() []float64 { return r.lastScores })
	// A value below the bound is off by rounding of at least that much, so it is taken to
	// be as far above.
	if r.bound.value > value {
		r.bound.value = max(0, 2*value-r.bound.value)
	}
	res.Objective, res.LowerBound = value*r.unit, r.bound.value*r.unit
	switch {
	case !finite(res.Objective) || slices.ContainsFunc(res.Coef, notFinite):
		return nil, badData(-1, "the objective or a coefficient overflows: rescale the data")
	case res.Objective < 0:
		return nil, fmt.Errorf("problems: the loss is negative, %v, so a relative gap means nothing", res.Objective)
	case res.Dual == nil:
		res.Dual = make([]float64, r.a.Rows().Len)
	case r.rowScale != nil:
		vec.Mul(res.Dual, res.Dual, r.rowScale)
	}
	switch res.Gap, res.Status = r.gapAt(value), status; {
	case res.Gap <= r.Tol && status != Separable:
		res.Status = Converged
	case status == Converged:
		res.Status = Stalled
	}
	r.enter("")
	res.Stats, res.Stages = r.stats(), r.stages
	r.reported, r.since = r.reported.plus(1, res.Stats), time.Now()
	return res, nil
}

// snapshot returns the best point in the user's coordinates, with the values as they stand.
func (r *run) snapshot() *Result {
	res := &Result{
		Classes: r.classes, Penalty: r.userPenalty, Status: Interrupted,
		Objective: r.best.value * r.unit, LowerBound: min(r.bound.value, r.best.value) * r.unit, Gap: r.gapAt(r.best.value),
		Stats: r.stats(), Precond: max(r.strongest, r.precond.Kind()), Warnings: r.warnings,
	}
	res.Coef, res.Intercept = r.basis.ToUser(r.best.x, r.outputs)
	vec.Scale(res.Coef, r.unit, res.Coef)
	vec.Affine(res.Intercept, r.unit, res.Intercept, r.shift)
	return res
}

// scoresOf returns the solver's z for the user's coefficients, by the user's matrix.
func (r *run) scoresOf(c Coefficients) []float64 {
	x, z := slices.Concat(c.Coef, c.Intercept), make([]float64, r.a.Rows().Len)
	vec.Affine(x[len(c.Coef):], 1, c.Intercept, -r.shift)
	vec.Scale(x, 1/r.unit, x)
	if r.original == nil {
		r.original = design.New(r.given, r.basis.Cols, true, r.set).Widened(r.outputs)
	}
	r.original.Mul(z, x)
	vec.Mul(z[:len(r.rowScale)], z, r.rowScale)
	if r.cancels(z, x[len(c.Coef):]) {
		vec.Scale(x[len(c.Coef):], 1/r.unit, c.Intercept)
		r.original.MulCompensated(z, x, -r.shift/r.unit)
		vec.Mul(z[:len(r.rowScale)], z, r.rowScale)
		r.a.CountPass()
	}
	r.a.CountPass()
	return z
}

// cancels reports whether the scores z of the best point are far smaller than their terms,
// once it has the intercept that the user's columns need.
func (r *run) cancels(z, intercept []float64) bool {
	x := slices.Clone(r.best.x)
	copy(x[len(r.basis.Source)*r.outputs:], intercept)
	terms := vec.Dot(intercept, intercept) * float64(r.set.Total)
	if r.lasso == nil { // a lasso keeps columns from cancelling each other, and has no ruler at hand
		terms = vec.Dot3(x, r.a.Ruler(nil).Squares, x)
	}
	return terms > maxCancellation*maxCancellation*weightedSum(r.a.Rows(), nil, func(i int) float64 {
		if kernel.ValueAt(r.weights, i/r.outputs) == 0 {
			return 0
		}
		return z[i] * z[i]
	})
}
