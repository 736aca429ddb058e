package trustregion

import (
	"math"

	"github.com/msbacon/msbacon-sparse/internal/design"
	"github.com/msbacon/msbacon-sparse/internal/normal"
	"github.com/msbacon/msbacon-sparse/internal/rows"
	"github.com/msbacon/msbacon-sparse/internal/vec"
	"github.com/msbacon/msbacon-sparse/precond"
)

// Oracle is a ball optimization oracle for an [Objective]. It stands at a point,
// its centre, and keeps the derivatives there.
//
// The slices that its methods return are its own: they must not be changed, and
// hold only until the centre moves. It is not safe for concurrent use.
type Oracle struct {
	a     *design.Matrix
	rows  *rows.Set
	loss  Loss
	ridge []float64
	orthant
	conjugacy

	center   []float64
	value    float64
	penalty  float64 // its share of the value
	derivs   Derivatives
	gradient []float64
	swept    bool // gradient and the pencil's diagonal belong to this centre

	precond     *precond.Preconditioner
	pencil      *pencil
	metric      *normal.Solver // made on first use
	ball        ball
	thinning    float64 // the weight, over the mean, below which CG may leave a row out
	step, trial []float64
	rhs, dual   []float64
}

// NewOracle returns an oracle centred at x, which has one entry for each column. It
// panics if a length does not match the matrix.
func NewOracle(f Objective, x []float64) *Oracle {
	a := (*design.Matrix)(f.A)
	n, d := a.Rows().Len, a.Cols()
	if len(x) != d || f.Ridge != nil && len(f.Ridge) != d || f.Lasso != nil && len(f.Lasso) != d {
		panic("trustregion: vector lengths do not match the matrix")
	}
	if f.Precond == nil {
		f.Precond, _ = precond.New(f.A, precond.Auto) // Auto always fits its budget
	}
	o := &Oracle{
		a: a, rows: a.Rows(), loss: f.Loss, ridge: f.Ridge, precond: f.Precond,
		center: vec.New(d + n), step: vec.New(d + n), trial: vec.New(d + n),
		derivs: newDerivatives(n), gradient: vec.New(d), rhs: vec.New(d),
		thinning: mostThinning,
		ball:     ball{radius: math.Inf(1)},
	}
	if f.Lasso != nil {
		o.orthant = orthant{lasso: f.Lasso, sign: vec.New(d), free: vec.New(d), change: vec.New(d)}
		o.ball.shift = firstLassoShift
	}
	copy(o.center, x)
	if vec.MaxAbs(x) > 0 {
		o.lift(o.center)
	}
	o.evaluate()
	o.pencil = newPencil(a, f, &o.derivs)
	o.pencil.solver.Free = o.free
	return o
}

// Center returns the centre as a lifted vector.
func (o *Oracle) Center() []float64 { return o.center }

// Value returns f at the centre.
func (o *Oracle) Value() float64 { return o.value }

// Derivatives returns those of the loss at the centre.
func (o *Oracle) Derivatives() *Derivatives { return &o.derivs }

// Gradient returns ∇f at the centre, or with a lasso the subgradient of least norm.
// The first call at each centre costs a pass.
func (o *Oracle) Gradient() []float64 {
	if !o.swept {
		o.a.MulTransDiagonal(o.gradient, o.pencil.hessianDiagonal, o.derivs.Gradient, o.derivs.Diagonal)
		o.rows.Team.AddProduct(o.gradient[:len(o.ridge)], o.gradient, o.ridge, o.center)
		o.chooseOrthant()
		o.swept = true
	}
	return o.gradient
}

// SetLoss replaces the loss, as a continuation method does between stages. The
// centre and the radius stay.
func (o *Oracle) SetLoss(g Loss) {
	o.loss = g
	o.evaluate()
}

// MoveTo makes the lifted vector v the centre.
func (o *Oracle) MoveTo(v []float64) {
	copy(o.center, v)
	o.evaluate()
}

// Norm returns ‖v‖ in the norm of the balls, for a lifted vector v.
func (o *Oracle) Norm(v []float64) float64 {
	x, z := o.split(v)
	return math.Sqrt(o.rows.Dot(z, z) + o.rows.Team.Dot3(o.pencil.metricRidge, x, x))
}

func (o *Oracle) split(v []float64) (x, z []float64) { return v[:o.a.Cols()], v[o.a.Cols():] }

// lift completes a vector whose x is set.
func (o *Oracle) lift(v []float64) {
	x, z := o.split(v)
	o.a.Mul(z, x)
}

// evaluate brings the value and the derivatives up to date with the centre.
func (o *Oracle) evaluate() {
	x, z := o.split(o.center)
	o.derivs.Product, o.swept = nil, false
	o.penalty = o.rows.Team.Dot3(o.ridge, x, x)/2 + o.lassoValue(x)
	o.value = o.loss.Eval(&o.derivs, z) + o.penalty
}
