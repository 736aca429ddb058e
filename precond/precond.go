package precond

import (
	"context"
	"fmt"
	"math"

	"github.com/msbacon/msbacon-sparse/internal/design"
	"github.com/msbacon/msbacon-sparse/internal/vec"
	"github.com/msbacon/msbacon-sparse/sparse"
)

// Costs are counted in the time that a fused product spends on one stored entry.
const (
	pairCost   = 0.7  // adding one product aᵢⱼaᵢₖ to a stored system
	flopCost   = 0.08 // one operation of a dense factorisation
	streamCost = 0.3  // one entry of a factor, in a triangular solve
	vectorCost = 2    // one column, in the vector updates of a CG step

	// memoryBudget is the most bytes that a factor may take.
	memoryBudget = 2 << 30
	// fewSteps is what CG needs with any but an exact preconditioner, so a factor
	// that costs less is always worth having.
	fewSteps = 4
)

type cost struct{ update, apply, bytes float64 }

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
	current method
	next    method // the stronger method to move to, if any
	system  System
	ready   bool    // current has been updated at least once
	stale   bool    // current was built for an earlier system
	spent   float64 // on CG since current was built
}

// New returns a preconditioner of the given kind for systems in a. It fails if a
// factor of that kind would not fit in the memory budget of 2 GiB.
func New(a *sparse.Operator, kind Kind) (*Preconditioner, error) {
	p := &Preconditioner{a: (*design.Matrix)(a), asked: kind, current: new(diagonal)}
	switch kind {
	case Diagonal:
	case Auto:
		if full := newDense(p.a); full.cost().bytes <= memoryBudget {
			p.next = full
		}
	case Dense:
		p.current = newDense(p.a)
	default:
		return nil, fmt.Errorf("precond: unknown kind %d", int(kind))
	}
	if bytes := p.current.cost().bytes; bytes > memoryBudget {
		return nil, fmt.Errorf("precond: a %v factor of %d columns needs %.1f GiB, above the budget of %d GiB",
			kind, p.a.Cols(), bytes/(1<<30), memoryBudget>>30)
	}
	return p, nil
}

// Fork returns a fresh preconditioner for a second sequence of systems in the same
// matrix.
func (p *Preconditioner) Fork() *Preconditioner {
	q, _ := New((*sparse.Operator)(p.a), p.asked) // it has succeeded once
	return q
}

// Kind returns the kind now in use, which is never Auto.
func (p *Preconditioner) Kind() Kind { return p.current.kind() }

// Update moves to the system s, whose slices must stay as they are until the last
// [Preconditioner.Charge] for it. A costly factor is kept for as long as CG stays
// short with it.
func (p *Preconditioner) Update(ctx context.Context, s System) error {
	if s.Diagonal == nil {
		s.Diagonal = make([]float64, p.a.Cols())
		p.a.Diagonal(s.Diagonal, s.Weights)
		vec.AddScaled(s.Diagonal[:len(s.Ridge)], s.Diagonal, 1, s.Ridge)
	}
	p.system, p.stale = s, true
	cheap := fewSteps * p.stepCost()
	if p.next != nil && p.next.cost().update <= cheap+p.spent/2 {
		p.current, p.next = p.next, nil
	} else if p.ready && p.current.cost().update > cheap+p.spent {
		return nil
	}
	return p.rebuild(ctx)
}

func (p *Preconditioner) rebuild(ctx context.Context) error {
	if p.next == nil {
		p.spent = 0
	}
	err := p.current.update(ctx, p.system)
	p.ready, p.stale = err == nil, false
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

// Patience returns how many CG steps on this system cost as much as a better
// preconditioner would, or [math.MaxInt] if there is none.
func (p *Preconditioner) Patience() int {
	better := p.next
	if better == nil && p.stale {
		better = p.current
	}
	if better == nil {
		return math.MaxInt
	}
	return fewSteps + int(better.cost().update/2/p.stepCost())
}

// Charge records that CG took the given number of steps. If they used up its
// [Preconditioner.Patience] it improves itself, and CG has to restart.
func (p *Preconditioner) Charge(ctx context.Context, steps int) error {
	p.spent += float64(steps) * p.stepCost()
	if steps < p.Patience() {
		return nil
	}
	if p.next != nil {
		p.current, p.next = p.next, nil
	}
	return p.rebuild(ctx)
}

func (p *Preconditioner) stepCost() float64 {
	return p.a.Work() + vectorCost*float64(p.a.Cols()) + p.current.cost().apply
}
