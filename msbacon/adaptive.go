package msbacon

import (
	"context"
	"math"
	"slices"

	"github.com/msbacon/msbacon-sparse/internal/route"
	"github.com/msbacon/msbacon-sparse/internal/vec"
	"github.com/msbacon/msbacon-sparse/krylov"
	"github.com/msbacon/msbacon-sparse/trustregion"
)

const (
	// defaultEta stops CG once its steps gain little against those before them.
	defaultEta = 0.3
	// defaultTol ends a solve at once when the preconditioner is as good as exact.
	defaultTol = 1e-2
	// modelAgreement bounds |predicted − actual|/actual reduction for a model that predicts f.
	modelAgreement = 0.05
	// minMomentumGain is the share of the last decrease that the search towards v must
	// predict: it costs about as much as the line search that made that decrease.
	minMomentumGain = 0.02
	// maxBackoff is the most steps between two searches towards v.
	maxBackoff = 8
	// restartDistance is how many step lengths v may be from x before momentum restarts.
	restartDistance = 100
	// firstSearch is the first step that searches towards v. Until then, v − x lies along the last step.
	firstSearch = 3
	// tightening divides CG's tolerances once the model predicts f, so that one solve does the work of several.
	tightening = 10
)

// Adaptive is the fast schedule. It keeps the paper's three layers and lets each
// stop early: the centre y is the best point between x and v, the ball oracle takes
// one trust-region step with a radius that adapts, and CG is truncated. f never
// rises, but the paper's rate is not proved for it.
type Adaptive struct {
	// Rule, if not nil, may change CG's stopping rules before each step.
	Rule func(*krylov.Settings)
}

func (s Adaptive) run(ctx context.Context, o *trustregion.Oracle, visit func(*Iteration) bool) error {
	m := momentum{
		o:    o,
		wait: firstSearch,
		off:  !route.On(ctx, route.Momentum),
	}
	steps := 0
	oracle := func(ctx context.Context, it *Iteration) (scale float64, direction []float64, err error) {
		steps++
		if steps == 2 {
			it.V = slices.Clone(it.V)
		}
		m.chooseCenter(it)
		it.Step, err = o.Step(ctx, s.rule(it.Step))
		if err != nil {
			return 0, nil, err
		}
		if !(it.Step.Length > 0) {
			return 0, nil, ErrStalled
		}
		// At the ball's minimiser z, M⁺∇f(z) = −shift·(z − y): no solve with M is needed.
		it.X = o.Center()
		it.Lambda = 1 / it.Step.Shift
		if steps == 1 { // Since v₁ = x₁, a run of one step, as on a path, needs no vector for v.
			it.V = it.X
			return 0, nil, nil
		}
		return -it.Step.Shift, it.Step.Move, nil
	}
	return accelerate(ctx, new(Iteration), oracle, visit)
}

func (s Adaptive) rule(last trustregion.Step) krylov.Settings {
	rule := krylov.Settings{Eta: defaultEta, Tol: defaultTol}
	if s.Rule != nil {
		s.Rule(&rule)
	}
	// Once the model predicts f, a restart only discards the Krylov subspace. So if the
	// caller says how far is enough, CG is allowed to go much further towards it.
	if rule.Accept != nil && last.Decrease > 0 && math.Abs(last.Decrease+last.Solve.Model) <= modelAgreement*last.Decrease {
		rule.Eta /= tightening
		rule.Tol /= tightening
	}
	return rule
}

// momentum chooses the centres of the balls.
type momentum struct {
	o       *trustregion.Oracle
	toward  []float64 // toward is the direction v − x.
	off     bool
	backoff int // backoff is the number of steps between searches. It grows while they find no decrease.
	wait    int // wait is the number of steps until the next search.
}

// chooseCenter moves the oracle from x to the best point towards v. Even a search that
// fails costs several sweeps over the rows, so failures back off exponentially.
func (m *momentum) chooseCenter(it *Iteration) {
	m.wait--
	if m.off || it.A == 0 || m.wait > 0 {
		return
	}
	if m.toward == nil {
		m.toward = vec.New(len(it.V))
	}
	vec.AddScaled(m.toward, it.V, -1, m.o.Center())
	switch {
	case m.o.Norm(m.toward) > restartDistance*it.Step.Length:
		it.A = 0
		copy(it.V, m.o.Center())
	case m.o.Advance(m.toward, 1, minMomentumGain*it.Step.Decrease) > 0:
		m.backoff = 0
		return
	}
	m.backoff = min(2*m.backoff+2, maxBackoff)
	m.wait = m.backoff
}
