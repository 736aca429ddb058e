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
	// Costs of the analysis: of bundling, in passes; of an entry of a pattern, and of a pair
	// of entries; of a node, an edge and a list entry scanned in the ordering.
	surveyPasses, transposeCost, unionCost, nodeCost, edgeCost, scanCost = 8, 20, 3, 200, 20, 3
	// bundledShare is the cost of a product of two entries within a bundle, in pairCosts.
	bundledShare = 0.25
	// risk multiplies the price of an analysis that may well find the factor unaffordable.
	risk = 6
	// bytesPerEdge covers the graph, the ordering's copy, and the matrix to factor.
	bytesPerEdge = 14
)

// pattern is the symbolic analysis of AᵀA. It is paid for in instalments, each only when
// CG has cost as much: a glance at the rows, a survey of them, the graph, and the order. Forks share it.
type pattern struct {
	a *design.Matrix
	// known is what the factor of a smaller, related matrix cost. This one will cost more,
	// so the analysis waits until that much would be spent.
	known float64

	glance float64 // the least that the graph can cost; 0 until known

	bundles        *design.Bundles // all but the dense rows
	entries, pairs float64         // in the bundles' patterns
	assembly       float64         // the cost of forming the system
	envelope       float64         // that of a factor in the given order, which a better order seldom exceeds

	graph   *ordering.Graph
	effort  float64 // what the next attempt at an order may cost
	plan    *ordering.Plan
	tooBig  bool // the graph, for the memory budget
	refused bool // the complete factor, for the same
}

func newPattern(a *design.Matrix) *pattern {
	return &pattern{a: a, tooBig: a.Rows().Shared()} // no process sees the whole pattern
}

// instalment returns the price of the next step of the analysis, or +Inf if none is left.
func (p *pattern) instalment() float64 {
	price := p.effort
	switch {
	case p.tooBig || p.refused || p.plan != nil:
		return math.Inf(1)
	case p.bundles == nil:
		return max(p.known, surveyPasses*p.a.Work(), p.glance)
	case p.graph == nil:
		price = graphCost(p.entries, p.pairs)
	}
	return max(price, min(risk*price, p.envelope))
}

func graphCost(entries, pairs float64) float64 { return transposeCost*entries + unionCost*pairs }

// factorCost returns the least that the arithmetic of a complete factor is known to cost.
func (p *pattern) factorCost() float64 {
	switch {
	case p.tooBig || p.refused:
		return math.Inf(1)
	case p.plan != nil:
		return sparseFlopCost*p.plan.Flops + entryCost*p.plan.Entries
	}
	return p.known
}

// advance takes the next step of the analysis.
func (p *pattern) advance(ctx context.Context) error {
	switch {
	case p.glance == 0: // a survey is of no use until the graph might be paid for
		p.glance = 1 + graphCost(p.a.LeastBundled(p.denseLength()))
	case p.bundles == nil:
		p.survey()
	case p.graph == nil:
		p.connect(ctx)
	default:
		// Hubs can make minimum degree slow beyond any estimate, so its effort is capped.
		limits := ordering.Limits{Entries: memoryBudget / bytesPerEntry, Scans: 2 * p.effort / scanCost}
		switch plan, err := ordering.MinimumDegree(ctx, *p.graph, limits); err {
		case nil:
			p.plan = &plan
		case ordering.ErrFill:
			p.refused = true
		case ordering.ErrEffort:
			p.effort *= 8
		}
	}
	return ctx.Err()
}

// denseLength is the most entries of a row that is not dense.
func (p *pattern) denseLength() int { return max(100, int(10*math.Sqrt(float64(p.a.Cols())))) }

// survey bundles the rows, and prices what depends on them.
func (p *pattern) survey() {
	stored, d := p.a.Stored(), p.a.Cols()
	limit, dense := p.denseLength(), 0
	for i := range stored.Rows() {
		if stored.Offsets[i+1]-stored.Offsets[i] > int64(limit) {
			dense++
		}
	}
	if dense > maxDenseRows {
		limit = d
	}
	p.bundles = p.a.Bundles(limit)
	reach := make([]int32, d) // from each column back to its first neighbour
	var columns []int32
	for g := range p.bundles.Len() {
		if columns = p.bundles.AppendPattern(columns[:0], g); len(columns) == 0 {
			continue
		}
		k, first := float64(len(columns)), slices.Min(columns)
		for _, j := range columns {
			reach[j] = max(reach[j], j-first)
		}
		p.entries, p.pairs = p.entries+k, p.pairs+k*(k+1)/2
		p.assembly += pairCost * k * (k + 5) / 2 * (2 + bundledShare*float64(len(p.bundles.Rows(g))))
	}
	// Row j of the factor lies within its reach, and so does each row that it meets.
	var entries float64
	for _, width := range reach {
		entries += float64(width)
	}
	p.envelope = sparseFlopCost*entries*entries/float64(max(d, 1)) + entryCost*entries
}

// connect builds the graph, in which two columns are joined if they share a row.
func (p *pattern) connect(ctx context.Context) {
	in, d := p.bundles.Incidence(), p.a.Cols()
	g := ordering.Graph{Offsets: make([]int, d+1)}
	seen := slices.Repeat([]int32{-1}, d)
	for j := range int32(d) {
		seen[j] = j
		for _, e := range in.Column(int(j)) {
			for _, k := range in.Pattern(e.Bundle) {
				if seen[k] != j {
					seen[k], g.Nodes = j, append(g.Nodes, k)
				}
			}
		}
		g.Offsets[j+1] = len(g.Nodes)
		if p.tooBig = bytesPerEdge*len(g.Nodes) > memoryBudget/2; p.tooBig || j%64 == 0 && ctx.Err() != nil {
			return
		}
	}
	p.graph, p.effort = &g, nodeCost*float64(d+1)+edgeCost*float64(len(g.Nodes))
}
