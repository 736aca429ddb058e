package matrix

import (
	"math"
	"math/bits"
	"slices"

	"github.com/msbacon/msbacon-sparse/internal/kernel"
	"github.com/msbacon/msbacon-sparse/internal/memory/pages"
	"github.com/msbacon/msbacon-sparse/internal/parallel/comm"
	"github.com/msbacon/msbacon-sparse/internal/parallel/team"
	"github.com/msbacon/msbacon-sparse/internal/vec"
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

// Standardize returns the solver's form of a matrix that has no intercept. Storage is shared with it wherever nothing
// changes. If its entries are hidden, it only gains the intercept.
func (m *Matrix) Standardize(o Standardizing) (*Matrix, *Basis) {
	if !m.Readable() {
		basis := &Basis{Cols: m.stored, Source: firstColumns(m.stored)}
		return (&view{base: m, columns: basis.Source}).matrix(m.rows, o.Intercept, m.work), basis
	}
	given, emptied := m.withoutWeightlessRows(o.Weights)
	counts := given.Counts()
	source, skewed := order(counts)
	for j, count := range counts {
		if count == 0 && o.Keep != nil && o.Keep(j) {
			source = append(source, int32(j))
		}
	}
	basis := &Basis{Cols: m.stored, Source: source}
	// Only a full column can lie close to the intercept's, so centring those alone costs no sparsity.
	full := make([]bool, len(source))
	for k, j := range source {
		full[k] = o.Intercept && int(counts[j]) == m.rows.Total-emptied
	}
	if slices.Contains(full, true) || given.hasExtremes() {
		given.countPass()
		basis.fit(given, full, o.MaxScale)
	}
	standard := given.inBasis(basis, o.Intercept, o.InPlace || given != m)
	standard.skewed = skewed
	standard.entries = vec.Gather(counts, source)
	a, stored := standard.Stored()
	standard.binary = stored && m.rows.MaxOf(float64(len(a.Values))) == 0
	m.account.passWork = standard.work
	return standard, basis
}

// withoutWeightlessRows returns the matrix with no entries in the rows of weight 0, and counts those rows.
func (m *Matrix) withoutWeightlessRows(weights []float64) (kept *Matrix, emptied int) {
	for _, w := range weights {
		if w == 0 {
			emptied++
		}
	}
	emptied = comm.Total(m.rows.Reducer, emptied)
	if emptied == 0 {
		return m, 0
	}
	a, stored := m.Stored()
	kept = m.derive(m.shape, m.wholeEntries(), stored && a.Values == nil, func() Reader {
		read := m.Reader()
		return func(i int) ([]int32, []float64) {
			if weights[i] == 0 {
				return nil, nil
			}
			return read(i)
		}
	})
	m.reserve(m.wholeEntries())
	return kept, emptied
}

// inBasis returns the matrix with the columns of b. If inPlace, it may change this one's entries.
func (m *Matrix) inBasis(b *Basis, intercept, inPlace bool) *Matrix {
	s := shape{m.rows, len(b.Source), intercept, 1}
	renumbers := len(b.Source) < b.Cols || !slices.IsSorted(b.Source)
	transforms := b.Scale != nil || b.Shift != nil
	a, stored := m.Stored()
	// A shift is exact and so is its reverse, but scaling may round a value that underflows.
	copies := !inPlace && (renumbers || transforms) || b.Scale != nil
	if !stored || copies && !m.reserve(m.wholeEntries()) {
		return m.derive(s, m.wholeEntries(), false, b.readers(m))
	}
	if renumbers {
		m.countPass()
		a.Indices = b.renumber(a.Indices, inPlace, m.Team())
	}
	if transforms {
		a.Values = b.transform(a, inPlace && b.Scale == nil && a.Values != nil, m.Team())
	}
	return newStored(a, s, m.account)
}

// readers returns the function that makes readers of m in this basis.
func (b *Basis) readers(m *Matrix) func() Reader {
	place := placesOf(b.Source, b.Cols)
	shift := b.shiftOf
	scale := b.ScaleOf
	return func() Reader {
		read := m.Reader()
		var row rowBuffer
		return func(i int) ([]int32, []float64) {
			row.reset()
			indices, values := read(i)
			for p, j := range indices {
				k := int(place[j])
				row.add(place[j], (kernel.ValueAt(values, p)-shift(k))*scale(k))
			}
			return row.indices, row.values
		}
	}
}

// renumber returns the indices of the solver's columns, given the user's.
func (b *Basis) renumber(indices []int32, inPlace bool, threads *team.Team) []int32 {
	renumbered := indices
	if inPlace {
		source := b.Source
		b.undo = append(b.undo, func() { lookUp(indices, indices, source, threads.Threads()) })
	} else {
		renumbered = pages.Make[int32](len(indices))
	}
	lookUp(renumbered, indices, placesOf(b.Source, b.Cols), threads.Threads())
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

// transform returns the shifted and scaled values of a, whose indices are the solver's.
func (b *Basis) transform(a kernel.CSR, inPlace bool, threads *team.Team) []float64 {
	values := a.Values
	if inPlace {
		b.undo = append(b.undo, func() {
			team.Each(threads.Threads(), len(values), func(lo, hi int) {
				for k := lo; k < hi; k++ {
					if shift := b.Shift[a.Indices[k]]; shift != 0 {
						values[k] += shift
					}
				}
			})
		})
	} else {
		values = vec.New(len(a.Indices))
	}
	team.Each(threads.Threads(), len(values), func(lo, hi int) {
		for k := lo; k < hi; k++ {
			j := int(a.Indices[k])
			values[k] = (kernel.ValueAt(a.Values, k) - b.shiftOf(j)) * b.ScaleOf(j)
		}
	})
	return values
}

// order lists the columns that occur. Where a few hold most of the entries, as in
// text, those come first and so share cache lines. Columns of like frequency keep
// their order, and with it any locality that they had.
func order(counts []float64) (source []int32, skewed bool) {
	const empty = 64 // A column's class is the number of leading zeros in its count.
	class := func(count float64) int { return bits.LeadingZeros64(uint64(count)) }
	var columns, entries [empty + 1]int
	total := 0
	for _, c := range counts {
		columns[class(c)]++
		entries[class(c)] += int(c)
		total += int(c)
	}
	frequentColumns, frequentEntries := 0, 0
	for c := 0; 2*frequentEntries < total; c++ {
		frequentColumns += columns[c]
		frequentEntries += entries[c]
	}
	// The columns are skewed if half of the entries lie in an eighth of them.
	used := len(counts) - columns[empty]
	skewed = used > cachedColumns && 8*frequentColumns <= used
	var next [empty]int
	for c := 1; skewed && c < empty; c++ {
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

// hasExtremes reports whether any value is outside the safe range, on any process.
func (m *Matrix) hasExtremes() bool {
	low := math.Float64bits(1 / safeMagnitude)
	span := math.Float64bits(safeMagnitude) - low
	found := vec.New(1)
	m.sweeps.accumulate(found, func(found []float64, _ int, a kernel.CSR) {
		if a.Values == nil {
			return
		}
		for _, v := range a.Values[a.Offsets[0]:a.Offsets[a.Rows()]] {
			if math.Float64bits(v)&^(1<<63)-low > span && v != 0 {
				found[0] = 1
				return
			}
		}
	})
	return m.rows.MaxOf(found[0]) > 0
}

// fit chooses the shifts and scales for the columns of m. It centres only those that are marked.
func (b *Basis) fit(m *Matrix, centred []bool, maxScale float64) {
	top, negatedBottom := m.extremes()
	shift, scale := vec.New(len(b.Source)), vec.New(len(b.Source))
	for k, j := range b.Source {
		lo, hi := -negatedBottom[j], top[j]
		if lo > hi { // The column is empty.
			lo, hi = 0, 0
		} else if centred[k] {
			shift[k] = ExactShift(lo, hi)
		}
		if lo < hi && hi-lo <= roundingRange*math.Abs(shift[k]) {
			b.NearlyConstant = append(b.NearlyConstant, int32(k))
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
func (m *Matrix) extremes() (top, negatedBottom []float64) {
	cols, bounds := m.stored, m.sweeps.scatter
	parts := make([][]float64, m.Parts())
	m.Team().Run(len(parts), func(p int) {
		parts[p] = slices.Repeat([]float64{math.Inf(-1)}, 2*cols+cacheLine)[:2*cols]
		top, negatedBottom := parts[p][:cols], parts[p][cols:]
		m.EachBlock(bounds[p], bounds[p+1], func(_ int, a kernel.CSR) {
			for k, end := int(a.Offsets[0]), int(a.Offsets[a.Rows()]); k < end; k++ {
				j, v := a.Indices[k], kernel.ValueAt(a.Values, k)
				if v > top[j] {
					top[j] = v
				}
				if -v > negatedBottom[j] {
					negatedBottom[j] = -v
				}
			}
		})
	})
	for _, part := range parts[1:] {
		vec.Max(parts[0], parts[0], part)
	}
	m.rows.Reducer.Max(parts[0])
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
