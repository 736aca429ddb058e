package trustregion

import (
	"context"
	"math"

	"github.com/msbacon/msbacon-sparse/internal/vec"
	"github.com/msbacon/msbacon-sparse/krylov"
)

const (
	// maxCorrections bounds the solves that make up for coordinates stopped at 0.
	maxCorrections = 2
	// firstLassoShift damps the first step, whose face may have more columns than its rank.
	firstLassoShift = 1e-2
	// lassoMetric is the share of its diagonal that is added to M. Unlike a smooth gradient,
	// the lasso's has a part in the null space of A, which the ball has to bound too.
	lassoMetric = 0.3
)

// orthant confines steps to one orthant, within which the lasso term is linear. A step chooses
// it from the signs of x and of the steepest descent, holds at 0 the coordinates that have no
// reason to leave it, and is an ordinary trust-region step in the rest.
type orthant struct {
	pencil *pencil
	line   *lineSearch

	sign   []float64 // of each coordinate that has a lasso weight
	free   []float64 // 1, or 0 for a coordinate that is held
	change []float64
}

func newOrthant(h *pencil, line *lineSearch) *orthant {
	d := h.at.a.Cols()
	o := &orthant{pencil: h, line: line, sign: vec.New(d), free: vec.New(d), change: vec.New(d)}
	h.solver.Free = o.free
	return o
}

// choose picks the orthant of the next step.
func (o *orthant) choose() {
	at := o.pencil.at
	at.differentiate()
	for j, weight := range at.penalty.Lasso {
		switch o.sign[j], o.free[j] = 0, 1; {
		case weight == 0:
		case at.center[j] != 0:
			o.sign[j] = math.Copysign(1, at.center[j])
		case at.subgradient[j] != 0:
			o.sign[j] = -math.Copysign(1, at.subgradient[j])
		default:
			o.free[j] = 0
		}
	}
}

// confine keeps the lifted step in the orthant. Coordinates that would cross 0 stop there, and
// the others are solved for again to make up for them. It returns the share of the
// model's decrease that survives.
func (o *orthant) confine(ctx context.Context, step []float64, model float64, rule krylov.Settings) (share float64, err error) {
	at, solver, rhs := o.pencil.at, o.pencil.solver, o.pencil.rhs
	s, _ := at.split(step)
	if !o.stopAtZero(s) {
		return 1, nil
	}
	rule.Warm, rule.Accept = false, nil
	for range maxCorrections {
		solver.Apply(rhs, s)
		vec.AddProduct(rhs, rhs, o.free, at.subgradient)
		vec.Scale(rhs, -1, rhs)
		if _, err := solver.Solve(ctx, o.change, rhs, rule); err != nil {
			return 0, err
		}
		if vec.AddScaled(s, s, 1, o.change); !o.stopAtZero(s) {
			break
		}
	}
	at.lift(step)
	_, first := o.line.along(step)
	if !(first.slope < 0) {
		// A scaled gradient step descends whatever is stopped.
		for j, h := range o.pencil.system.Diagonal {
			s[j] = -at.subgradient[j] / max(h, 0x1p-900)
		}
		o.stopAtZero(s)
		at.lift(step)
	}
	return (first.slope + first.curvature/2) / model, nil
}

// stopAtZero cuts s back to the orthant, holds what it cut, and reports whether it cut any.
func (o *orthant) stopAtZero(s []float64) (cut bool) {
	x := o.pencil.at.center
	for j, sign := range o.sign {
		if sign*(x[j]+s[j]) < 0 {
			s[j], o.free[j], cut = -x[j], 0, true
		}
	}
	return cut
}
