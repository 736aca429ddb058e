package trustregion

import (
	"github.com/msbacon/msbacon-sparse/internal/vec"
	"github.com/msbacon/msbacon-sparse/precond"
	"github.com/msbacon/msbacon-sparse/sparse"
)

// Objective is f(x) = g(Ax) + ½ Σ Ridgeⱼxⱼ² + Σ Lassoⱼ|xⱼ|, for Lower ≤ x ≤ Upper.
type Objective struct {
	A     *sparse.Operator
	Loss  Loss
	Ridge []float64 // Ridge has an entry for each column, or is nil for no ridge.
	// Lasso, Lower and Upper are like Ridge, and the bounds may be infinite. Only [Oracle.Step]
	// takes them, and not the paper's [Ball].
	Lasso, Lower, Upper []float64
	// Precond must have been made for A. Nil means [precond.Auto].
	Precond *precond.Preconditioner
}

// Loss is a smooth convex function g of z = Ax.
type Loss interface {
	// Eval returns g(z) and overwrites d with the derivatives at z. Where g
	// overflows it returns +Inf, and d does not matter.
	Eval(d *Derivatives, z []float64) float64
}

// Derivatives holds the gradient and Hessian of a [Loss]. The caller of Eval
// provides the slices, each as long as z.
type Derivatives struct {
	Gradient []float64
	// Diagonal is the Hessian if Product is nil. Otherwise it only preconditions,
	// and any rough stand-in serves. No entry may be negative.
	Diagonal []float64
	// Product, if not nil, overwrites dst with the product of the Hessian and v.
	// It has to stay valid until this Derivatives is passed to Eval again.
	Product func(dst, v []float64)
}

func newDerivatives(n int) Derivatives {
	return Derivatives{Gradient: vec.New(n), Diagonal: vec.New(n)}
}
