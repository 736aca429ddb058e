package trustregion

import (
	"context"
	"math"

	"github.com/msbacon/msbacon-sparse/internal/vec"
	"github.com/msbacon/msbacon-sparse/krylov"
)

// Within one orthant the lasso term is linear. So a step chooses the orthant from the
// signs of x and of the steepest descent, holds at 0 the coordinates that have no reason to
// leave it, and is an ordinary trust-region step in the rest.

const (
	// maxCorrections bounds the solves that make up for coordinates stopped at 0.
	maxCorrections = 2
	// firstLassoShift damps the first step, whose face may have more columns than its rank.
	firstLassoShift = 1e-2
	// lassoMetric is the share of its diagonal that is added to M. Unlike a smooth gradient,
	// the lasso's has a part in the null space of A, which the ball has to bound too.
	lassoMetric = 0.3
	// A step that keeps less than poorShare of the model's decrease raises the shift, and one
	// that keeps more than goodShare lowers it. Its length says little once it has been cut.
	poorShare, goodShare = 0.25, 0.6
)

// orthant is the state that only an objective with a lasso needs.
type orthant struct {
	lasso  []float64
	sign   []float64 // of each coordinate that has a lasso weight, within the orthant
	free   []float64 // 1, or 0 for a coordinate that is held
	change []float64
}

// chooseOrthant turns the smooth gradient into the subgradient of least norm.
func (o *Oracle) chooseOrthant() {
	for j, weight := range o.lasso {
		x, g := o.center[j], o.gradient[j]
		o.sign[j], o.free[j] = 0, 1
		switch {
		case weight == 0:
		case x != 0:
			o.sign[j] = math.Copysign(1, x)
		case math.Abs(g) > weight:
			o.sign[j] = -math.Copysign(1, g)
		default:
			o.free[j], g = 0, 0
		}
		o.gradient[j] = g + weight*o.sign[j]
	}
}

// confine keeps the step in the orthant. Coordinates that would cross 0 stop there, and
// the others are solved for again to make up for them. It returns the share of the
// model's decrease that survives.
func (o *Oracle) confine(ctx context.Context, step *Step, rule krylov.Settings) (share float64, err error) {
	s, _ := o.split(o.step)
	if !o.stopAtZero(s) {
		return 1, nil
	}
	solver := o.pencil.solver
	rule.Warm, rule.Accept = false, nil
	for range maxCorrections {
		solver.Apply(o.rhs, s)
		vec.AddProduct(o.rhs, o.rhs, o.free, o.gradient)
		vec.Scale(o.rhs, -1, o.rhs)
		if _, err := solver.Solve(ctx, o.change, o.rhs, rule); err != nil {
			return 0, err
		}
		if vec.AddScaled(s, s, 1, o.change); !o.stopAtZero(s) {
			break
		}
	}
	o.lift(o.step)
	_, at := o.lineAlong(o.step)
	if share = (at.slope + at.curvature/2) / step.Solve.Model; !(at.slope < 0) {
		// A scaled gradient step descends whatever is stopped.
		for j, h := range o.pencil.system.Diagonal {
			s[j] = -o.gradient[j] / max(h, 0x1p-900)
		}
		o.stopAtZero(s)
		o.lift(o.step)
	}
	step.Length = o.Norm(o.step)
	return share, nil
}

// reviewShift sets the next shift from the share of the model's decrease that a step kept.
func (b *ball) reviewShift(share float64) {
	if share < poorShare {
		b.shift *= shiftDecay
	} else if share > goodShare {
		b.shift /= shiftDecay
	}
}

// stopAtZero cuts s back to the orthant, holds what it cut, and reports whether it cut any.
func (o *Oracle) stopAtZero(s []float64) (cut bool) {
	for j, sign := range o.sign {
		if sign*(o.center[j]+s[j]) < 0 {
			s[j], o.free[j], cut = -o.center[j], 0, true
		}
	}
	return cut
}

// alongLasso returns the slope of the lasso term from the centre along s, and the t at
// which a coordinate reaches 0 and so changes that slope.
func (o *Oracle) alongLasso(s []float64) (slope, limit float64) {
	limit = math.Inf(1)
	for j, weight := range o.lasso {
		if x := o.center[j]; weight > 0 && x*s[j] < 0 {
			slope, limit = slope-weight*math.Abs(s[j]), min(limit, -x/s[j])
		} else {
			slope += weight * math.Abs(s[j])
		}
	}
	return slope, limit
}

func (o *Oracle) lassoValue(x []float64) (sum float64) {
	for j, weight := range o.lasso {
		sum += weight * math.Abs(x[j])
	}
	return sum
}

// snap makes exact the zeros that a trial point has to rounding.
func (o *Oracle) snap(x []float64) {
	for j, weight := range o.lasso {
		if weight > 0 && math.Abs(x[j]) <= 4*vec.Eps*math.Abs(o.center[j]) {
			x[j] = 0
		}
	}
}
