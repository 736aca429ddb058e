package precond

// CountedWork returns the cost so far of the factorisations, and of the CG steps beyond the
// first few of each solve.
func (p *Preconditioner) CountedWork() float64 { return p.budget.total }
