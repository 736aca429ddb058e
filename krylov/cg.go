package krylov

import (
	"context"
	"math"

	"github.com/msbacon/msbacon-sparse/internal/parallel/team"
	"github.com/msbacon/msbacon-sparse/internal/vec"
)

// Operator is a symmetric positive semidefinite matrix, known by its products.
type Operator interface {
	// Apply overwrites dst with the product of the matrix and x.
	Apply(dst, x []float64)
}

// Settings says where CG starts and when it stops. The first rule to hold ends the
// solve. With no rule at all, it runs to the rounding level of float64.
type Settings struct {
	// Precond approximates the inverse of H. Nil means the identity.
	Precond Operator
	// Warm starts from the best multiple of the x passed in, which is never worse
	// than zero and costs one product. Otherwise x is ignored.
	Warm bool
	// Tol stops when ‖b − Hx‖ ≤ Tol·‖b‖, in the norm of the preconditioner.
	Tol float64
	// Eta stops at the first step j with j(Qⱼ₋₁ − Qⱼ) ≤ Eta·|Qⱼ|, where
	// Q = ½xᵀHx − bᵀx: the rule of Nash and Sofer for truncated Newton methods.
	Eta float64
	// Accept, if not nil, stops when it returns true for the residual b − Hx.
	Accept func(residual []float64) bool
	// MaxIter limits the steps. Zero means ten times the dimension, plus ten.
	MaxIter int
}

// Status says why CG stopped.
type Status int

const (
	// Converged means that the residual met Tol or Accept.
	Converged Status = iota + 1
	// ModelSettled means that the quadratic model met Eta.
	ModelSettled
	// IterationLimit means that MaxIter steps were taken.
	IterationLimit
	// Breakdown means that a direction had no positive curvature, or that a product
	// was not finite: the system is inconsistent or H is not semidefinite.
	Breakdown
	// Canceled means that the context ended.
	Canceled
)

// String returns the status in lower-case words.
func (s Status) String() string {
	if s < Converged || s > Canceled {
		return "unknown"
	}
	return [...]string{"converged", "model settled", "iteration limit", "breakdown", "canceled"}[s-Converged]
}

// Result describes a solve.
type Result struct {
	Status     Status
	Iterations int     // Iterations counts the products with H.
	Model      float64 // Model is Q = ½xᵀHx − bᵀx at the answer.
}

// nullCurvature is the curvature, relative to the greatest one seen, below which a direction
// counts as null. A step along it would multiply rounding errors by 1/nullCurvature.
const nullCurvature = vec.Eps / 16

// CG is the workspace of the conjugate gradient method. The zero value is ready to
// use. It is not safe for concurrent use.
type CG struct {
	r, z, p, q []float64
	team       *team.Team // team holds the operator's threads, if the operator is one of this module's own.
}

// Solve overwrites x with an approximate solution of Hx = b. Whatever the status,
// x is finite and minimises Q over the directions searched. Solve panics if the
// lengths of x and b differ.
func (cg *CG) Solve(ctx context.Context, x []float64, h Operator, b []float64, s Settings) Result {
	if len(x) != len(b) {
		panic("krylov: x and b differ in length")
	}
	if s.MaxIter <= 0 {
		s.MaxIter = 10*len(b) + 10
	}
	res, rho, target := cg.start(x, h, b, s)
	r, z, p, q := cg.r, cg.z, cg.p, cg.q
	copy(p, z)
	normSquared, maxCurvature := rho, 0.0 // These are pᵀPp, and the greatest pᵀHp/pᵀPp so far.
	for j := 1; ; j++ {
		switch {
		case rho <= target || s.Accept != nil && s.Accept(r):
			return res.with(Converged)
		case j > s.MaxIter:
			return res.with(IterationLimit)
		case ctx.Err() != nil:
			return res.with(Canceled)
		}
		h.Apply(q, p)
		res.Iterations++
		curvature := cg.team.Dot(p, q)
		maxCurvature = max(maxCurvature, curvature/normSquared)
		alpha := rho / curvature
		if !(curvature > nullCurvature*maxCurvature*normSquared) || math.IsInf(alpha, 0) {
			return res.with(Breakdown)
		}
		cg.team.AddScaled(x, x, alpha, p)
		cg.team.AddScaled(r, r, -alpha, q)
		gain := alpha * rho / 2
		res.Model -= gain
		if float64(j)*gain <= -s.Eta*res.Model {
			return res.with(ModelSettled)
		}
		next := cg.precondition(z, s.Precond, r)
		beta := next / rho
		cg.team.AddScaled(p, z, beta, p)
		rho = next
		normSquared = next + beta*beta*normSquared
	}
}

// start sets x, r = b − Hx and z = P⁻¹r. It returns rᵀz and the value of rᵀz that
// counts as converged.
func (cg *CG) start(x []float64, h Operator, b []float64, s Settings) (res Result, rho, target float64) {
	for _, v := range []*[]float64{&cg.r, &cg.z, &cg.p, &cg.q} {
		if cap(*v) < len(b) {
			*v = vec.New(len(b))
		}
		*v = (*v)[:len(b)]
	}
	cg.team = nil
	if h, ok := h.(interface{ Team() *team.Team }); ok {
		cg.team = h.Team()
	}
	copy(cg.r, b)
	rho = cg.precondition(cg.z, s.Precond, b)
	if tol := max(s.Tol, vec.Eps); !math.IsInf(rho, 0) {
		target = tol * tol * rho
	}
	if s.Warm {
		h.Apply(cg.q, x)
		res.Iterations++
		slope, curvature := cg.team.Dot(b, x), cg.team.Dot(x, cg.q)
		if alpha := slope / curvature; curvature > 0 && alpha-alpha == 0 {
			vec.Scale(x, alpha, x)
			cg.team.AddScaled(cg.r, b, -alpha, cg.q)
			res.Model = -alpha * slope / 2
			return res, cg.precondition(cg.z, s.Precond, cg.r), target
		}
	}
	clear(x)
	return res, rho, target
}

// precondition sets z = P⁻¹r and returns rᵀz.
func (cg *CG) precondition(z []float64, p Operator, r []float64) float64 {
	if p == nil {
		copy(z, r)
	} else {
		p.Apply(z, r)
	}
	return cg.team.Dot(r, z)
}

func (r Result) with(s Status) Result {
	r.Status = s
	return r
}
