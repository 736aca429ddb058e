package trustregion

import (
	"math"

	"github.com/msbacon/msbacon-sparse/internal/vec"
	"github.com/msbacon/msbacon-sparse/precond"
)

// Oracle is a ball optimization oracle for an [Objective]. It stands at a point,
// its centre, and keeps the derivatives there.
//
// The slices that its methods return are its own: they must not be changed, and
// hold only until the centre moves. It is not safe for concurrent use.
type Oracle struct {
	at        *iterate
	pencil    *pencil
	line      *lineSearch
	region    region
	dropping  rowDropping
	orthant   *orthant     // nil without a lasso
	nonlinear *nonlinearCG // nil unless it may serve

	step, dual []float64 // of the last call of Step
}

// NewOracle returns an oracle centred at x, which has one entry for each column. It
// panics if a length does not match the matrix.
func NewOracle(f Objective, x []float64) *Oracle {
	if _, d := f.A.Dims(); len(x) != d || f.Ridge != nil && len(f.Ridge) != d || f.Lasso != nil && len(f.Lasso) != d {
		panic("trustregion: vector lengths do not match the matrix")
	}
	if f.Precond == nil {
		f.Precond, _ = precond.New(f.A, precond.Auto) // Auto always fits its budget
	}
	at := newIterate(f, x)
	o := &Oracle{
		at: at, pencil: newPencil(at, f.Precond), line: newLineSearch(at),
		region: region{radius: math.Inf(1)}, dropping: rowDropping{mostDropped}, step: vec.New(len(at.center)),
	}
	if f.Lasso != nil {
		o.orthant, o.region.shift = newOrthant(o.pencil, o.line), firstLassoShift
	} else if f.Ridge != nil && at.a.Width() > 1 {
		o.nonlinear = &nonlinearCG{pencil: o.pencil, line: o.line}
	}
	return o
}

// Center returns the centre as a lifted vector.
func (o *Oracle) Center() []float64 { return o.at.center }

// Value returns f at the centre.
func (o *Oracle) Value() float64 { return o.at.value }

// Derivatives returns those of the loss at the centre.
func (o *Oracle) Derivatives() *Derivatives { return &o.at.derivs }

// Gradient returns ∇f at the centre, or with a lasso the subgradient of least norm. It costs
// one pass at each centre, which [Oracle.Step] would otherwise make.
func (o *Oracle) Gradient() []float64 {
	o.at.differentiate()
	return o.at.subgradient
}

// Norm returns ‖v‖ in the norm of the balls, for a lifted vector v.
func (o *Oracle) Norm(v []float64) float64 { return o.pencil.norm(v) }

// SetLoss replaces the loss, as a continuation method does between stages. The
// centre and the radius stay.
func (o *Oracle) SetLoss(g Loss) {
	o.at.loss = g
	o.at.evaluate()
}

// MoveTo makes the lifted vector v the centre.
func (o *Oracle) MoveTo(v []float64) {
	copy(o.at.center, v)
	o.at.evaluate()
}

// Advance moves the centre to the best point on the segment centre + t·direction,
// 0 ≤ t ≤ limit, and returns t. It stays put if a quadratic model promises no more
// than minGain. direction is lifted, so the search makes no pass over the matrix.
func (o *Oracle) Advance(direction []float64, limit, minGain float64) float64 {
	return o.line.advance(direction, limit, minGain)
}
