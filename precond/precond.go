package precond

import (
	"context"
	"fmt"
	"math"

	"github.com/msbacon/msbacon-sparse/internal/design"
	"github.com/msbacon/msbacon-sparse/internal/vec"
	"github.com/msbacon/msbacon-sparse/sparse"
)

// method is one kind of preconditioner.
type method interface {
	kind() Kind
	cost() cost
	update(ctx context.Context, s System) error
	apply(dst, r []float64)
}

// System is the matrix Aᵀ diag(Weights) A + diag(Ridge).
type System struct {
	Weights []float64 // one for each row, none negative
	Ridge   []float64 // one for each column, or nil for none
	// Diagonal is the diagonal of the whole system. Leaving it nil costs a pass.
	Diagonal []float64
}

// Preconditioner approximates the inverse of a [System]. It is the identity until
// its first update. It is not safe for concurrent use.
type Preconditioner struct {
	a       *design.Matrix
	asked   Kind
	pattern *pattern
	current method
	others  []method // what Auto may move to
	system  System

	ready bool // current has been built
	stale bool // for an earlier system than this one
	ledger
}

// New returns a preconditioner of the given kind for systems in a. A factor has to fit
// in a budget of 2 GiB. If one that was asked for by name does not, New or the first
// update fails; [Auto] never does.
func New(a *sparse.Operator, kind Kind) (*Preconditioner, error) {
	m := (*design.Matrix)(a)
	return newPreconditioner(m, kind, newPattern(m.Narrow()))
}

// Fork returns a preconditioner of the kind that p was asked for, for a second sequence
// of systems. If they are in the same matrix, the two share their symbolic analysis
// and Fork cannot fail. If they are in another, taken to be related, the new one moves
// up as readily as p now would.
func (p *Preconditioner) Fork(a *sparse.Operator) (*Preconditioner, error) {
	if (*design.Matrix)(a) == p.a {
		return newPreconditioner(p.a, p.asked, p.pattern)
	}
	q, err := New(a, p.asked)
	if err != nil {
		return nil, err
	}
	if q.ledger = p.ledger; q.a.Work() >= p.a.Work() && p.asked == Auto {
		q.pattern.known = p.pattern.factorCost()
	}
	return q, nil
}

func newPreconditioner(a *design.Matrix, kind Kind, analysis *pattern) (*Preconditioner, error) {
	p := &Preconditioner{a: a, asked: kind, pattern: analysis}
	one := a.Narrow()
	all := [...]method{
		Diagonal:   &diagonal{team: a.Team()},
		Blend:      &diagonal{team: a.Team(), share: blendShare / max(1, float64(a.Width())/2)},
		Block:      forEachOutput(a, func() method { return &block{a: one, rest: diagonal{team: a.Team()}} }),
		Incomplete: forEachOutput(a, func() method { return &sparseFactor{pattern: analysis} }),
		Sparse:     forEachOutput(a, func() method { return &sparseFactor{pattern: analysis, complete: true} }),
		Dense:      forEachOutput(a, func() method { return newDense(one) }),
	}
	switch {
	case kind < Auto || kind > Dense:
		return nil, fmt.Errorf("precond: unknown kind %d", int(kind))
	case kind == Auto:
		p.current, p.others = all[Diagonal], all[Blend:]
	case all[kind].cost().bytes > memoryBudget:
		return nil, p.errTooBig()
	default:
		p.current = all[kind]
	}
	return p, nil
}

func (p *Preconditioner) errTooBig() error {
	return fmt.Errorf("precond: the %v factor of %d columns would exceed the memory budget of %d GiB", p.asked, p.a.Cols(), memoryBudget>>30)
}

// Kind returns the kind now in use, which is never Auto.
func (p *Preconditioner) Kind() Kind { return p.current.kind() }

// Stale reports whether the factor in use was built for an earlier system than the present one.
func (p *Preconditioner) Stale() bool { return p.stale }

// Update moves to the system s, whose slices must stay as they are until the last
// [Preconditioner.Charge] for it. A costly factor is kept for as long as CG stays
// short with it.
func (p *Preconditioner) Update(ctx context.Context, s System) error {
	if s.Diagonal == nil {
		s.Diagonal = vec.New(p.a.Cols())
		p.a.Diagonal(s.Diagonal, s.Weights)
		vec.AddScaled(s.Diagonal[:len(s.Ridge)], s.Diagonal, 1, s.Ridge)
	}
	p.system, p.stale = s, true
	moved, err := p.moveUp(ctx, p.allowance())
	if err != nil || moved || !p.ready || p.worthRefreshing() {
		return p.rebuild(ctx, err)
	}
	if b, ok := p.current.(*block); ok {
		b.follow(s)
	}
	return nil
}

// rebuild builds the current method for the current system, unless err is set.
func (p *Preconditioner) rebuild(ctx context.Context, err error) error {
	for err == nil && math.IsInf(p.current.cost().update, 1) { // asked for by name
		if math.IsInf(p.pattern.instalment(), 1) {
			return p.errTooBig()
		}
		err = p.pattern.advance(ctx)
	}
	if err == nil {
		err = p.current.update(ctx, p.system)
	}
	p.ready, p.stale = err == nil, false
	p.total, p.sinceBuilt = p.total+p.current.cost().update, 0
	return err
}

// Apply overwrites dst with the approximate solution for the right-hand side r.
func (p *Preconditioner) Apply(dst, r []float64) {
	if !p.ready {
		copy(dst, r)
		return
	}
	p.current.apply(dst, r)
}

// Patience returns how many CG steps on this system cost as much as improving the
// preconditioner would, or [math.MaxInt] if it cannot be improved.
func (p *Preconditioner) Patience() int {
	price := p.nextPrice()
	if math.IsInf(price, 1) {
		return math.MaxInt
	}
	return fewSteps + int(price/lookAhead/p.stepCost())
}

// Charge records that CG took the given number of steps. If they used up its
// [Preconditioner.Patience] it improves itself, and CG has to restart.
func (p *Preconditioner) Charge(ctx context.Context, steps int) error {
	impatient, spent := steps >= p.Patience(), float64(steps)*p.stepCost()
	p.total, p.sinceBuilt = p.total+max(0, spent-fewSteps*p.stepCost()), p.sinceBuilt+spent
	if !impatient {
		return nil
	}
	moved, err := p.moveUp(ctx, max(p.allowance(), lookAhead*spent))
	if !moved && p.stale {
		p.failedStale()
	}
	if moved || p.stale {
		return p.rebuild(ctx, err)
	}
	return err
}
