package precond

import (
	"context"
	"math"

	"github.com/msbacon/msbacon-sparse/internal/factor/gram"
	"github.com/msbacon/msbacon-sparse/internal/matrix"
	"github.com/msbacon/msbacon-sparse/internal/vec"
)

const (
	// blockFactorPasses and blockPairPasses size the block: factoring it and forming it
	// may cost about that many passes. A larger block saves fewer steps than it costs.
	blockFactorPasses, blockPairPasses = 0.5, 6
	// maxBlock keeps the block's factor near the size of the second-level cache.
	maxBlock = 1000
	// blockThreshold, in passes, defers a block until solves are slow, unless the matrix is
	// binary and so probably one-hot. On text it saves nothing.
	blockThreshold = 20
	// The block is formed from enough rows to leave each of its columns sampledEntries, and from at least leastShare.
	sampledEntries, leastShare = 128, 0.1
)

// block is a dense factor of the columns with the most entries, and the diagonal for
// the rest. In one-hot data those few columns hold the strong correlations.
type block struct {
	a       *matrix.Matrix
	rest    diagonal
	columns []int32 // columns lists the columns in the block.
	densest *matrix.Matrix
	share   float64 // share is the share of the rows from which the block is formed.
	factor  *dense
	r, x    []float64
	trace   float64 // trace is the block's trace at the time when it was factored.
	rescale float64
}

func (*block) kind() Kind { return Block }

func (p *block) cost() gram.Cost {
	switch {
	case p.factor != nil:
		return p.factor.cost()
	case p.a.Binary():
		return gram.Cost{Update: fewSteps * p.a.Work()}
	}
	return gram.Cost{Update: blockThreshold * p.a.Work()}
}

func (p *block) update(ctx context.Context, s System) error {
	if p.factor == nil {
		n, work := float64(p.a.Rows().Total), p.a.Work()
		columns := min(math.Cbrt(3*blockFactorPasses*work/gram.FlopCost), maxBlock)
		// This estimate takes all the rows to be equally long.
		entries := math.Sqrt(2 * blockPairPasses * work * n / gram.PairCost)
		p.densest, p.columns = p.a.DensestColumns(int(columns), entries)
		p.factor = newDense(p.densest)
		p.r = vec.New(len(p.columns))
		p.x = vec.New(len(p.columns))
		fewest := n
		for _, j := range p.columns {
			fewest = min(fewest, p.a.MaxEntries(int(j)))
		}
		p.share = min(max(sampledEntries/fewest, leastShare), 1)
	}
	for k, j := range p.columns {
		p.x[k] = s.Diagonal[j]
	}
	p.trace = vec.Sum(p.x)
	p.updateDiagonal(s)
	weights := s.Weights
	if p.share < 1 && len(s.Ridge) > 0 {
		weights = p.sample(s)
	}
	return p.factor.update(ctx, System{Weights: weights, Diagonal: p.x}) // The diagonal includes the ridge.
}

// sample returns the weights of an even sample of the rows, and sets p.x to the diagonal of its block. The
// sample keeps the dependences among the columns, which are what the block is for.
func (p *block) sample(s System) []float64 {
	weights, diagonal := vec.New(len(s.Weights)), vec.New(len(p.x))
	// Steps of the golden ratio spread the sample evenly, even if the rows repeat with some period.
	for i, at := 0, 0.0; i < len(weights); i++ {
		at += math.Phi - 1
		if at >= 1 {
			at--
		}
		if at < p.share {
			weights[i] = s.Weights[i] / p.share
		}
	}
	p.densest.Diagonal(diagonal, weights)
	for k, j := range p.columns {
		p.x[k] = max(diagonal[k]+s.Ridge[j], p.x[k]/2) // The sample may have missed a column's heavy rows.
	}
	return weights
}

// updateDiagonal refreshes the diagonal part, and rescales a stale block to its new trace.
func (p *block) updateDiagonal(s System) {
	p.rest.set(s)
	var trace float64
	for _, j := range p.columns {
		trace += s.Diagonal[j]
	}
	p.rescale = p.trace * gram.Reciprocal(trace)
}

func (p *block) apply(dst, r []float64) {
	p.rest.apply(dst, r)
	for k, j := range p.columns {
		p.r[k] = r[j]
	}
	p.factor.apply(p.x, p.r)
	for k, j := range p.columns {
		dst[j] = p.rescale * p.x[k]
	}
}
