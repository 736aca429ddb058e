// Package dual repairs a method's estimate of the dual solution, until package certify accepts it as a candidate.
//
// It may use any method's linear algebra, and is not trusted: a fault here can cost a bound, but cannot make a false one.
package dual

import (
	"context"
	"slices"

	"github.com/msbacon/msbacon-sparse/internal/parallel/rows"
	"github.com/msbacon/msbacon-sparse/internal/vec"
	"github.com/msbacon/msbacon-sparse/precond"
	"github.com/msbacon/msbacon-sparse/problems/internal/certify"
	"github.com/msbacon/msbacon-sparse/problems/internal/form"
	"github.com/msbacon/msbacon-sparse/problems/internal/loss"
	"github.com/msbacon/msbacon-sparse/trustregion"
)

// maxReleases is how often the columns whose bounds stand in the way of a finite dual value are freed.
const maxReleases = 3

// Estimate is what a method knows of the dual solution.
type Estimate struct {
	// U is about the gradient of the loss at the minimiser.
	U []float64
	// X is the point that U belongs to, or nil for the best one known. Scores is AX, which only a [loss.Local] needs.
	X, Scores []float64
	// Curvature is the diagonal of the loss's Hessian at X, or of a smoothed norm's. A repair moves the rows in proportion
	// to it. It is nil for the multipliers of a primal-dual method, whose rows move alike.
	Curvature []float64
	// Hessian, if not nil, is the product with the whole Hessian of a smoothed norm. A step with it keeps to the edge of the dual ball.
	Hessian func(dst, v []float64)
	// Promising, if not nil, is shown U after a rough projection with even weights, and the scaled norm of the Aᵀu that was
	// removed. It may give up.
	Promising func(u []float64, removed float64) bool
	// Expansion, if not nil, stands for U, and needs no repair.
	Expansion *certify.Expansion
}

// Job is one call for a bound.
type Job struct {
	Form        form.Form
	Certificate *certify.Certificate
	// X is the best point known, and Value the objective there.
	X     []float64
	Value float64
	// Slack is that of a [certify.Candidate].
	Slack float64
	// Thorough allows the repairs that cost several linear solves, and ignores [Estimate.Promising].
	Thorough bool
	// Enough reports whether the bound so far will do.
	Enough func() bool
}

// Repairer keeps the projectors of the last few sets of free columns. It serves every form with the same matrix and loss.
type Repairer struct {
	// precond is the method's, which serves where there is no penalty at all.
	precond *precond.Preconditioner
	sets    []*freeSet // The latest comes first.
	u       []float64
}

// NewRepairer returns one that shares a preconditioner for the form's matrix with the method.
func NewRepairer(shared *precond.Preconditioner) *Repairer { return &Repairer{precond: shared} }

// repair is the work on one estimate.
type repair struct {
	*Repairer
	Job
	estimate Estimate
}

// Prove submits repairs of the estimate, the cheapest first, until the bound is enough. The error is the context's or a
// preconditioner's.
func (r *Repairer) Prove(ctx context.Context, job Job, e Estimate) error {
	if e.X != nil {
		job.X = e.X
	}
	if e.Expansion != nil {
		job.Certificate.SubmitExpansion(*e.Expansion, job.X)
		return nil
	}
	if local, ok := job.Form.Loss.(loss.Local); ok {
		local.Expand(e.Scores)
	}
	if job.Thorough {
		e.Promising = nil
	}
	if len(r.u) != len(e.U) {
		r.u = vec.New(len(e.U))
	}
	work := &repair{r, job, e}
	if err := work.project(ctx, e.U); err != nil {
		return err
	}
	if !job.Thorough || job.Form.Penalty.Absent() || job.Enough() {
		return nil
	}
	return work.correctOnFace(ctx)
}

// project submits u with as few columns free as may do, and then with those whose penalty is negligible too.
func (r *repair) project(ctx context.Context, u []float64) error {
	marked := r.unpenalised()
	first := marked
	if r.estimate.Curvature == nil {
		first = r.whollyFree() // Multipliers are strictly feasible in the other columns, but for the error of CG.
	}
	if err := r.projectOn(ctx, first, u); err != nil {
		return err
	}
	if r.Form.Penalty.Absent() || r.Enough() {
		return nil
	}
	tried := slices.Clone(first)
	r.markNegligible(marked, u)
	if slices.Equal(marked, tried) {
		return nil
	}
	return r.projectOn(ctx, marked, u)
}

// projectOn submits the projection of u onto Aᵀu = 0 in the marked columns. It marks any more that the certificate asks for.
func (r *repair) projectOn(ctx context.Context, marked []bool, u []float64) error {
	for range maxReleases {
		set := r.freeSet(marked)
		var objection certify.Objection
		submit := func(u []float64) []float64 {
			objection = r.Certificate.Submit(certify.Candidate{U: u, Free: set.free, X: r.X, Slack: r.Slack})
			return objection.Products
		}
		for _, way := range r.projections() {
			r.Form.A.Team().Copy(r.u, u)
			if way.clip != nil && r.Form.A.Width() > 1 {
				way.clip(r.u) // A gradient may lie on the edge of the domain, which a dual vector has to keep off.
			}
			feasible, err := r.projector(set, way.even).project(ctx, r.u, way, submit)
			if err != nil {
				return err
			}
			if feasible {
				break
			}
		}
		if objection.Open == nil {
			break
		}
		for _, j := range objection.Open {
			marked[j] = true
		}
	}
	return nil
}

// weightFloor, relative to the largest weight, keeps a weighted projection within the accuracy of its factor.
const weightFloor = 1e-10

// projections returns the ways to project, of which each is tried if the one before it fails.
func (r *repair) projections() (ways []projection) {
	f, curvature := &r.Form, r.estimate.Curvature
	if g, ok := f.Loss.(loss.Smooth); ok {
		// Weighting by curvature makes this the dual point of a Newton step, and keeps
		// saturated rows, which have no room to move, inside the domain.
		metric := func(m *trustregion.Derivatives, u []float64) { g.Metric(m, u, curvature) }
		return []projection{{metric: metric, clip: g.Clip}}
	}
	if curvature != nil && (!f.Penalty.Absent() || r.precond.Kind().Complete()) {
		// These weights spare the rows that cost the bound most to move. They make the system stiff, so it has to have few
		// columns, or a factor at hand.
		ways = append(ways, projection{metric: func(m *trustregion.Derivatives, _ []float64) {
			floor := weightFloor * f.A.Rows().MaxAbs(curvature)
			f.A.Rows().Each(func(b rows.Block) { vec.Affine(b.Of(m.Diagonal), 1, b.Of(curvature), floor) })
		}})
	}
	// With even weights the systems are as well conditioned as A allows.
	ways = append(ways, projection{metric: euclidean, even: true, promising: r.estimate.Promising})
	if f.RowScale != nil && r.estimate.Promising == nil {
		// Rows of very different scales make that system stiff too, and the user's own rows do not.
		ways = append(ways, projection{even: true, metric: func(m *trustregion.Derivatives, u []float64) {
			euclidean(m, u)
			copy(m.Diagonal, f.Unscaling())
		}})
	}
	return ways
}

func euclidean(m *trustregion.Derivatives, _ []float64) { vec.Fill(m.Diagonal, 1) }
