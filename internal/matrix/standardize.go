package matrix

import (
	"math"
	"math/bits"
	"slices"

	"github.com/msbacon/msbacon-sparse/internal/kernel"
	"github.com/msbacon/msbacon-sparse/internal/memory/pages"
	"github.com/msbacon/msbacon-sparse/internal/parallel/comm"
	"github.com/msbacon/msbacon-sparse/internal/parallel/rows"
	"github.com/msbacon/msbacon-sparse/internal/parallel/team"
	"github.com/msbacon/msbacon-sparse/internal/vec"
	"github.com/msbacon/msbacon-sparse/internal/vec/exact"
)

const (
	// cachedColumns is how many columns stay in the first-level cache in any order.
	cachedColumns = 2048
	// safeMagnitude bounds the entries, and their reciprocals, that can be squared
	// and weighted with no danger of overflow or underflow.
	safeMagnitude = 0x1p100
	// roundingRange is the range, relative to their size, of numbers that differ only by rounding. It is about the last
	// digit of a number printed to 15, and covers a sum of a hundred shares.
	roundingRange = 16 * vec.Eps
)

// Basis relates the solver's columns to the user's. Column k of the solver is
// Scale[k]·(a − Shift[k]), where a is the user's column Source[k].
//
// Every step is exact in floating point, so both matrices pose the same problem:
// scales are powers of two, and a column is shifted only where Sterbenz's lemma
// makes each difference exact.
type Basis struct {
	Cols   int       // of the user's matrix
	Source []int32   // leaves out the empty columns
	Scale  []float64 // nil for all 1
	Shift  []float64 // nil for all 0
	// NearlyConstant lists the solver's columns that differ from a multiple of the intercept's, but only by rounding.
	NearlyConstant []int32

	undo []func() // the changes in place
}

// Standardizing says how to find the solver's form of a matrix.
type Standardizing struct {
	// Rows of weight 0 are emptied, so that what they hold can neither keep a column from
	// being centred nor distort the norm of the balls. Nil weights are all 1.
	Weights   []float64
	Intercept bool
	// MaxScale is the most by which a column is scaled up.
	MaxScale float64
	// Keep, if not nil, picks the empty columns that are not to be left out.
	Keep func(j int) bool
	// InPlace allows the matrix's own indices to be renumbered and its values shifted, until [Basis.Restore].
	InPlace bool
}

// Standardize returns the solver's form of a. Storage is shared with a wherever nothing changes.
func Standardize(a kernel.CSR, cols int, set *rows.Set, o Standardizing) (*Matrix, *Basis) {
	weights, intercept, keep := o.Weights, o.Intercept, o.Keep
	a, emptied := emptyZeroWeightRows(a, weights)
	weighted := set.Total - comm.Total(set.Reducer, emptied)
	given := New(a, cols, false, set)
	counts := given.counts()
	source, skewed := order(counts)
	for j, count := range counts {
		if count == 0 && keep != nil && keep(j) {
			source = append(source, int32(j))
		}
	}
	basis := &Basis{Cols: cols, Source: source}
	if len(basis.Source) < cols || !slices.IsSorted(basis.Source) {
		given.CountPass()
		a.Indices = basis.renumber(a.Indices, o.InPlace, set.Team.Threads())
	}
	full := make([]bool, len(basis.Source))
	for k, j := range basis.Source {
		full[k] = intercept && int(counts[j]) == weighted
	}
	if slices.Contains(full, true) || set.MaxOf(hasExtremes(a.Values, set.Team.Threads())) > 0 {
		given.CountPass()
		basis.fit(a, full, o.MaxScale, set)
		a.Values = basis.transform(a, o.InPlace, set.Team.Threads())
	}
	m := New(a, len(basis.Source), intercept, set)
	m.tally, m.skewed = given.tally, skewed
	m.entries = vec.New(len(basis.Source))
	for k, j := range basis.Source {
		m.entries[k] = counts[j]
	}
	m.binary = set.MaxOf(float64(len(a.Values))) == 0
	return m, basis
}

// emptyZeroWeightRows returns a with no entries in the rows of weight 0, and counts those rows.
func emptyZeroWeightRows(a kernel.CSR, weights []float64) (kept kernel.CSR, emptied int) {
	if !slices.Contains(weights, 0) {
		return a, 0
	}
	kept = kernel.CSR{Offsets: make([]int64, len(weights)+1), Indices: make([]int32, 0, a.NNZ())}
	if a.Values != nil {
		kept.Values = make([]float64, 0, a.NNZ())
	}
	for i, w := range weights {
		if indices, values := a.Row(i); w > 0 {
			kept.Indices, kept.Values = append(kept.Indices, indices...), append(kept.Values, values...)
		} else {
			emptied++
		}
		kept.Offsets[i+1] = int64(len(kept.Indices))
	}
	return kept, emptied
}

// order lists the columns that occur. Where a few hold most of the entries, as in
// text, those come first and so share cache lines. Columns of like frequency keep
// their order, and with it any locality that they had.
func order(counts []float64) (source []int32, skewed bool) {
	class := func(count float64) int { return bits.LeadingZeros64(uint64(count)) }
	var columns, entries [65]int
	total := 0
	for _, c := range counts {
		columns[class(c)]++
		entries[class(c)] += int(c)
		total += int(c)
	}
	used, frequentColumns, frequentEntries := len(counts)-columns[64], 0, 0
	for c := 0; 2*frequentEntries < total; c++ {
		frequentColumns, frequentEntries = frequentColumns+columns[c], frequentEntries+entries[c]
	}
	// Skewed: half of the entries lie in an eighth of the columns.
	skewed = used > cachedColumns && 8*frequentColumns <= used
	var next [65]int
	for c := 1; skewed && c < 64; c++ {
		next[c] = next[c-1] + columns[c-1]
	}
	source = make([]int32, used)
	for j, count := range counts {
		if count == 0 {
			continue
		}
		c := 0
		if skewed {
			c = class(count)
		}
		source[next[c]] = int32(j)
		next[c]++
	}
	return source, skewed
}

func (b *Basis) renumber(indices []int32, inPlace bool, threads int) []int32 {
	place, renumbered := make([]int32, b.Cols), indices
	for k, j := range b.Source {
		place[j] = int32(k)
	}
	if source := b.Source; inPlace {
		b.undo = append(b.undo, func() { lookUp(indices, indices, source, threads) })
	} else {
		renumbered = pages.Make[int32](len(indices))
	}
	lookUp(renumbered, indices, place, threads)
	return renumbered
}

// lookUp sets dstₖ = table[indicesₖ].
func lookUp(dst, indices, table []int32, threads int) {
	team.Each(threads, len(indices), func(lo, hi int) {
		dst := dst[lo:hi]
		for k, j := range indices[lo:hi] {
			dst[k] = table[j]
		}
	})
}

// Restore undoes what was done to a matrix in place. The solver's form is then of no more use.
func (b *Basis) Restore() {
	for _, undo := range slices.Backward(b.undo) {
		undo()
	}
	b.undo = nil
}

// hasExtremes returns 1 if any value is outside the safe range, and 0 if none is.
func hasExtremes(values []float64, threads int) float64 {
	parts := team.Parts(threads, len(values))
	found := vec.New(parts)
	low, span := math.Float64bits(1/safeMagnitude), math.Float64bits(safeMagnitude)-math.Float64bits(1/safeMagnitude)
	team.Run(parts, func(p int) {
		lo, hi := team.Span(len(values), parts, p)
		for _, v := range values[lo:hi] {
			if math.Float64bits(v)&^(1<<63)-low > span && v != 0 {
				found[p] = 1
				return
			}
		}
	})
	return slices.Max(found)
}

// fit chooses the shifts and scales. Only a full column can lie close to the
// intercept's, so centring those alone costs no sparsity.
func (b *Basis) fit(a kernel.CSR, full []bool, maxScale float64, set *rows.Set) {
	d := len(b.Source)
	top, negatedBottom := extremes(a, d, set)
	shift, scale := vec.New(d), vec.New(d)
	for k := range d {
		lo, hi := -negatedBottom[k], top[k]
		if lo > hi { // an empty column
			lo, hi = 0, 0
		} else if full[k] {
			shift[k] = ExactShift(lo, hi)
			if lo < hi && hi-lo <= roundingRange*math.Abs(shift[k]) {
				b.NearlyConstant = append(b.NearlyConstant, int32(k))
			}
		}
		scale[k] = 1
		if size := max(hi-shift[k], shift[k]-lo); size > safeMagnitude || size > 0 && size < 1/safeMagnitude {
			scale[k] = PowerOfTwo(min(1/size, max(maxScale, 1)))
		}
		if shift[k] != 0 {
			b.Shift = shift
		}
		if scale[k] != 1 {
			b.Scale = scale
		}
	}
}

// extremes returns the greatest stored value of each column, and the greatest of their negatives.
func extremes(a kernel.CSR, cols int, set *rows.Set) (top, negatedBottom []float64) {
	parts := make([][]float64, scatterParts(set.Team, len(a.Indices), cols))
	set.Team.Run(len(parts), func(p int) {
		parts[p] = slices.Repeat([]float64{math.Inf(-1)}, 2*cols+cacheLine)[:2*cols]
		top, negatedBottom := parts[p][:cols], parts[p][cols:]
		for k, end := team.Span(len(a.Indices), len(parts), p); k < end; k++ {
			j, v := a.Indices[k], kernel.ValueAt(a.Values, k)
			if v > top[j] {
				top[j] = v
			}
			if -v > negatedBottom[j] {
				negatedBottom[j] = -v
			}
		}
	})
	for _, part := range parts[1:] {
		vec.Max(parts[0], parts[0], part)
	}
	set.Reducer.Max(parts[0])
	return parts[0][:cols], parts[0][cols:]
}

// ExactShift returns the middle of [lo, hi] if subtracting it from any number in
// that range is exact, and otherwise 0. A wider range is not far from centred.
func ExactShift(lo, hi float64) float64 {
	if lo > 0 && hi/2 <= lo || hi < 0 && lo/2 >= hi {
		return lo + (hi-lo)/2
	}
	return 0
}

// PowerOfTwo returns a power of two within a factor 2 of v, held where both it
// and its reciprocal are normal numbers.
func PowerOfTwo(v float64) float64 {
	_, e := math.Frexp(min(max(v, 0x1p-1020), 0x1p1020))
	return math.Ldexp(1, e-1)
}

func (b *Basis) transform(a kernel.CSR, inPlace bool, threads int) []float64 {
	if b.Scale == nil && b.Shift == nil {
		return a.Values
	}
	values := a.Values
	if shift := b.Shift; inPlace && b.Scale == nil && values != nil { // a shift is exact, and so is its reverse
		b.undo = append(b.undo, func() {
			team.Each(threads, len(values), func(lo, hi int) {
				for k := lo; k < hi; k++ {
					if s := shift[a.Indices[k]]; s != 0 {
						values[k] += s
					}
				}
			})
		})
	} else {
		values = vec.New(len(a.Indices))
	}
	team.Each(threads, len(values), func(lo, hi int) {
		for k := lo; k < hi; k++ {
			j := int(a.Indices[k])
			values[k] = (kernel.ValueAt(a.Values, k) - b.shiftOf(j)) * b.ScaleOf(j)
		}
	})
	return values
}

// Restricted returns the basis of the listed columns of the solver.
func (b *Basis) Restricted(columns []int32) *Basis {
	source := make([]int32, len(columns))
	for c, k := range columns {
		source[c] = b.Source[k]
	}
	return &Basis{Cols: b.Cols, Source: source, Scale: vec.Gather(b.Scale, columns), Shift: vec.Gather(b.Shift, columns), undo: b.undo}
}

// ScaleOf returns the scale of the solver's column k.
func (b *Basis) ScaleOf(k int) float64 { return kernel.ValueAt(b.Scale, k) }

func (b *Basis) shiftOf(k int) float64 {
	if b.Shift == nil {
		return 0
	}
	return b.Shift[k]
}

// Coefficients converts the solver's x, which has one number for each output in each of its
// columns, to the user's coefficients.
func (b *Basis) Coefficients(x []float64, outputs int) []float64 {
	coef := vec.New(b.Cols * outputs)
	for k, j := range b.Source {
		for c := range outputs {
			coef[int(j)*outputs+c] = x[k*outputs+c] * b.ScaleOf(k)
		}
	}
	return coef
}

// Intercept returns constant plus the user's intercept for output c of the solver's x, unrounded.
func (b *Basis) Intercept(constant exact.Expansion, x []float64, outputs, c int) exact.Expansion {
	if at := len(b.Source)*outputs + c; at < len(x) {
		constant = constant.Add(x[at])
	}
	for k, shift := range b.Shift {
		if shift != 0 {
			constant = constant.AddProduct(-shift, x[k*outputs+c]*b.ScaleOf(k))
		}
	}
	return constant
}

// Mean returns what has been subtracted from the solver's column k, in its units.
func (b *Basis) Mean(k int) float64 { return b.shiftOf(k) * b.ScaleOf(k) }

// FromUser overwrites x with the solver's form of the user's coefficients, and of the intercepts plus
// constant. It returns what rounding has left out of each intercept.
func (b *Basis) FromUser(x, coef, intercept []float64, constant float64) (low []float64) {
	outputs := len(intercept)
	low = vec.New(outputs)
	for c := range outputs {
		sum := exact.Expansion{}.Add(intercept[c]).Add(constant)
		for k, j := range b.Source {
			v := coef[int(j)*outputs+c]
			if x[k*outputs+c] = v / b.ScaleOf(k); b.shiftOf(k) != 0 {
				sum = sum.AddProduct(v, b.Shift[k])
			}
		}
		if at := len(b.Source)*outputs + c; at < len(x) {
			x[at] = sum.Float()
			low[c] = sum.Add(-x[at]).Float()
		}
	}
	return low
}
