package solve

import (
	"context"
	"math"

	"github.com/msbacon/msbacon-sparse/internal/vec"
	"github.com/msbacon/msbacon-sparse/precond"
	"github.com/msbacon/msbacon-sparse/problems/internal/method/interior"
)

const (
	// maxInteriorSteps is several times what a primal-dual method needs when it works.
	maxInteriorSteps = 200
	// overshoot is how far below the goal the method's own gap may fall while the proved
	// one stays above. Further steps would only lose accuracy.
	overshoot = 1e-4
	// leastNoise is the relative rounding error in Ax that is allowed whatever the tolerance.
	leastNoise = 1e-6
)

// primalDual is an interior-point method.
type primalDual interface {
	Step(ctx context.Context) error
	Point() (x, residual []float64)
	Gap() float64
	Precond() *precond.Preconditioner
}

// interiorPhase closes the gap from the oracle's centre, the minimiser of a smoothed loss. If
// the quick way stalls, it starts again thoroughly.
func (d *normDriver) interiorPhase(smoothing float64, method func(interior.Start)) {
	s := d.fit
	s.meter.enter("primal-dual")
	from := d.start(smoothing)
	if method(from); !s.ended() && !s.polish.active {
		from.Thorough = true
		method(from)
	}
}

// start returns the oracle's centre as the start of a primal-dual method, with a residual of its own.
func (d *normDriver) start(smoothing float64) interior.Start {
	s, residual := d.fit, vec.New(d.loss.Rows.Len)
	s.form.A.Team().AddScaled(residual, d.scores(), -1, d.loss.Targets)
	return interior.Start{A: s.form.A, Precond: s.precond, X: d.oracle.Center()[:len(s.best.x)], Residual: residual, Smoothing: smoothing}
}

func (d *normDriver) minimax(from interior.Start) {
	s := d.fit
	m, err := interior.NewMinimax(from)
	if s.check(err); err == nil {
		d.fromInterior = func() error { return d.prover.FromMinimax(s.ctx, s.best.x, m) }
		d.followCentralPath(m)
	}
}

func (d *normDriver) leastDeviations(from interior.Start) {
	s, m := d.fit, interior.NewLeastDeviations(from, d.loss.Costs.Tilt())
	d.fromInterior = func() error { return d.prover.FromMultipliers(s.ctx, s.best.x, m.Dual) }
	d.followCentralPath(m)
}

// followCentralPath takes primal-dual steps until the fit ends or they stall.
func (d *normDriver) followCentralPath(m primalDual) {
	s := d.fit
	z, check := vec.New(d.loss.Rows.Len), newGapCheck(s)
	for range maxInteriorSteps {
		if s.check(m.Step(s.ctx)); s.ended() {
			return
		}
		s.meter.notePrecond(m.Precond())
		x, r := m.Point()
		vec.AddScaled(z, r, 1, d.loss.Targets)
		value := d.loss.Value(z)
		estimate := m.Gap() / value
		if math.IsNaN(estimate) || s.lostInRounding(x, value) && !s.lostInRounding(s.best.x, value) {
			return
		}
		s.best.update(x, value)
		check.consider(estimate, d.certify)
		if s.closeIteration(); s.ended() || estimate < max(overshoot*s.aim(), vec.Eps) {
			return
		}
	}
}

// lostInRounding reports whether x is so large that rounding in Ax would hide the difference
// between a good point and a bad one.
func (s *state) lostInRounding(x []float64, value float64) bool {
	noise := vec.Eps * math.Sqrt(vec.Dot3(x, s.form.A.ColumnNorms(nil).Squares, x)/float64(s.space.rows.Total))
	return !(noise <= max(s.goal(), leastNoise)*max(value, s.exactLevel()))
}
