// Package rebase finds a well-conditioned basis for nearly dependent columns.
//
// The new matrix is B = AT, where T is unit triangular in some order of the columns. So B has
// exactly the range of A, whatever the errors in T. Each entry of B is computed from A with a
// single rounding, however its terms cancel.
//
// T comes from Gram-Schmidt by way of the Gram matrix, as in CholeskyQR. A round keeps a set of
// columns that is proved well conditioned, and replaces each of the others by its residual
// against those. Only these columns become dense. A round gains two or three digits, so a few
// reach a condition number of 1e14.
package rebase

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/msbacon/msbacon-sparse/internal/factor/gram"
	"github.com/msbacon/msbacon-sparse/internal/kernel"
	"github.com/msbacon/msbacon-sparse/internal/matrix"
	"github.com/msbacon/msbacon-sparse/internal/vec"
)

const (
	maxRounds = 12
	// smallSet is the most columns that are made nearly orthogonal. Among more, the natural
	// correlations of one-hot fields would make many dense for nothing.
	smallSet = 100
	// smallLeast and largeLeast are the least eigenvalues of the scaled Gram matrix of B, for such a
	// set and for a larger one.
	smallLeast, largeLeast = 1e-5, 1e-7
	// A residual holds nothing but the rounding errors of the data if it is within centredNoise of
	// its terms, or within uncentredNoise of what they were before the columns were centred. The
	// first is about the last digit of a number printed to 15; the second is just above the
	// root mean square error of rounding to float64.
	centredNoise, uncentredNoise = 3e-15, vec.Eps / 3
	// mayBeExact is the size of a residual, relative to its terms, that prompts a test for exact
	// dependence.
	mayBeExact = 1e-7
	// maxGrowth and freeEntries bound the entries of the dense columns: a multiple of those of A,
	// and a number that is always allowed.
	maxGrowth, freeEntries = 4, 2e7
)

// Problem says which columns to recombine.
type Problem struct {
	// A is for one output. Columns lists some of its own, in ascending order.
	A       *matrix.Matrix
	Columns []int32
	// Intercept says that the last of them is a column of ones.
	Intercept bool
	// Weights has an entry for each row, or is nil for all 1.
	Weights []float64
	// Ridge and Mean give the ridge on a column of A, and what has been subtracted from it.
	Ridge, Mean func(j int) float64
}

// Basis is a change of basis.
type Basis struct {
	// B has A's columns in their places, with residuals in some and nothing in those dropped. It has
	// one more row for each of Ridged, whose score is that column's coefficient.
	B      *matrix.Matrix
	Ridged []int32
	// Dropped lists the sets of columns that are dependent to within rounding, but not exactly. The
	// first of each set has the coefficient 0.
	Dropped [][]int32

	subset    []int32   // subset lists the columns of A that the vectors of T are over.
	columns   []*column // columns holds B's columns in the subset, in the order in which T is triangular.
	dropped   []*column
	factor    *gram.Dense // factor is the Cholesky factor of the Gram matrix of columns.
	intercept bool        // intercept says that the first of columns is the intercept.
}

// column is a column of B, as a combination of the subset.
type column struct {
	at      int       // at is the column's position in the subset.
	t       []float64 // t holds the coefficients of the combination. It is nil while the column is still that of A.
	values  []float64
	support []int32 // support lists the columns of A that are significant in t.
}

// search is the state of [Find].
type search struct {
	*Basis
	problem    Problem
	a          *matrix.Matrix // a holds the columns of the subset, with a further row for each ridge.
	weights    []float64
	dependence *gram.Dependence // dependence tests the columns on the rows of the data alone.
	uncentred  []float64        // uncentred holds the columns' squared norms on those rows, before they were centred.
	data       []float64        // data is 1 for the rows of the data that have weight, and 0 for the others.
}

// Find returns a basis in which the columns are well conditioned, or nil if they are so already or
// none is found. The error is the context's.
func Find(ctx context.Context, p Problem) (*Basis, error) {
	s := newSearch(p)
	least := largeLeast
	if len(s.subset) <= smallSet {
		least = smallLeast
	}
	for round := range maxRounds {
		b := s.matrix()
		// Halving keeps a set that only just passed from barring every other column.
		rank, err := gram.NewRank(ctx, b, s.weights, gram.RankOptions{Least: least / float64(int(1)<<round), Budget: math.Inf(1)})
		if rank == nil || err != nil {
			return nil, err
		}
		var kept, skipped []*column
		for c, col := range s.columns {
			if rank.Skipped(c) {
				skipped = append(skipped, col)
			} else {
				kept = append(kept, col)
			}
		}
		if skipped == nil && round == 0 {
			return nil, nil
		} else if skipped == nil {
			return s.finish(ctx, b)
		}
		if float64(len(skipped)*s.a.Rows().Total) > maxGrowth*p.A.Work()+freeEntries {
			break
		}
		for _, col := range skipped {
			if s.orthogonalize(col, rank) {
				kept = append(kept, col)
			}
		}
		s.columns = kept
	}
	return nil, nil
}

func newSearch(p Problem) *search {
	s := &search{Basis: &Basis{subset: slices.Clone(p.Columns), intercept: p.Intercept}, problem: p}
	// Columns early in the order are kept as they are. So the intercept comes first, and then the
	// sparse columns.
	key := func(j int32) float64 {
		if p.Intercept && j == p.Columns[len(p.Columns)-1] {
			return 0
		}
		return math.Ceil(10 * p.A.MaxEntries(int(j)) / float64(p.A.Rows().Total))
	}
	slices.SortStableFunc(s.subset, func(i, j int32) int { return cmp.Compare(key(i), key(j)) })
	sources := make([]matrix.Column, len(s.subset))
	ridged := []int32(nil)
	s.weights, s.data = vec.New(p.A.Rows().Len), vec.New(p.A.Rows().Len)
	for i := range s.weights {
		s.weights[i] = kernel.ValueAt(p.Weights, i)
		s.data[i] = min(math.Ceil(s.weights[i]), 1)
	}
	for at, j := range s.subset {
		sources[at].Source = j
		s.columns = append(s.columns, &column{at: at})
		if ridge := p.Ridge(int(j)); ridge > 0 {
			ridged = append(ridged, int32(at))
			s.Ridged = append(s.Ridged, j)
			if p.A.Rows().Reducer.Rank() == 0 {
				s.weights = append(s.weights, ridge)
				s.data = append(s.data, 0)
			}
		}
	}
	s.a = p.A.Combine(sources, false)
	if ridged != nil {
		s.a = s.a.WithUnitRows(ridged)
	}
	s.dependence = gram.NewDependence(s.a, s.data)
	s.uncentred = s.a.ColumnNorms(s.data).Squares
	rows := s.a.Rows().TotalWeight(s.data)
	for at, j := range s.subset {
		s.uncentred[at] += rows * p.Mean(int(j)) * p.Mean(int(j))
	}
	return s
}

// matrix returns the columns as they stand.
func (s *search) matrix() *matrix.Matrix {
	columns := make([]matrix.Column, len(s.columns))
	for c, col := range s.columns {
		columns[c] = matrix.Column{Source: int32(col.at), Values: col.values}
	}
	return s.a.Combine(columns, false)
}

// orthogonalize replaces a column by its residual against the independent ones, and reports
// whether anything is left of it.
func (s *search) orthogonalize(col *column, rank *gram.Rank) bool {
	set := s.a.Rows()
	if col.t == nil {
		col.t, col.values = vec.New(len(s.subset)), vec.New(set.Len)
		col.t[col.at] = 1
		s.a.Mul(col.values, col.t)
	}
	t, z := col.t, col.values
	rank.Residual(z, t, s.a, func(t, c []float64) {
		for k, other := range s.columns {
			if rank.Skipped(k) {
				continue
			} else if other.t == nil {
				t[other.at] -= c[k]
			} else {
				vec.AddScaled(t, t, -c[k], other.t)
			}
		}
	})
	col.support = []int32{s.subset[col.at]}
	for _, at := range s.dependence.Support(t, gram.Significant) {
		if int(at) != col.at {
			col.support = append(col.support, s.subset[at])
		}
	}
	cancellation := s.dependence.Cancellation(t, z)
	if cancellation > mayBeExact && !s.isNoise(t, z, cancellation) {
		return true
	}
	guess := s.dependence.Guess(t)
	switch {
	case guess != nil && s.Ridged != nil: // The data cancel exactly, so only the rows of the ridge are left.
		copy(t, guess)
		s.a.MulFaithful(z, t, 0)
		if set.MaxAbs(z) > 0 {
			return true
		}
	case guess != nil, s.Ridged == nil && s.dependence.Eliminate(col.at, t, z):
	case s.isNoise(t, z, cancellation):
		s.Dropped = append(s.Dropped, col.support)
	default:
		return true
	}
	col.values = nil
	s.dropped = append(s.dropped, col)
	return false
}

// isNoise reports whether z = At holds nothing but the rounding errors of the data.
func (s *search) isNoise(t, z []float64, cancellation float64) bool {
	square := func(i int) float64 { return z[i] * z[i] }
	onData := s.a.Rows().WeightedSum(s.data, square)
	if cancellation > centredNoise && onData > uncentredNoise*uncentredNoise*vec.Dot3(t, s.uncentred, t) {
		return false
	}
	ridge := s.a.Rows().WeightedSum(s.weights, func(i int) float64 { return (1 - s.data[i]) * square(i) })
	return ridge <= s.a.Rows().WeightedSum(s.weights, func(i int) float64 { return s.data[i] * square(i) })
}

// finish puts the columns of b in their places in the whole matrix.
func (s *search) finish(ctx context.Context, b *matrix.Matrix) (*Basis, error) {
	s.factor = gram.NewDense(b)
	s.factor.Assemble(s.weights, nil, b.ColumnNorms(s.weights).Squares)
	if err := s.factor.Factor(ctx, 0); err != nil {
		return nil, ctx.Err()
	}
	a := s.problem.A
	if s.Ridged != nil {
		a = a.WithUnitRows(s.Ridged)
	}
	columns := make([]matrix.Column, a.Cols()-a.Implicit())
	for j := range columns {
		columns[j].Source = int32(j)
	}
	for _, col := range slices.Concat(s.columns, s.dropped) {
		if col.t != nil {
			columns[s.subset[col.at]] = matrix.Column{Source: -1, Values: col.values}
			col.values = nil
		}
	}
	s.B = a.Combine(columns, true)
	return s.Basis, nil
}

// Weakest returns the columns of A that make up the last residual, which is about the smallest.
func (b *Basis) Weakest() []int32 { return b.columns[len(b.columns)-1].support }
