package problems

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"time"

	"gonum.org/v1/gonum/mat"

	"github.com/msbacon/msbacon-sparse/internal/design"
	"github.com/msbacon/msbacon-sparse/internal/kernel"
	"github.com/msbacon/msbacon-sparse/internal/rows"
	"github.com/msbacon/msbacon-sparse/precond"
	"github.com/msbacon/msbacon-sparse/sparse"
)

// Fit minimises the problem p over the matrix a, which may be a [sparse.Matrix] or
// anything that [sparse.From] converts. Nil settings give the defaults.
//
// An error means bad data or settings. A fit that runs out of iterations or time,
// or whose context ends, returns its best point with a true bound, and says so in
// [Result.Status].
func Fit(ctx context.Context, a mat.Matrix, p Problem, settings *Settings) (*Result, error) {
	s, err := settings.withDefaults()
	if err != nil {
		return nil, err
	}
	if s.TimeLimit > 0 {
		var cancel context.CancelFunc
		ctx, cancel = context.WithTimeout(ctx, s.TimeLimit)
		defer cancel()
	}
	r, err := newRun(ctx, a, p, s)
	if err != nil {
		return nil, err
	}
	status, err := statusOf(r.loss.minimize(r))
	if err != nil {
		return nil, err
	}
	return r.result(status)
}

func newRun(ctx context.Context, a mat.Matrix, p Problem, s Settings) (*run, error) {
	began := time.Now()
	if p == nil {
		return nil, errors.New("problems: nil problem")
	}
	given, err := sparse.From(a)
	if err != nil {
		return nil, err
	}
	n, d := given.Dims()
	set := rows.New(n, s.Threads, rows.Alone{})
	if set.Total == 0 {
		return nil, &DataError{-1, "the matrix has no rows"}
	}
	t, err := p.bind(set, &s)
	if err != nil {
		return nil, err
	}
	if err := t.penalty.check(); err != nil {
		return nil, err
	}
	r := &run{ctx: ctx, Settings: s, task: t, began: began, stage: "set-up"}
	r.given.Offsets, r.given.Indices, r.given.Values = given.Raw()
	r.a, r.basis = design.Standardize(r.given, d, !s.NoIntercept, t.penalty.maxScale(), set)
	r.ridge = t.penalty.ridge(r.a, r.basis)
	if r.precond, err = precond.New((*sparse.Operator)(r.a), s.Precond); err != nil {
		return nil, err
	}
	return r, r.setStart()
}

// setStart converts the user's start, if any, to the solver's coordinates.
func (r *run) setStart() error {
	r.best = point{x: make([]float64, r.a.Cols()), value: unknown}
	if r.Start == nil {
		return nil
	}
	coef, intercept := slices.Clone(r.Start.Coef), make([]float64, 1)
	if len(coef) != r.basis.Cols || len(r.Start.Intercept) > len(intercept) {
		return fmt.Errorf("problems: Start has %d coefficients and %d intercepts, want %d and %d",
			len(coef), len(r.Start.Intercept), r.basis.Cols, len(intercept))
	}
	copy(intercept, r.Start.Intercept)
	for j := range coef {
		coef[j] /= r.unit
	}
	for k := range intercept {
		intercept[k] = (intercept[k] - r.shift) / r.unit
	}
	r.basis.FromUser(r.best.x, coef, intercept)
	if slices.ContainsFunc(r.best.x, func(v float64) bool { return !finite(v) }) {
		return errors.New("problems: Start is not finite")
	}
	return nil
}

// result reports the best point. Its objective is computed afresh from the user's
// own matrix and the coefficients returned, and only that value decides whether the
// fit has converged.
func (r *run) result(status Status) (*Result, error) {
	r.enter(stageCertificate)
	res := &Result{Classes: r.classes, Dual: r.bound.x, Precond: max(r.strongest, r.precond.Kind()), Warnings: r.warnings}
	res.Coef, res.Intercept = r.basis.ToUser(r.best.x, 1)
	x := slices.Clone(res.Coef)
	for j := range res.Coef {
		res.Coef[j] *= r.unit
	}
	for k, c := range res.Intercept {
		res.Intercept[k] = c*r.unit + r.shift
		x = append(x, (res.Intercept[k]-r.shift)/r.unit)
	}
	value := r.loss.value(r.scores(r.given, x)) + r.penalty.value(res.Coef)
	// A value below the bound is off by rounding of at least that much, so it is taken to
	// be as far above.
	r.bound.value = max(0, value-math.Abs(value-r.bound.value))
	res.Objective, res.LowerBound = value*r.unit, r.bound.value*r.unit
	if !finite(res.Objective) || slices.ContainsFunc(res.Coef, func(v float64) bool { return !finite(v) }) {
		return nil, &DataError{-1, "the objective or a coefficient overflows: rescale the data"}
	}
	if res.Objective < 0 {
		return nil, fmt.Errorf("problems: the loss is negative, %v, so a relative gap means nothing", res.Objective)
	}
	if res.Dual == nil {
		res.Dual = make([]float64, r.a.Rows().Len)
	}
	switch res.Gap = r.gapAt(value); {
	case status == Separable:
		res.Status = status
	case res.Gap <= r.Tol:
		res.Status = Converged
	case status == Converged:
		res.Status = Stalled
	default:
		res.Status = status
	}
	r.enter("")
	res.Stats, res.Stages = r.stats(), r.stages
	return res, nil
}

// scores returns [a 1]·x.
func (r *run) scores(a kernel.CSR, x []float64) []float64 {
	z := make([]float64, r.a.Rows().Len)
	design.New(a, r.basis.Cols, true, r.a.Rows()).Mul(z, x)
	r.a.CountPass()
	return z
}
