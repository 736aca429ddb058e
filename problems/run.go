package problems

import (
	"context"
	"errors"
	"math"
	"slices"
	"time"

	"github.com/msbacon/msbacon-sparse/internal/vec"
	"github.com/msbacon/msbacon-sparse/msbacon"
	"github.com/msbacon/msbacon-sparse/precond"
)

const (
	stageCertificate = "certificate"
	// margin aims the gap just under the tolerance, so that it still holds when the
	// objective is computed afresh.
	margin = 0.98
	// unknown is the value of a point that has not been evaluated.
	unknown = math.MaxFloat64
)

// run is the ledger of one fit: the best point and bound so far, the work spent,
// and the limits. The stages report to it, and it tells them when to end.
type run struct {
	ctx context.Context
	*setup
	*task
	userPenalty Penalty
	columnPenalty
	warm bool // the first point is a good one

	precond *precond.Preconditioner
	plain   *projector // unweighted, made on first use

	best, bound point
	lastScores  []float64 // at the coefficients of the result
	evenlyExact bool      // at the last review, the fit was exact without its weights too

	iterations int
	streak     int // iterations of the descent at hand
	stage      string
	stages     []Stage
	booked     Stats // the work already entered in stages
	strongest  precond.Kind
	warnings   []string
}

// point is a primal or a dual vector with its value.
type point struct {
	x     []float64
	value float64
}

// ending is the error that carries a status up through the stages.
type ending Status

func (e ending) Error() string { return Status(e).String() }

// statusOf tells the errors that end a fit in good order from those that fail it.
func statusOf(err error) (Status, error) {
	var end ending
	switch {
	case errors.As(err, &end):
		return Status(end), nil
	case err == nil || errors.Is(err, msbacon.ErrStalled):
		return Stalled, nil
	case errors.Is(err, context.DeadlineExceeded):
		return TimeLimit, nil
	case errors.Is(err, context.Canceled):
		return Interrupted, nil
	}
	return 0, err
}

// offer keeps the point x if it is the best so far. x may be a lifted vector.
func (r *run) offer(x []float64, value float64) {
	if value <= r.best.value {
		copy(r.best.x, x)
		r.best.value = value
	}
}

// prove keeps the dual feasible u if its bound is the best so far.
func (r *run) prove(u []float64, value float64) {
	if value > r.bound.value && finite(value) {
		r.bound = point{append(r.bound.x[:0], u...), value}
	}
}

func (r *run) gapAt(value float64) float64 {
	if value <= r.exact && (r.evenlyExact || !r.weighted()) {
		return 0
	}
	return max(0, 1-r.bound.value/value)
}

// weighted reports whether weights can make a fit seem exact that is not.
func (r *run) weighted() bool { return r.rowWeights != nil && r.residual != nil }

// reviewExactness checks a value that counts as 0 against the residuals themselves. One heavy
// row makes 1e-12 of the weighted targets more than all that the other rows have to fit.
func (r *run) reviewExactness(value float64, scores func() []float64) {
	if r.evenlyExact = false; value > r.exact || !r.weighted() {
		return
	}
	residuals, targets := vec.New(r.set.Len), vec.New(r.set.Len)
	for i, z := range scores() {
		if r.rowWeights[i] > 0 {
			residuals[i], targets[i] = r.residual(i, z), r.targets[i]
		}
	}
	r.evenlyExact = pNorm(r.set, residuals, 2) <= exactFit*pNorm(r.set, targets, 2)
}

func (r *run) bestScores() []float64 {
	z := vec.New(r.a.Rows().Len)
	r.a.Mul(z, r.best.x)
	return z
}

// goal is the gap that the stages aim for.
func (r *run) goal() float64 { return margin * r.Tol }

func (r *run) converged() bool { return r.gapAt(r.best.value) <= r.goal() }

// count closes an outer iteration. It returns an error if the fit has to end.
func (r *run) count() error {
	r.iterations++
	r.reviewExactness(r.best.value, r.bestScores)
	if r.Progress != nil {
		r.Progress(Iteration{
			Best: r.snapshot, Stage: r.stage, Stats: r.stats(), Elapsed: r.elapsed(), Gap: r.gapAt(r.best.value),
			Objective: r.best.value * r.unit, LowerBound: min(r.bound.value, r.best.value) * r.unit,
		})
	}
	switch {
	case r.converged():
		return ending(Converged)
	case r.iterations == r.MaxIter:
		return ending(IterationLimit)
	}
	return r.ctx.Err()
}

func (r *run) stats() Stats {
	t := r.a.Tally()
	s := Stats{0, t.OracleCalls, t.Solves, t.CGSteps, t.Passes}.plus(-1, r.reported)
	s.OuterIterations = r.iterations
	return s
}

// enter books the work so far to the stage that is ending, and returns its name.
func (r *run) enter(stage string) (previous string) {
	if work := r.stats().plus(-1, r.booked); work != (Stats{}) {
		k := slices.IndexFunc(r.stages, func(s Stage) bool { return s.Name == r.stage })
		if k < 0 {
			k, r.stages = len(r.stages), append(r.stages, Stage{Name: r.stage})
		}
		r.stages[k].Stats = r.stages[k].Stats.plus(1, work)
	}
	previous, r.stage, r.booked = r.stage, stage, r.stats()
	return previous
}

func (r *run) elapsed() time.Duration { return time.Since(r.since) }
