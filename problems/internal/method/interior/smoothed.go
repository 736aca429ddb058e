package interior

import (
	"context"
	"math"
	"slices"

	"github.com/msbacon/msbacon-sparse/internal/factor/gram"
	"github.com/msbacon/msbacon-sparse/internal/matrix"
	"github.com/msbacon/msbacon-sparse/internal/parallel/rows"
	"github.com/msbacon/msbacon-sparse/internal/vec"
	"github.com/msbacon/msbacon-sparse/precond"
)

const (
	// The width falls by narrowing after a full step. It falls by up to fastNarrowing while every column has so many
	// rows near their kinks that the loss is smooth on average.
	narrowing, fastNarrowing = 2.7, 8
	// It waits after a step shorter than shortStep, and after one that gains more than the bias, or some times that
	// where it falls fast.
	shortStep = 0.3

	// leastRadius is in widths. The rows beyond it would hold a hundredth of the curvature.
	leastRadius = 10
	// The radius stops shrinking at this share of the rows, whose solves cost little against a pass, or at this
	// many for each column. Fewer leave some directions with no curvature at all.
	fewShare, fewPerColumn = 0.04, 4.5
	// A direction along which all the rows have maxCurvatureRatio times the curvature of those kept is given up.
	maxCurvatureRatio = 3

	// maxImbalance is what CG may leave of an entry of Aᵀu, in typical entries of that column. A column with
	// few rows needs that as much as any, which a norm over all the columns would not see.
	maxImbalance = 0.1

	// maxIdleSteps is how many steps in a row may fail to halve the product of the bias and the gap.
	maxIdleSteps = 8
)

// SmoothedDeviations minimises the objective of [LeastDeviations], with no penalty, by the primal-dual Newton
// method of Chan, Golub and Mulet (1999) on a [smoothedAbs] of falling width w.
//
// That method linearises suᵢ = rᵢ, for s = √(rᵢ² + w²), in both r and u, which gives row i the curvature
// (1 − uᵢrᵢ/s)/s. x takes a line search, and each uᵢ is clipped to [−1, 1] by itself. So the many rows that
// cross their kinks do not shorten a step, as they do that of an interior-point method. A row beyond the radius
// adds only a linear term, and is left out of the linear systems (Portnoy and Koenker, 1997).
type SmoothedDeviations struct {
	a       *matrix.Matrix
	loss    smoothedAbs
	x, r, u []float64 // r is the residual Ax − b, and u estimates φ′(r).
	dr      []float64
	// dual is the smoothed loss's gradient, and after a step what the linear system predicts of it.
	dual, curvature []float64
	system          reducedSystem

	// An entry of Aᵀu times perEntry is in typical entries of its column. Times perRow, it is about how far
	// an even projection onto Aᵀu = 0 moves u. Times perAllowed, it is 1 at what CG may leave.
	perEntry, perRow, perAllowed []float64
	imbalance                    float64

	last stepOutcome
	// leastProgress is the lowest product of the bias and the gap, and idle counts the steps since that was last halved.
	leastProgress float64
	idle          int
}

// stepOutcome is what a step has learnt of the point that it reached.
type stepOutcome struct {
	value float64
	bias  float64 // bias is the gap that the smoothing would leave if the point minimised the smoothed loss.
	gap   float64 // gap is the gap that the dual vector would prove if it were feasible.
	// infeasibility is what projecting the dual vector would add to the gap, relative to the value.
	infeasibility float64
	narrowing     float64 // narrowing is the factor by which the width may fall next.
	rejected      bool    // rejected says that the step was given up.
}

// Tall reports whether a has so many rows for its columns that [SmoothedDeviations] can leave some out.
func Tall(a *matrix.Matrix) bool { return float64(a.Rows().Total) > fewPerColumn*float64(a.Cols()) }

// NewSmoothedDeviations starts from any point, given a typical residual as its smoothing. It keeps the residual of from.
func NewSmoothedDeviations(from Start, tilt float64) *SmoothedDeviations {
	a, n := from.A, len(from.Residual)
	m := &SmoothedDeviations{
		a: a, loss: smoothedAbs{a.Rows(), tilt, from.Smoothing / 2, leastRadius * from.Smoothing / 2},
		x: slices.Clone(from.X), r: from.Residual, u: vec.New(n), dr: vec.New(n), dual: vec.New(n), curvature: vec.New(n),
		system:   newReducedSystem(a, from.Precond),
		perEntry: vec.New(a.Cols()), perRow: vec.New(a.Cols()), perAllowed: vec.New(a.Cols()), imbalance: maxImbalance,
		last: stepOutcome{value: 1, bias: 1, narrowing: 1}, leastProgress: math.Inf(1),
	}
	// The moves that a row's entries ask for add up at random, and the greatest is a few times the typical one.
	spread := 2 * math.Sqrt(a.Work()/float64(a.Rows().Total)) / (1 - math.Abs(tilt))
	for j, length := range a.ColumnNorms(nil).Lengths() {
		m.perEntry[j] = math.Sqrt(a.MaxEntries(j)) * gram.Reciprocal(length)
		m.perRow[j] = spread * m.perEntry[j] / max(a.MaxEntries(j), 1)
	}
	return m
}

// Step takes one Newton step towards the given relative gap, and reports whether the steps are still gaining.
func (m *SmoothedDeviations) Step(ctx context.Context, goal float64) (more bool, err error) {
	if err := m.step(ctx, goal); err != nil {
		return false, err
	}
	m.idle++
	if progress := m.last.bias * m.Gap(); progress < m.leastProgress/2 {
		m.leastProgress = progress
		m.idle = 0
	}
	return m.idle < maxIdleSteps, nil
}

func (m *SmoothedDeviations) step(ctx context.Context, goal float64) error {
	feasibility := m.updateSmoothing(goal)
	m.loss.linearize(m.dual, m.curvature, m.r, m.u)
	m.system.set(m.dual, m.curvature)
	fewest := m.setResidualLimits(feasibility)
	kept, err := m.system.solve(ctx, m.curvature, m.loss.leastCurvature(), func(e []float64) bool { return largest(e, m.perAllowed) <= 1 })
	if err != nil {
		return err
	}
	m.a.Mul(m.dr, m.system.dx)
	all := m.a.Rows().Sum(func(b rows.Block) float64 { return vec.Dot3(b.Of(m.dr), b.Of(m.curvature), b.Of(m.dr)) })
	m.last.rejected = m.system.least > 0 && all > maxCurvatureRatio*kept
	if m.last.rejected {
		m.last.infeasibility = 1
		return nil
	}
	t, decrease := m.loss.search(m.r, m.dr, m.a.Rows().Dot(m.dual, m.dr))
	by := min(max(math.Cbrt(fewest/8), narrowing), fastNarrowing)
	// For a row far from its kink, the distance of u from ±1 falls as the square of the width.
	m.advance(t, 1/(1.5*by*by))
	m.last.narrowing = 1
	switch {
	case decrease == 0:
		m.last.narrowing = by
	case t > shortStep && decrease < m.last.bias*(by/narrowing)*(by/narrowing):
		m.last.narrowing = math.Pow(by, min(t, 1))
	}
	return nil
}

// updateSmoothing sets the smoothing and the accuracy of the next step. It returns the infeasibility that the step may leave.
func (m *SmoothedDeviations) updateSmoothing(goal float64) (feasibility float64) {
	last, g := m.last, &m.loss
	switch excess := last.bias / last.value / (goal / 2); {
	case last.rejected:
		g.radius *= narrowing
	case excess <= 1 && last.gap <= goal*last.value:
		return goal / 4
	case excess <= 1:
		m.imbalance = max(m.imbalance/4, goal)
	default:
		by := min(last.narrowing, 1.2*excess) // The bias falls about as fast as the width, or faster.
		g.width /= by
		if few := max(fewShare*float64(g.rows.Total), fewPerColumn*float64(len(m.x))); float64(m.system.a.Rows().Total) > few {
			g.radius = max(leastRadius*g.width, g.radius/by)
		}
		m.imbalance = min(m.imbalance, 10*math.Sqrt(last.bias/last.value))
	}
	return math.Inf(1)
}

// setResidualLimits sets perAllowed. It returns the fewest rows that any column has near their kinks.
func (m *SmoothedDeviations) setResidualLimits(feasibility float64) (fewest float64) {
	fewest = math.Inf(1)
	for j, h := range m.system.diagonal {
		near := max(1, h*m.loss.width*m.perEntry[j]*m.perEntry[j])
		m.perAllowed[j] = max(m.perEntry[j]/(m.imbalance*(1-math.Abs(m.loss.tilt))*math.Sqrt(near)), m.perRow[j]/feasibility)
		fewest = min(fewest, near)
	}
	return fewest
}

// largest returns the greatest |eⱼ|·scaleⱼ.
func largest(e, scale []float64) (top float64) {
	for j, v := range e {
		if size := math.Abs(v) * scale[j]; !(size <= top) {
			top = size
		}
	}
	return top
}

// advance moves x by t times its direction, and u by the whole of its own. Each uᵢ keeps at least the given
// share of its distance from ±1.
func (m *SmoothedDeviations) advance(t, share float64) {
	vec.AddScaled(m.x, m.x, t, m.system.dx)
	set, tilt := m.a.Rows(), m.loss.tilt
	sums := set.Sums(func(b rows.Block) rows.Sums {
		r := b.Of(m.r)
		u := b.Of(m.u)
		dual := b.Of(m.dual)
		change := b.Scratch(2)
		rest := b.Scratch(3)
		vec.Mul(change, b.Of(m.curvature), b.Of(m.dr))
		vec.AddScaled(rest, dual, 1, change)
		vec.Affine(u, share, u, tilt)
		vec.AddScaled(rest, rest, -1, u)
		vec.Clip(rest, rest, 1-share)
		vec.AddScaled(u, u, 1, rest)
		vec.Affine(u, 1, u, -tilt)
		for i, c := range b.Of(m.curvature) {
			if c >= m.system.least {
				dual[i] += change[i]
			}
		}
		vec.AddScaled(r, r, t, b.Of(m.dr))
		slopes, _ := m.loss.slopes(b, r)
		size := vec.SumAbs(r)
		return rows.Sums{size + tilt*vec.Sum(r), size - vec.Dot(slopes, r), vec.Dot(dual, r)}
	})
	gauge := set.Max(func(b rows.Block) float64 {
		above, below := b.Scratch(0), b.Scratch(1)
		vec.AtLeast(above, b.Of(m.dual), 0)
		vec.AddScaled(below, b.Of(m.dual), -1, above)
		return max(vec.MaxAbs(above)/(1+tilt), vec.MaxAbs(below)/(1-tilt))
	})
	m.last = stepOutcome{value: sums[0], bias: sums[1], gap: sums[0] - sums[2]/gauge, infeasibility: largest(m.system.residual, m.perRow)}
}

// Gap estimates the gap that the dual vector would prove.
func (m *SmoothedDeviations) Gap() float64 {
	return max(m.last.gap, m.last.bias) + m.last.infeasibility*m.last.value
}

// Precond returns the preconditioner in use.
func (m *SmoothedDeviations) Precond() *precond.Preconditioner { return m.system.precond }

// Point returns x and the objective there.
func (m *SmoothedDeviations) Point() (x []float64, value float64) { return m.x, m.last.value }

// Purified returns x, since there is no penalty.
func (m *SmoothedDeviations) Purified() []float64 { return m.x }

// Dual overwrites u with the estimate of the loss's gradient.
func (m *SmoothedDeviations) Dual(_ context.Context, u []float64) error {
	m.a.Team().Copy(u, m.dual)
	return nil
}
