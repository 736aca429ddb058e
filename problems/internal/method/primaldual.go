package method

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/msbacon/msbacon-sparse/internal/vec"
	"github.com/msbacon/msbacon-sparse/precond"
	"github.com/msbacon/msbacon-sparse/problems/internal/dual"
	"github.com/msbacon/msbacon-sparse/problems/internal/form"
	"github.com/msbacon/msbacon-sparse/problems/internal/loss"
	"github.com/msbacon/msbacon-sparse/problems/internal/method/interior"
)

const (
	// maxPrimalDualSteps is several times what a primal-dual method needs when it works.
	maxPrimalDualSteps = 200
	// overshoot is how far below the accuracy the method's own gap may fall while the proved
	// one stays above. Further steps would only lose accuracy.
	overshoot = 1e-4
	// leastNoise is the relative rounding error in Ax that is allowed whatever the tolerance.
	leastNoise = 1e-6
)

// PrimalDual finishes a fit that is a linear or quadratic program: ℓ∞, ℓ1 or quantile loss.
type PrimalDual struct {
	Program Program
	// MayFactorRows is that of [interior.Start].
	MayFactorRows bool
}

// A Program says which of the steppers of package interior to take.
type Program int

const (
	// Minimax and LeastDeviations take interior-point steps, with any penalty. If the quick way stalls, they start again thoroughly.
	Minimax Program = iota
	LeastDeviations
	// SmoothedDeviations takes Newton steps, with no penalty. It is by far the faster on a tall matrix, but does not reach full precision.
	SmoothedDeviations
)

// stepper is a primal-dual method.
type stepper interface {
	// Step takes one step towards the given relative gap, and reports whether another is worth taking.
	Step(ctx context.Context, goal float64) (more bool, err error)
	// Point returns x and the loss there. Purified returns x with the coefficients that tend to a kink or a bound exactly there.
	Point() (x []float64, loss float64)
	Purified() []float64
	// Gap estimates the gap that Dual would prove. That overwrites u with the estimate of the loss's gradient.
	Gap() float64
	Dual(ctx context.Context, u []float64) error
	Precond() *precond.Preconditioner
}

// primalDual is the state of a [PrimalDual].
type primalDual struct {
	run
	name  string
	pace  Pace
	start interior.Start
	// No iterate has a coefficient exactly on a kink or a bound, so only purified ones are reported. leastX has the least
	// objective of those. The best iterate itself is reported only if it is well below that at the end.
	leastX    []float64
	least     float64
	best      []float64
	bestValue float64
}

func (m PrimalDual) Run(ctx context.Context, f form.Form, w *Workspace, from form.Point, visit Visitor) (form.Point, error) {
	p := &primalDual{run: run{form: f, workspace: w, visit: visit}, name: "primal-dual", pace: Uneven, bestValue: math.Inf(1)}
	if m.Program == SmoothedDeviations {
		p.name, p.pace = "smoothing", Linear
	}
	if err := p.begin(from, m); err != nil {
		return from, err
	}
	for _, thorough := range []bool{false, true} {
		if p.request.Stop || thorough && m.Program == SmoothedDeviations {
			break
		}
		p.start.Thorough = thorough
		s, err := m.newStepper(p.start, f.Loss.(*loss.Norm).Costs.Tilt())
		if err == nil {
			err = p.follow(ctx, s)
		}
		if err != nil {
			return from, err
		}
		if !p.request.Stop {
			p.report(&Iterate{Stage: p.name, Pace: p.pace, Offers: []Offer{{When: Last, Estimate: p.multipliers(s)}}})
		}
	}
	if p.request.Gap > p.request.Goal && p.bestValue < (1-p.request.Goal/2)*p.least {
		f.Penalty.Clamp(p.best)
		p.report(&Iterate{Stage: p.name, X: p.best, Value: f.Objective(p.best, f.Scores(p.best)), Pace: p.pace})
	}
	return form.Point{X: p.leastX, Warm: true}, nil
}

func (m PrimalDual) newStepper(from interior.Start, tilt float64) (stepper, error) {
	switch m.Program {
	case Minimax:
		return interior.NewMinimax(from)
	case LeastDeviations:
		return interior.NewLeastDeviations(from, tilt), nil
	}
	return interior.NewSmoothedDeviations(from, tilt), nil
}

// begin sets the start of the steppers, and reports it.
func (p *primalDual) begin(from form.Point, m PrimalDual) error {
	f, g := &p.form, p.form.Loss.(*loss.Norm)
	x, z := from.X, from.Scores
	if z == nil {
		x = f.Start(from)
		z = f.Scores(x)
	}
	p.leastX, p.least = slices.Clone(x), f.Objective(x, z)
	if !vec.Finite(p.least) {
		return ErrOverflow
	}
	p.start = interior.Start{
		A: f.A, Precond: p.workspace.Precond, Penalty: f.Penalty, X: x, Residual: vec.New(len(z)),
		Loss: g.WithTargets(vec.New(len(z))).Value, MayFactorRows: m.MayFactorRows,
		Smoothing: cmp.Or(from.Smoothing, p.least/float64(g.Rows.Total)), // The default is a typical residual.
	}
	f.A.Team().AddScaled(p.start.Residual, z, -1, g.Targets)
	p.report(&Iterate{Stage: p.name, X: x, Value: p.least, Pace: p.pace})
	return nil
}

// multipliers returns the Estimate of a stepper's offers.
func (p *primalDual) multipliers(s stepper) func(context.Context) (dual.Estimate, error) {
	return func(ctx context.Context) (dual.Estimate, error) {
		u := vec.New(len(p.start.Residual))
		return dual.Estimate{U: u}, s.Dual(ctx, u)
	}
}

// follow takes steps until they stall, or the method is to stop.
func (p *primalDual) follow(ctx context.Context, s stepper) error {
	for range maxPrimalDualSteps {
		more, err := s.Step(ctx, p.request.Trigger)
		if err != nil {
			return err
		}
		x, value := s.Point()
		value += p.form.Penalty.Value(x)
		gap := s.Gap() / value
		if math.IsNaN(gap) || value < 0 || p.lostInRounding(x, value) && !p.lostInRounding(p.start.X, value) {
			return nil
		}
		it := Iterate{Stage: p.name, X: s.Purified(), Value: value, Step: true, Pace: p.pace, Precond: s.Precond().Kind()}
		if !slices.Equal(it.X, x) {
			it.Value = p.form.Objective(it.X, p.form.Scores(it.X))
			p.keep(x, value)
		}
		if it.Value < p.least {
			copy(p.leastX, it.X)
			p.least = it.Value
		}
		// The gap of the purified point also has what purifying has cost.
		pure := gap + max(0, 1-value/p.least)
		it.Offers = []Offer{{Gap: known(pure), Estimate: p.multipliers(s)}}
		if !p.report(&it) || !more || pure < overshoot*p.request.Accuracy || gap < vec.Eps {
			return nil
		}
	}
	return nil
}

// keep makes x the best iterate if it is no worse.
func (p *primalDual) keep(x []float64, value float64) {
	if value <= p.bestValue {
		p.best, p.bestValue = append(p.best[:0], x...), value
	}
}

// lostInRounding reports whether x is so large that rounding in Ax would hide the difference
// between a good point and a bad one.
func (p *primalDual) lostInRounding(x []float64, value float64) bool {
	a := p.form.A
	noise := vec.Eps * math.Sqrt(vec.Dot3(x, a.ColumnNorms(nil).Squares, x)/float64(a.Rows().Total))
	return !(noise <= max(p.request.Goal, leastNoise)*max(value, p.form.Exact.Zero))
}
