package precond

import (
	"context"
	"math"
	"slices"
)

// Costs are counted in the time that a fused product spends on one stored entry.
const (
	flopCost   = 0.025 // one operation of a dense factorisation
	pairCost   = 0.7   // adding one product aᵢⱼaᵢₖ to a stored system
	streamCost = 0.3   // one entry of a factor, in a triangular solve
	vectorCost = 2     // one column, in the vector updates of a CG step

	// cacheBytes is the size of a system that is formed within the second-level cache.
	cacheBytes = 1 << 20
	// memoryBudget is the most bytes that a factor may take.
	memoryBudget = 2 << 30
	// fewSteps is what CG needs with any but an exact preconditioner, so a factor
	// that costs less is always worth having.
	fewSteps = 5
	// paybacks is how many times a price must have been lost over many short solves before
	// it is paid. Such a factor will have to be refreshed, and may save little each time.
	paybacks = 3
	// lookAhead takes a solve that has run long to need as much again.
	lookAhead = 2
)

type cost struct{ update, apply, bytes float64 }

// ledger is the account on which the choices rest. They are those of renting skis: a
// price is paid once about as much has been lost by not paying it.
type ledger struct {
	total      float64 // on factors, and on CG steps that a factor would have saved
	sinceBuilt float64 // on CG alone
	// After a stale factor has failed, the next few systems get a fresh one untried.
	eager, backoff int
}

func (p *Preconditioner) stepCost() float64 {
	return p.a.Work() + vectorCost*float64(p.a.Cols()) + p.current.cost().apply
}

// allowance is what may be spent on a better method before a solve has shown the need.
func (p *Preconditioner) allowance() float64 { return fewSteps*p.stepCost() + p.total/paybacks }

func (p *Preconditioner) worthRefreshing() bool {
	if p.eager > 0 {
		p.eager--
		return true
	}
	return p.current.cost().update <= fewSteps*p.stepCost()+p.sinceBuilt
}

func (l *ledger) failedStale() {
	l.backoff = 2*l.backoff + 1
	l.eager = l.backoff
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
		return now == Diagonal && c.apply <= p.a.Work()/2
	}
	return c.bytes <= memoryBudget && (now < Sparse || c.update < p.current.cost().update/2)
}

// nextPrice returns the least that an improvement would cost.
func (p *Preconditioner) nextPrice() float64 {
	price := math.Inf(1)
	if p.stale {
		price = p.current.cost().update
	}
	if p.asked == Auto && p.Kind() < Sparse {
		price = min(price, p.analysisPrice())
		for _, m := range p.others {
			if p.improves(m) {
				price = min(price, m.cost().update)
			}
		}
	}
	return price
}

// analysisPrice returns that of the sparse analysis's next step, or +Inf if a dense factor
// is too cheap for it to pay. Once that factor is in use, any cheaper step may.
func (p *Preconditioner) analysisPrice() float64 {
	price, dense := p.pattern.instalment(), p.others[len(p.others)-1].cost()
	if dense.bytes <= memoryBudget && (price >= dense.update || p.Kind() != Dense && fewSteps*price >= dense.update) {
		return math.Inf(1)
	}
	return price
}

// moveUp switches to the strongest method within the budget, and reports whether there
// was one. It first goes on with the sparse analysis, as far as the budget reaches.
func (p *Preconditioner) moveUp(ctx context.Context, budget float64) (moved bool, err error) {
	if p.asked != Auto {
		return false, nil
	}
	for p.analysisPrice() <= budget {
		if err := p.pattern.advance(ctx); err != nil {
			return false, err
		}
	}
	for _, m := range p.others {
		if m.cost().update <= budget && p.improves(m) {
			p.current, moved = m, true
		}
	}
	return moved, nil
}
