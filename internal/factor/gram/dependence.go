package gram

import (
	"context"
	"math"
	"slices"

	"github.com/msbacon/msbacon-sparse/internal/kernel"
	"github.com/msbacon/msbacon-sparse/internal/matrix"
	"github.com/msbacon/msbacon-sparse/internal/parallel/comm"
	"github.com/msbacon/msbacon-sparse/internal/vec"
	"github.com/msbacon/msbacon-sparse/internal/vec/exact"
)

// Significant is the size of a term, relative to the largest, at which a column is said to take
// part in a dependence.
const Significant = 1e-4

const (
	// insignificant is the size of a term, relative to the largest, that is taken for an error of
	// the solve when a null vector is guessed.
	insignificant = 1e-8
	// guessedBits is the precision of that guess: enough for whole multiples up to a million, and
	// far less than that of the solve.
	guessedBits = 20
	// mayVanish is the size of At, relative to its terms, above which the columns are not worth
	// an elimination in rational arithmetic.
	mayVanish = 1e-14
	// maxSupport and maxEliminated bound the columns and the entries of such an elimination, each
	// of which takes about a microsecond for each column.
	maxSupport, maxEliminated = 40, 4e6
	// leastProjection is the share of a residual's squared norm that a projection has to remove to be worth a round.
	leastProjection = 1e-2
)

// Residual subtracts from At its projection on the independent columns of B, the matrix of r. It
// updates both t and z = At, given how to subtract from t the vector that stands for Bc. The
// two matrices have the same rows.
func (r *Rank) Residual(z, t []float64, a *matrix.Matrix, subtract func(t, c []float64)) {
	const maxRounds = 4 // Each round multiplies the error by at most the ratio of the rounding error to μ.
	c, weighted := vec.New(r.a.Cols()), z
	if r.weights != nil {
		weighted = vec.New(len(z))
	}
	for range maxRounds {
		vec.Mul(weighted[:len(r.weights)], z, r.weights)
		before := a.Rows().Dot(weighted, z)
		r.a.MulTrans(c, weighted)
		e := slices.Clone(c)
		r.Solve(c, e)
		if !(vec.Dot(c, e) > leastProjection*before) {
			return // What is left is mostly orthogonal to the columns.
		}
		subtract(t, c)
		a.MulFaithful(z, t, 0)
	}
}

// ProveDependence tries to prove that every skipped column is exactly a combination of the others,
// on the rows where live is not 0; nil is all rows. Those must include the rows that have
// weight. It gives up at the first column for which it finds no proof, and returns that column's
// nearest combination t, with At about 0. It returns false and nil if the budget does not reach, or
// the context ends.
func (r *Rank) ProveDependence(ctx context.Context, live []float64, budget float64) (proved bool, t []float64) {
	set := r.a.Rows()
	if slices.Contains(r.exact, true) && set.WeightedSum(live, func(i int) float64 { return 1 - r.exactOn[i] }) > 0 {
		clear(r.exact)
	}
	var open []int
	independent := 0
	for j, skipped := range r.skipped {
		if !skipped {
			independent++
		} else if !r.exact[j] {
			open = append(open, j)
		}
	}
	if open == nil {
		return true, nil
	}
	d := NewDependence(r.a, live)
	if float64(independent) == r.a.Rows().TotalWeight(d.live) {
		return true, nil // The independent columns form a nonsingular square matrix, so they span all the others.
	}
	r.exactOn = d.live
	open = d.withoutEmpty(open)
	if float64(len(open))*dependencePasses*(r.a.Work()+r.solveCost/2) > budget {
		return false, nil
	}
	z, t := vec.New(r.a.Rows().Len), vec.New(r.a.Cols())
	for _, j := range open {
		if ctx.Err() != nil {
			return false, nil
		}
		// One solve is mostly enough for a guess.
		clear(t)
		t[j] = 1
		c := vec.New(len(t))
		r.a.MulGram(c, d.weightsOr(r.weights), t)
		r.Solve(t, c)
		vec.Scale(t, -1, t)
		t[j] = 1
		if d.Guess(t) == nil {
			r.a.MulFaithful(z, t, 0)
			r.Residual(z, t, r.a, func(t, c []float64) { vec.AddScaled(t, t, -1, c) })
			if d.Guess(t) == nil && !d.Eliminate(j, t, z) {
				return false, t
			}
		}
		r.exact[j] = true
	}
	return true, nil
}

// dependencePasses is about the cost of proving one column dependent. Half of them have a solve beside them.
const dependencePasses = 4

// Dependence tests columns for exact dependence, on some of the rows.
type Dependence struct {
	a       *matrix.Matrix
	live    []float64 // live is 1 for the rows that are tested, and 0 for the others.
	squares []float64 // squares holds the squared norm of each column on those rows.
	z       []float64
}

// NewDependence returns the test for the rows where live is not 0; nil is all rows.
func NewDependence(a *matrix.Matrix, live []float64) *Dependence {
	d := &Dependence{a: a, live: vec.New(a.Rows().Len), z: vec.New(a.Rows().Len)}
	for i := range d.live {
		if kernel.ValueAt(live, i) != 0 {
			d.live[i] = 1
		}
	}
	d.squares = a.ColumnNorms(d.live).Squares
	return d
}

// withoutEmpty removes the columns that are 0 in the live rows.
func (d *Dependence) withoutEmpty(columns []int) []int {
	empty := vec.New(d.a.Cols())
	rest := slices.DeleteFunc(slices.Clone(columns), func(j int) bool {
		if d.squares[j] == 0 {
			empty[j] = 1
		}
		return d.squares[j] == 0
	})
	if len(rest) < len(columns) && d.a.Rows().Dot(d.live, d.a.Terms(empty)) > 0 {
		return columns // Some squares have underflowed.
	}
	return rest
}

func (d *Dependence) weightsOr(w []float64) []float64 {
	if w == nil {
		return d.live
	}
	return w
}

// Cancellation returns the norm of z = At over that of its terms.
func (d *Dependence) Cancellation(t, z []float64) float64 {
	return math.Sqrt(d.a.Rows().WeightedSum(d.live, func(i int) float64 { return z[i] * z[i] }) / vec.Dot3(t, d.squares, t))
}

// Support returns the columns whose terms in At are at least the given share of the largest.
func (d *Dependence) Support(t []float64, share float64) (columns []int32) {
	var top float64
	for j, v := range t {
		top = max(top, v*v*d.squares[j])
	}
	for j, v := range t {
		if term := v * v * d.squares[j]; term > share*share*top {
			columns = append(columns, int32(j))
		}
	}
	return columns
}

func (d *Dependence) anyRounded(columns []int32) bool {
	return slices.ContainsFunc(columns, func(j int32) bool { return d.a.EntryError(int(j)) > 0 })
}

// Guess rounds t to a few bits, and returns the result if its product with A is exactly 0, or else
// nil. That covers one-hot fields and repeated columns. An entry of 1 in t stays so.
func (d *Dependence) Guess(t []float64) []float64 {
	support, guess := d.Support(t, insignificant), vec.New(len(t))
	if d.anyRounded(support) {
		return nil
	}
	for _, j := range support {
		fraction, exponent := math.Frexp(t[j])
		guess[j] = math.Ldexp(math.Round(math.Ldexp(fraction, guessedBits)), exponent-guessedBits)
	}
	for j, v := range t {
		if v == 1 && d.a.EntryError(j) > 0 {
			return nil
		} else if v == 1 {
			guess[j] = 1
		}
	}
	d.a.MulFaithful(d.z, guess, 0)
	if d.a.Rows().WeightedSum(d.live, func(i int) float64 { return math.Abs(d.z[i]) }) != 0 {
		return nil
	}
	return guess
}

// Eliminate reports whether column j is a combination of the others that take part in z = At,
// by elimination in rational arithmetic. It gives up where that would be slow.
func (d *Dependence) Eliminate(j int, t, z []float64) bool {
	if !(d.Cancellation(t, z) <= mayVanish) {
		return false
	}
	few, all := d.Support(t, insignificant), d.Support(t, 0)
	return d.eliminate(j, few) || len(all) > len(few) && d.eliminate(j, all)
}

func (d *Dependence) eliminate(j int, support []int32) bool {
	at, found := slices.BinarySearch(support, int32(j))
	if !found || len(support) > maxSupport || d.anyRounded(support) {
		return false
	}
	columns := make([]matrix.Column, len(support))
	for c, j := range support {
		columns[c].Source = j
	}
	sub := d.a.Combine(columns, false)
	if sub.Work() > maxEliminated {
		return false
	}
	// Each process finds rows that span its own, and then all eliminate those together.
	space := exact.NewNullSpace(len(support))
	row := vec.New(len(support))
	read := sub.Reader()
	var spanning [][]float64
	for i := 0; i < len(d.live) && space.Involves(at); i++ {
		if indices, values := read(i); d.live[i] != 0 && len(indices) > 0 {
			clear(row)
			for k, c := range indices {
				row[c] = values[k]
			}
			if space.Restrict(row) {
				spanning = append(spanning, slices.Clone(row))
			}
		}
	}
	if d.a.Rows().Shared() {
		for _, row := range slices.Concat(comm.Gather(d.a.Rows().Reducer, spanning)...) {
			space.Restrict(row)
		}
	}
	return space.Involves(at)
}
