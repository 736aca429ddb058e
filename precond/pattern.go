package precond

import (
	"context"
	"math"
	"slices"

	"github.com/msbacon/msbacon-sparse/internal/design"
	"github.com/msbacon/msbacon-sparse/internal/ordering"
)

const (
	// maxDenseRows may be left out of a sparse factor. CG makes up for each in about
	// one step.
	maxDenseRows = 32
	// Costs of the analysis: of an entry of A, of a product of two, and of a node and an
	// edge in the ordering.
	transposeCost, unionCost, nodeCost, edgeCost = 16, 1.5, 150, 40
	// bytesPerEdge covers the graph, the ordering's copy, and the matrix to factor.
	bytesPerEdge = 14
)

// pattern is the symbolic analysis of AᵀA. It is paid for in two instalments, the graph
// and then the order, each only when CG has cost as much. Forks share it.
type pattern struct {
	a     *design.Matrix
	rows  []int32 // all but the dense ones
	pairs float64 // products of two entries in those rows

	// known is what the factor of a smaller, related matrix cost. This one will cost more,
	// so the analysis waits until that much would be spent.
	known   float64
	graph   *ordering.Graph
	plan    *ordering.Plan
	tooBig  bool // for the memory budget, so that no factor is possible
	refused bool // the same, for the complete factor alone
}

func newPattern(a *design.Matrix) *pattern {
	p := &pattern{a: a, tooBig: a.Rows().Shared()} // no process sees the whole pattern
	stored, limit := a.Stored(), max(100, 10*math.Sqrt(float64(a.Cols())))
	length := func(i int) float64 { return float64(stored.Offsets[i+1] - stored.Offsets[i]) }
	dense := 0
	for i := range stored.Rows() {
		if length(i) > limit {
			dense++
		}
	}
	if p.pairs = a.Pairs(); dense == 0 || dense > maxDenseRows {
		return p
	}
	p.rows = make([]int32, 0, stored.Rows())
	for i := range stored.Rows() {
		if k := length(i); k <= limit {
			p.rows = append(p.rows, int32(i))
		} else {
			p.pairs -= k * (k + 1) / 2
		}
	}
	return p
}

// instalment returns the cost of the next step of the analysis, or +Inf if none is left.
func (p *pattern) instalment() float64 {
	switch {
	case p.tooBig || p.refused || p.plan != nil:
		return math.Inf(1)
	case p.graph == nil:
		return max(p.known, transposeCost*p.a.Work()+2*unionCost*p.pairs)
	}
	return nodeCost*float64(p.graph.Len()) + edgeCost*float64(len(p.graph.Nodes))
}

// factorCost returns the least that the arithmetic of a complete factor is known to cost.
func (p *pattern) factorCost() float64 {
	switch {
	case p.tooBig || p.refused:
		return math.Inf(1)
	case p.plan != nil:
		return 2*flopCost*p.plan.Flops + entryCost*p.plan.Entries
	}
	return p.known
}

// advance takes the next step of the analysis.
func (p *pattern) advance(ctx context.Context) error {
	if p.graph == nil {
		return p.connect(ctx)
	}
	plan, ok := ordering.MinimumDegree(ctx, *p.graph, memoryBudget/bytesPerEntry)
	if ok {
		p.plan = &plan
	}
	p.refused = !ok && ctx.Err() == nil
	return ctx.Err()
}

// connect builds the graph, in which two columns are joined if they share a row.
func (p *pattern) connect(ctx context.Context) error {
	t, d := p.a.Transposed(p.rows, nil), p.a.Cols()
	g := ordering.Graph{Offsets: make([]int, d+1)}
	seen := slices.Repeat([]int32{-1}, d)
	for j := range int32(d) {
		if j%256 == 0 && ctx.Err() != nil {
			return ctx.Err()
		}
		seen[j] = j
		for _, i := range t.RowsOf(int(j)) {
			indices, _ := t.Row(int(i))
			for _, k := range indices {
				if seen[k] != j {
					seen[k], g.Nodes = j, append(g.Nodes, k)
				}
			}
		}
		g.Offsets[j+1] = len(g.Nodes)
		if p.tooBig = bytesPerEdge*len(g.Nodes) > memoryBudget/2; p.tooBig {
			return nil
		}
	}
	p.graph = &g
	return nil
}
