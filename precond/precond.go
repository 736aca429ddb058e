package precond

import (
	"context"
	"fmt"
	"math"

	"github.com/msbacon/msbacon-sparse/internal/factor/gram"
	"github.com/msbacon/msbacon-sparse/internal/matrix"
	"github.com/msbacon/msbacon-sparse/internal/vec"
	"github.com/msbacon/msbacon-sparse/sparse"
)

// method is one kind of preconditioner.
type method interface {
	kind() Kind
	cost() gram.Cost
	update(ctx context.Context, s System) error
	apply(dst, r []float64)
}

// System is the matrix Aᵀ diag(Weights) A + diag(Ridge).
type System struct {
	Weights []float64 // Weights has an entry for each row. None may be negative.
	Ridge   []float64 // Ridge has an entry for each column, or is nil for no ridge.
	// Diagonal is the diagonal of the whole system. Leaving it nil costs a pass.
	Diagonal []float64
}

// Preconditioner approximates the inverse of a [System]. It is the identity until
// its first update. It is not safe for concurrent use.
type Preconditioner struct {
	analysisHolder
	a          *matrix.Matrix
	requested  Kind
	current    method
	candidates []method // candidates lists the methods that Auto may move to.
	system     System

	ready  bool // ready says that the current method has been built.
	stale  bool // stale says that it was built for an earlier system than this one.
	budget budget
}

// analysisHolder lets the solver share the analysis of the pattern with its proof of rank.
type analysisHolder = gram.Holder

func (p *Preconditioner) analysis() *gram.Analysis { return gram.AnalysisOf(p) }

// New returns a preconditioner of the given kind for systems in a. A factor has to fit
// in a budget of 2 GiB. If one that was asked for by name does not, New or the first
// update fails; [Auto] never does.
func New(a *sparse.Operator, kind Kind) (*Preconditioner, error) {
	m := (*matrix.Matrix)(a)
	return newPreconditioner(m, kind, gram.NewAnalysis(m.Narrow()))
}

// Fork returns a preconditioner of the kind that p was asked for, for a second sequence
// of systems. If they are in the same matrix, the two share their pattern analysis
// and Fork cannot fail. If they are in another, taken to be related, the new one inherits
// the work recorded by p, and so changes to a stronger kind as early as p would.
func (p *Preconditioner) Fork(a *sparse.Operator) (*Preconditioner, error) {
	if (*matrix.Matrix)(a) == p.a {
		return newPreconditioner(p.a, p.requested, p.analysis())
	}
	q, err := New(a, p.requested)
	if err != nil {
		return nil, err
	}
	q.budget = p.budget
	if q.a.Work() >= p.a.Work() && p.requested == Auto {
		q.analysis().RelatedCost = p.analysis().FactorCost()
	}
	return q, nil
}

func newPreconditioner(a *matrix.Matrix, kind Kind, analysis *gram.Analysis) (*Preconditioner, error) {
	p := &Preconditioner{analysisHolder: gram.Hold(analysis), a: a, requested: kind}
	one := a.Narrow()
	all := [...]method{
		Diagonal:   &diagonal{team: a.Team()},
		Blend:      &diagonal{team: a.Team(), share: blendShare / max(1, float64(a.Width())/2)},
		Block:      forEachOutput(a, func() method { return &block{a: one, rest: diagonal{team: a.Team()}} }),
		Incomplete: forEachOutput(a, func() method { return &sparseFactor{analysis: analysis} }),
		Sparse:     forEachOutput(a, func() method { return &sparseFactor{analysis: analysis, complete: true} }),
		Dense:      forEachOutput(a, func() method { return newDense(one) }),
	}
	switch {
	case kind < Auto || kind > Dense:
		return nil, fmt.Errorf("precond: unknown kind %d", int(kind))
	case kind == Auto:
		p.current, p.candidates = all[Diagonal], all[Blend:]
	case all[kind].cost().Bytes > gram.MemoryBudget:
		return nil, p.errTooBig()
	default:
		p.current = all[kind]
	}
	return p, nil
}

func (p *Preconditioner) errTooBig() error {
	return fmt.Errorf("precond: the %v factor of %d columns would exceed the memory budget of %d GiB", p.requested, p.a.Cols(), gram.MemoryBudget>>30)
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
	p.system = s
	p.stale = true
	moved, err := p.upgrade(ctx, p.allowance())
	if err != nil || moved || !p.ready || p.budget.takeForced() || p.worthRefactoring() {
		return p.rebuild(ctx, err)
	}
	if b, ok := p.current.(*block); ok {
		b.updateDiagonal(s)
	}
	return nil
}

// rebuild builds the current method for the current system, unless err is set.
func (p *Preconditioner) rebuild(ctx context.Context, err error) error {
	// A sparse kind that was requested by name needs its analysis first.
	for err == nil && math.IsInf(p.current.cost().Update, 1) {
		if math.IsInf(p.analysis().NextStepCost(), 1) {
			return p.errTooBig()
		}
		err = p.analysis().Advance(ctx)
	}
	if err == nil {
		err = p.current.update(ctx, p.system)
	}
	p.ready = err == nil
	p.stale = false
	p.budget.recordBuild(p.current.cost().Update)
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

// Patience returns the iteration limit for CG on this system: the number of steps at which
// a fresh or stronger factor breaks even. It is [math.MaxInt] if there is no such factor.
func (p *Preconditioner) Patience() int {
	improvement := p.improvementCost()
	if math.IsInf(improvement, 1) {
		return math.MaxInt
	}
	return fewSteps + int(improvement/lookAhead/p.stepCost())
}

// Charge records that CG took the given number of steps. If they reach
// [Preconditioner.Patience], p may refactor or change its kind, and CG has to restart.
func (p *Preconditioner) Charge(ctx context.Context, steps int) error {
	exhausted, spent := steps >= p.Patience(), float64(steps)*p.stepCost()
	p.budget.recordSolve(spent, fewSteps*p.stepCost())
	if !exhausted {
		return nil
	}
	moved, err := p.upgrade(ctx, max(p.allowance(), lookAhead*spent))
	if !moved && p.stale {
		p.budget.backOff()
	}
	if moved || p.stale {
		return p.rebuild(ctx, err)
	}
	return err
}
