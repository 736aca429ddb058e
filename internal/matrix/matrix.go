// Package matrix holds the matrix as the solver sees it: this process's rows, an
// implicit column of ones for the intercept, parallel products, and a count of the
// work done with them.
package matrix

import (
	"sort"

	"github.com/msbacon/msbacon-sparse/internal/kernel"
	"github.com/msbacon/msbacon-sparse/internal/parallel/rows"
	"github.com/msbacon/msbacon-sparse/internal/parallel/team"
)

const (
	// rowOverhead is the cost of starting a row, in stored entries.
	rowOverhead = 2
	// entriesPerSum bounds the threads' partial sums: each thread beyond the second
	// must sweep this many entries for each column that it has to clear and add.
	entriesPerSum = 2
)

// Tally counts the work of one fit. A matrix shares it with its submatrices.
type Tally struct {
	Passes      float64 // sweeps over the whole matrix
	Solves      int
	CGSteps     int
	OracleCalls int
	// FacePrecond is the strongest kind of preconditioner that has served a working set.
	FacePrecond int
}

// Matrix is the operator [A 1], or A alone without an intercept. It is not safe
// for concurrent use.
type Matrix struct {
	csr          kernel.CSR
	split        *kernel.Split // a faster copy, or nil
	sweeps       int           // so far
	single       *Matrix       // see [Matrix.Single]
	triedSingle  bool
	stored       int // columns of A
	intercept    bool
	width        int       // outputs
	byColumn     *byColumn // for a widened matrix with more columns than rows
	narrow       *Matrix   // that this one widens
	skewed       bool
	binary       bool
	pairCount    float64
	rounded      []bool      // the columns that are rounded combinations of others; may be short
	entries      []float64   // in each column, if known
	transposed   *kernel.CSR // made on first use
	remembers    bool
	lastX, lastZ []float64 // of MulSparse
	screen       *screen
	attachment   any
	rows         *rows.Set
	work         float64 // of one pass, over all processes
	wholeWork    float64 // of one pass over the matrix that the tally counts
	tally        *Tally

	gather  []int        // row bounds of the threads for Ax
	scatter []int        // the same for products that need partial sums
	partial [][]float64  // the threads' partial sums
	norms   *ColumnNorms // for equal weights
}

// New returns the operator of a, whose indices must all be below cols.
func New(a kernel.CSR, cols int, intercept bool, set *rows.Set) *Matrix {
	m := &Matrix{csr: a, stored: cols, intercept: intercept, rows: set, width: 1, tally: new(Tally)}
	work := a.NNZ() + rowOverhead*a.Rows()
	m.work = max(1, set.SumOf(float64(work)))
	m.wholeWork = m.work
	m.gather = Cut(a, set.Team.Parts(work))
	m.scatter = Cut(a, scatterParts(set.Team, work, cols))
	m.partial = make([][]float64, len(m.scatter)-1)
	return m
}

// related returns a matrix made from this one, whose work counts in the same tally.
func (m *Matrix) related(a kernel.CSR, cols int, intercept bool, set *rows.Set) *Matrix {
	sub := New(a, cols, intercept, set)
	sub.tally, sub.wholeWork = m.tally, m.wholeWork
	return sub
}

// scatterParts returns how many threads may each keep sums for all the columns
// while those sums stay in proportion to the matrix.
func scatterParts(t *team.Team, work, cols int) int {
	return min(t.Parts(work), 2+work/(entriesPerSum*max(cols, 1)))
}

// Cut returns the row bounds that divide the work of a sweep evenly among parts. Unless
// the rows are few, each part begins a panel.
func Cut(a kernel.CSR, parts int) []int {
	before := func(i int) int { return int(a.Offsets[i]-a.Offsets[0]) + rowOverhead*i }
	bounds := make([]int, parts+1)
	for p := range bounds {
		share := before(a.Rows()) * p / parts
		bounds[p] = sort.Search(a.Rows(), func(i int) bool { return before(i) >= share })
		if p < parts && a.Rows() >= leastSplitRows*parts {
			bounds[p] -= bounds[p] % kernel.PanelRows
		}
	}
	return bounds
}

// Rows returns the rows held here.
func (m *Matrix) Rows() *rows.Set { return m.rows }

// Team returns the threads that work on the matrix.
func (m *Matrix) Team() *team.Team { return m.rows.Team }

// Cols returns the number of columns. The intercept's, if any, come last.
func (m *Matrix) Cols() int {
	if m.intercept {
		return m.width * (m.stored + 1)
	}
	return m.width * m.stored
}

// Intercept reports whether the last column is the implicit one.
func (m *Matrix) Intercept() bool { return m.intercept }

// Stored returns the stored entries, which leave out the intercept.
func (m *Matrix) Stored() kernel.CSR { return m.csr }

// Work returns the cost of one pass over all processes, in stored entries.
func (m *Matrix) Work() float64 { return m.work }

// WholeWork returns the cost of what the tally counts as one pass.
func (m *Matrix) WholeWork() float64 { return m.wholeWork }

// Tally returns the counts of work done so far.
func (m *Matrix) Tally() *Tally { return m.tally }

// CountPass records one sweep over this matrix's entries.
func (m *Matrix) CountPass() { m.tally.Passes += m.work / m.wholeWork }

// Skewed reports whether a few of many columns hold most of the entries.
func (m *Matrix) Skewed() bool { return m.skewed }

// Binary reports whether every stored entry is 1, on every process.
func (m *Matrix) Binary() bool { return m.binary }

// Implicit returns the number of coefficients that are intercepts.
func (m *Matrix) Implicit() int { return m.Cols() - m.width*m.stored }

// Attachment returns a place where a higher layer keeps its analysis of the pattern.
func (m *Matrix) Attachment() *any { return &m.attachment }
