package gram

import (
	"context"
	"math"
	"slices"

	"github.com/msbacon/msbacon-sparse/internal/factor/ordering"
	"github.com/msbacon/msbacon-sparse/internal/kernel"
	"github.com/msbacon/msbacon-sparse/internal/matrix"
)

const (
	// maxDenseRows may be left out of a sparse factor. CG makes up for each in about
	// one step.
	maxDenseRows = 32
	// supervariablePasses is the cost of finding the row supervariables, in passes.
	supervariablePasses = 8
	// Building the graph costs transposeCost for each entry of a pattern, and unionCost for each pair of entries.
	transposeCost, unionCost = 20, 3
	// The ordering costs this much for each node, each edge, and each list entry that it scans.
	nodeCost, edgeCost, scanCost = 200, 20, 3
	// supervariableShare is the cost of a product of two entries within a supervariable, as a share of PairCost.
	supervariableShare = 0.25
	// riskFactor multiplies the cost of an analysis that may well find the factor unaffordable.
	riskFactor = 6
	// bytesPerEdge covers the graph, the ordering's copy, and the matrix to factor.
	bytesPerEdge = 14
	// orderingGrowth raises the limit after an ordering has run out of it. It is large, since the work of a failed attempt
	// is lost.
	orderingGrowth = 8
)

// Analysis is the symbolic analysis of AᵀA. It has four steps, each taken only once it
// is affordable: an estimate of the graph's cost, the row supervariables, the adjacency
// graph, and a fill-reducing ordering. The users of a matrix should share it.
type Analysis struct {
	a   *matrix.Matrix
	csr kernel.CSR
	// RelatedCost is what the factor of a smaller, related matrix cost. This one will cost more,
	// so the analysis waits until that much would be spent.
	RelatedCost float64

	graphEstimate float64 // graphEstimate is the least that the graph can cost. It is 0 until that has been estimated.

	supervariables *supervariables // supervariables groups all the rows but the dense ones.
	entries, pairs float64         // These count the entries, and the pairs of entries, in the supervariables' patterns.
	assembly       float64         // assembly is the cost of forming the system.
	// envelope is the cost of a factor with the columns in their given order. A better order seldom costs more.
	envelope float64

	graph         *ordering.Graph
	orderingLimit float64 // orderingLimit is the most that the next attempt at an ordering may cost.
	plan          *ordering.Plan
	assembler     *assembler // assembler forms the system in the order of the plan. It is made on first use.
	noGraph       bool       // noGraph says that the graph exceeds the memory budget, or cannot be built.
	noFactor      bool       // noFactor says that the complete factor exceeds the memory budget.
}

// NewAnalysis returns an analysis of a that has taken no step yet. It can take none unless one process stores all the rows,
// and has room for the copy of them that assembles a factor.
func NewAnalysis(a *matrix.Matrix) *Analysis {
	csr, stored := a.Stored()
	return &Analysis{a: a, csr: csr, noGraph: !stored || a.Rows().Shared() || !a.HasRoom(a.Work())}
}

// A Holder keeps an analysis for a type that embeds it, and adds nothing to that type's exported names.
type Holder struct{ analysis *Analysis }

// Hold returns the holder of p.
func Hold(p *Analysis) Holder { return Holder{p} }

func (h Holder) held() *Analysis { return h.analysis }

// AnalysisOf returns the analysis in a type that embeds a [Holder], as a preconditioner does.
func AnalysisOf(h interface{ held() *Analysis }) *Analysis { return h.held() }

// NextStepCost returns the cost of the next step of the analysis, or +Inf if none is left.
func (p *Analysis) NextStepCost() float64 {
	step := p.orderingLimit
	switch {
	case p.noGraph || p.noFactor || p.plan != nil:
		return math.Inf(1)
	case p.supervariables == nil:
		return max(p.RelatedCost, supervariablePasses*p.a.Work(), p.graphEstimate)
	case p.graph == nil:
		step = graphCost(p.entries, p.pairs)
	}
	return max(step, min(riskFactor*step, p.envelope))
}

func graphCost(entries, pairs float64) float64 { return transposeCost*entries + unionCost*pairs }

// FactorCost returns the least that the arithmetic of a complete factor is known to cost.
func (p *Analysis) FactorCost() float64 {
	switch {
	case p.noGraph || p.noFactor:
		return math.Inf(1)
	case p.plan != nil:
		return sparseFlopCost*p.plan.Flops + entryCost*p.plan.Entries
	case p.graph != nil: // An ordering that is slow to find is a sign of much fill.
		return max(p.RelatedCost, riskFactor*riskFactor*p.orderingLimit)
	}
	return p.RelatedCost
}

// Advance takes the next step of the analysis.
func (p *Analysis) Advance(ctx context.Context) error {
	switch {
	case p.graphEstimate == 0: // The supervariables are of no use until the graph may be affordable.
		step := 1 + graphCost(estimateGroups(p.csr, p.denseLength()))
		p.graphEstimate = max(step, min(riskFactor*step, p.sampledEnvelope()))
	case p.supervariables == nil:
		p.findSupervariables()
	case p.graph == nil:
		p.buildGraph(ctx)
	default:
		// Nodes of high degree can make minimum degree slow beyond any estimate, so its work is capped.
		limits := ordering.Limits{Entries: MemoryBudget / bytesPerEntry, Scans: 2 * p.orderingLimit / scanCost}
		switch plan, err := ordering.MinimumDegree(ctx, *p.graph, limits); err {
		case nil:
			p.plan = &plan
		case ordering.ErrFill:
			p.noFactor = true
		case ordering.ErrEffort:
			p.orderingLimit *= orderingGrowth
		}
	}
	return ctx.Err()
}

// sampledEnvelope guesses the cost of a factor in the given order, on the low side, from the spans of a few rows.
func (p *Analysis) sampledEnvelope() float64 {
	stored, d := p.csr, float64(p.a.Cols())
	span := p.a.Rows().Median(func(i int) (float64, bool) {
		if columns, _ := stored.Row(i); len(columns) > 0 {
			return float64(slices.Max(columns) - slices.Min(columns)), true
		}
		return 0, false
	})
	return sparseFlopCost * span * span * span / 3 * max(1, d/max(span, 1))
}

// denseLength is the most entries of a row that is not dense.
func (p *Analysis) denseLength() int { return max(100, int(10*math.Sqrt(float64(p.a.Cols())))) }

// findSupervariables groups the rows, and estimates the costs that depend on their patterns.
func (p *Analysis) findSupervariables() {
	stored, d := p.csr, p.a.Cols()
	limit, dense := p.denseLength(), 0
	for i := range stored.Rows() {
		if stored.Offsets[i+1]-stored.Offsets[i] > int64(limit) {
			dense++
		}
	}
	if dense > maxDenseRows {
		limit = d
	}
	p.supervariables = groupRows(p.a, limit)
	rowWidth := make([]int32, d) // rowWidth is the distance from each column back to its first neighbour.
	var columns []int32
	for g := range p.supervariables.Len() {
		columns = p.supervariables.AppendPattern(columns[:0], g)
		if len(columns) == 0 {
			continue
		}
		k, first := float64(len(columns)), slices.Min(columns)
		for _, j := range columns {
			rowWidth[j] = max(rowWidth[j], j-first)
		}
		p.entries += k
		p.pairs += k * (k + 1) / 2
		p.assembly += PairCost * k * (k + 5) / 2 * (2 + supervariableShare*float64(len(p.supervariables.Rows(g))))
	}
	// Row j of the factor lies within the envelope, and so does each row that it meets.
	var entries float64
	for _, width := range rowWidth {
		entries += float64(width)
	}
	p.envelope = sparseFlopCost*entries*entries/float64(max(d, 1)) + entryCost*entries
}

// buildGraph builds the adjacency graph, in which two columns are joined if they share a row.
func (p *Analysis) buildGraph(ctx context.Context) {
	in, d := p.supervariables.Incidence(), p.a.Cols()
	g := ordering.Graph{Offsets: make([]int, d+1)}
	seen := slices.Repeat([]int32{-1}, d)
	for j := range int32(d) {
		seen[j] = j
		for _, e := range in.Column(int(j)) {
			for _, k := range in.Pattern(e.Supervariable) {
				if seen[k] != j {
					seen[k] = j
					g.Nodes = append(g.Nodes, k)
				}
			}
		}
		g.Offsets[j+1] = len(g.Nodes)
		p.noGraph = bytesPerEdge*len(g.Nodes) > MemoryBudget/2
		if p.noGraph || j%64 == 0 && ctx.Err() != nil {
			return
		}
	}
	p.graph = &g
	p.orderingLimit = nodeCost*float64(d+1) + edgeCost*float64(len(g.Nodes))
}
