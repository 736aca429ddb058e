package trustregion

import (
	"math"
	"slices"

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
	proximal  *proximalNewton // proximal is nil unless the penalty has kinks or bounds.
	nonlinear *nonlinearCG    // nonlinear is nil unless f is smooth, and has a ridge and several outputs.

	step, dual []float64 // These hold the Move and the Dual of the last call of Step.
}

// NewOracle returns an oracle centred at x, which has one entry for each column, or at the
// nearest point within the bounds. It panics if a length does not match the matrix.
func NewOracle(f Objective, x []float64) *Oracle {
	_, d := f.A.Dims()
	checkLengths(d, append([]float64{}, x...), f.Ridge, f.Lasso, f.Lower, f.Upper)
	if f.Precond == nil {
		f.Precond, _ = precond.New(f.A, precond.Auto) // Auto always fits its budget, so it cannot fail.
	}
	at := newIterate(f, x)
	o := &Oracle{
		at: at, pencil: newPencil(at, f.Precond), line: newLineSearch(at),
		region: region{radius: math.Inf(1)}, dropping: rowDropping{mostDropped}, step: vec.New(len(at.center)),
	}
	if !at.penalty.Smooth() {
		o.proximal = newProximalNewton(at, f.Precond)
	} else if f.Ridge != nil && at.a.Width() > 1 {
		o.nonlinear = &nonlinearCG{pencil: o.pencil, line: o.line}
	}
	return o
}

// checkLengths panics unless each vector is nil or has d entries.
func checkLengths(d int, vectors ...[]float64) {
	if slices.ContainsFunc(vectors, func(v []float64) bool { return v != nil && len(v) != d }) {
		panic("trustregion: vector lengths do not match the matrix")
	}
}

// Center returns the centre as a lifted vector.
func (o *Oracle) Center() []float64 { return o.at.center }

// Value returns f at the centre.
func (o *Oracle) Value() float64 { return o.at.value }

// Derivatives returns the derivatives of the loss at the centre.
func (o *Oracle) Derivatives() *Derivatives { return &o.at.derivs }

// Gradient returns ∇f at the centre, or with a lasso or bounds the subgradient of least norm. It costs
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

// SetPenalty replaces the ridge and the lasso, as a path does between fits. What the steps have
// learnt of the Hessian stays. It panics unless the objective has a lasso or bounds, before and after.
func (o *Oracle) SetPenalty(ridge, lasso []float64) {
	at := o.at
	checkLengths(at.a.Cols(), ridge, lasso)
	at.penalty.Ridge, at.penalty.Lasso = ridge, lasso
	if o.proximal == nil || at.penalty.Smooth() {
		panic("trustregion: SetPenalty needs an objective that is not smooth")
	}
	o.proximal.solver.SetPenalty(at.penalty)
	at.penaltyValue = at.penalty.Value(at.center)
	at.value = at.lossValue + at.penaltyValue
	at.differentiated = false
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
