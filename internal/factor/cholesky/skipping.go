package cholesky

import (
	"context"
	"math"

	"github.com/msbacon/msbacon-sparse/internal/parallel/team"
)

// A factorisation that skips leaves out each column whose pivot is at most a threshold, where
// another would fail. The result is the factor of the principal submatrix of the other columns.
// A column that is left out has +Inf on the diagonal, so a solve gives 0 for it.

// Skipping is the rule and the outcome of such a factorisation.
type Skipping struct {
	// Threshold has to be positive.
	Threshold float64
	// Skipped has an entry for each column. One that is set beforehand is left out in any case.
	Skipped []bool
}

// DenseSkipping is [Dense] for a matrix that need not be definite.
func DenseSkipping(ctx context.Context, a []float64, s Skipping, t *team.Team) error {
	n, w := len(s.Skipped), newWorkers(t)
	for j, skipped := range s.Skipped {
		if skipped {
			a[j*n+j] = 0
		}
	}
	w.threshold = s.Threshold
	err := w.factor(ctx, block{a, n, n, n})
	for j := range s.Skipped {
		s.Skipped[j] = math.IsInf(a[j*n+j], 1)
	}
	return err
}

// FactorSkipping is [Sparse.Factor] for a matrix that need not be definite.
func (f *Sparse) FactorSkipping(ctx context.Context, diagonal float64, s Skipping, t *team.Team) error {
	err := f.factor(ctx, diagonal, s, t)
	for _, node := range f.nodes {
		for c := range node.cols {
			s.Skipped[int(node.first)+c] = math.IsInf(node.row(c)[c], 1)
		}
	}
	return err
}

// LongestRow returns the most entries in a row of the factor.
func (f *Sparse) LongestRow() int {
	counts, longest := make([]int, len(f.owner)), 0
	for _, node := range f.nodes {
		for _, i := range node.rows {
			counts[i] += node.cols
			longest = max(longest, counts[i])
		}
	}
	return longest
}
