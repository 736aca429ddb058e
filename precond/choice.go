package precond

import (
	"context"
	"math"
	"slices"

	"github.com/msbacon/msbacon-sparse/internal/factor/gram"
)

// Costs are in the units of package gram.
const (
	// vectorCost is the cost of one column in the vector updates of a CG step.
	vectorCost = 2
	// fewSteps is what CG needs with any but an exact preconditioner, so a factor
	// that costs less is always worth having.
	fewSteps = 5
	// amortization is how many times its own cost a factor could have saved, over many short
	// solves, before it is built. It will have to be refreshed, and may save little each time.
	amortization = 3
	// lookAhead predicts the whole cost of a long solve, as a multiple of its cost so far.
	lookAhead = 2
)

// budget records the work done so far, which limits what may be spent on a factor. The
// rule is break-even: a factor is built once CG has cost about as much without it.
type budget struct {
	total      float64 // total is the work spent on factors, and on CG steps that a factor would have saved.
	sinceBuilt float64 // sinceBuilt is the work spent on CG since the last factorisation.
	// After a stale factor has proved too slow, the next few systems are refactored unconditionally.
	forced  int // forced is how many of them are left.
	backoff int // backoff is how many there were. It doubles each time.
}

// recordBuild adds the cost of a factorisation.
func (b *budget) recordBuild(work float64) {
	b.total += work
	b.sinceBuilt = 0
}

// recordSolve adds the cost of a CG solve. No factor would have saved its unavoidable part.
func (b *budget) recordSolve(work, unavoidable float64) {
	b.total += max(0, work-unavoidable)
	b.sinceBuilt += work
}

// backOff forces refactorisations after a stale factor has proved too slow.
func (b *budget) backOff() {
	b.backoff = 2*b.backoff + 1
	b.forced = b.backoff
}

// takeForced uses up one forced refactorisation, and reports whether there was one.
func (b *budget) takeForced() bool {
	if b.forced == 0 {
		return false
	}
	b.forced--
	return true
}

// stepCost returns the cost of one preconditioned CG step.
func (p *Preconditioner) stepCost() float64 {
	return p.a.Work() + vectorCost*float64(p.a.Cols()) + p.current.cost().Apply
}

// allowance returns what may be spent on a better method before a solve has shown the need.
func (p *Preconditioner) allowance() float64 {
	return fewSteps*p.stepCost() + p.budget.total/amortization
}

// worthRefactoring reports whether CG has cost as much since the last factorisation as another would.
func (p *Preconditioner) worthRefactoring() bool {
	return p.current.cost().Update <= fewSteps*p.stepCost()+p.budget.sinceBuilt
}

// improves reports whether m suits this system better than the current method does.
func (p *Preconditioner) improves(m method) bool {
	now, c := p.Kind(), m.cost()
	ridge := slices.ContainsFunc(p.system.Ridge, func(v float64) bool { return v > 0 })
	wide := ridge && p.a.Cols() > p.a.Rows().Total
	switch m.kind() {
	case Blend:
		// With a ridge and more columns than rows, most eigenvalues equal the ridge. Scaling
		// by the diagonal would scatter that cluster.
		return now == Diagonal && wide
	case Block:
		return now == Diagonal && ridge && p.a.Skewed() && p.a.Width() == 1
	case Incomplete:
		// It pays only where rows overlap so much that the system is far smaller than A.
		return now == Diagonal && c.Apply <= p.a.Work()/2
	}
	return c.Bytes <= gram.MemoryBudget && (now < Sparse || c.Update < p.current.cost().Update/2)
}

// improvementCost returns the least that an improvement would cost.
func (p *Preconditioner) improvementCost() float64 {
	least := math.Inf(1)
	if p.stale {
		least = p.current.cost().Update
	}
	if p.requested == Auto && p.Kind() < Sparse {
		least = min(least, p.analysisCost())
		for _, m := range p.candidates {
			if p.improves(m) {
				least = min(least, m.cost().Update)
			}
		}
	}
	return least
}

// analysisCost returns the cost of the pattern analysis's next step, or +Inf if a dense factor
// is too cheap to justify it. Once that factor is in use, any cheaper step is justified.
func (p *Preconditioner) analysisCost() float64 {
	step := p.analysis().NextStepCost()
	dense := p.candidates[len(p.candidates)-1].cost()
	if dense.Bytes <= gram.MemoryBudget && (step >= dense.Update || p.Kind() != Dense && fewSteps*step >= dense.Update) {
		return math.Inf(1)
	}
	return step
}

// upgrade switches to the strongest method that costs at most limit, and reports whether there
// was one. It first advances the pattern analysis as far as the limit allows.
func (p *Preconditioner) upgrade(ctx context.Context, limit float64) (moved bool, err error) {
	if p.requested != Auto {
		return false, nil
	}
	for p.analysisCost() <= limit {
		if err := p.analysis().Advance(ctx); err != nil {
			return false, err
		}
	}
	for _, m := range p.candidates {
		if m.cost().Update <= limit && p.improves(m) {
			p.current = m
			moved = true
		}
	}
	return moved, nil
}
