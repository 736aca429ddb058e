package matrix

import (
	"github.com/msbacon/msbacon-sparse/internal/kernel"
	"github.com/msbacon/msbacon-sparse/internal/parallel/rows"
	"github.com/msbacon/msbacon-sparse/internal/parallel/team"
)

// rowOverhead is the cost of starting a row, in stored entries.
const rowOverhead = 2

// Matrix is the operator [A 1], or A alone without an intercept. It is not safe for concurrent use.
type Matrix struct {
	shape
	storage storage
	// sweeps is the same storage if that can read its entries, or one that reads them for a view. It is nil if they are hidden.
	sweeps *rowSweeps
	facts
	account *account
	// known is shared with the views that differ from this matrix only in what they remember.
	known  *derivedForms
	narrow *Matrix // narrow is the matrix that this one widens, or nil.
	recent *recentProducts
}

// shape is the size of a matrix.
type shape struct {
	rows      *rows.Set
	stored    int // stored is the number of columns of A.
	intercept bool
	width     int // width is the number of outputs.
}

// facts is what is known of a matrix's entries without a look at them.
type facts struct {
	work           float64 // work is the cost of one pass over all processes, in stored entries.
	skewed, binary bool
	// rounded marks the columns that are rounded combinations of others, and entries bounds the number of entries in
	// each. Either may be short.
	rounded []bool
	entries []float64
}

// derivedForms holds what is computed from the entries on first use.
type derivedForms struct {
	norms      *ColumnNorms
	pairs      float64
	transposed *kernel.CSR
	single     *Matrix
	hasSingle  bool // It is true once single has been decided on.
}

// New returns the matrix of a, whose indices must all be below cols. It makes no copy of the entries unless it is
// given a [Policy] that has room for one.
func New(a kernel.CSR, cols int, intercept bool, set *rows.Set, policy Policy) *Matrix {
	m := newStored(a, shape{set, cols, intercept, 1}, newAccount(policy))
	m.account.passWork = m.work
	return m
}

// newStored returns a matrix whose work counts in the given account.
func newStored(a kernel.CSR, s shape, account *account) *Matrix {
	m := &Matrix{shape: s, account: account, known: new(derivedForms)}
	m.work = max(1, s.rows.SumOf(float64(a.NNZ()+rowOverhead*a.Rows())))
	m.sweeps = sweepsOverStored(a, s, account)
	m.storage = m.sweeps
	return m
}

// Rows returns the rows held here.
func (m *Matrix) Rows() *rows.Set { return m.rows }

// Team returns the threads that work on the matrix.
func (m *Matrix) Team() *team.Team { return m.rows.Team }

// Cols returns the number of columns. The intercept's, if any, come last.
func (m *Matrix) Cols() int { return m.width*m.stored + m.Implicit() }

// Implicit returns the number of coefficients that are intercepts.
func (m *Matrix) Implicit() int {
	if m.intercept {
		return m.width
	}
	return 0
}

// Intercept reports whether the last column is the implicit one.
func (m *Matrix) Intercept() bool { return m.intercept }

// Width returns the number of outputs.
func (m *Matrix) Width() int { return m.width }

// interceptOf returns the intercept of a matrix for one output.
func (s shape) interceptOf(x []float64) float64 {
	if s.intercept {
		return x[s.stored]
	}
	return 0
}

// Work returns the cost of one pass over all processes, in stored entries.
func (m *Matrix) Work() float64 { return m.work }

// Skewed reports whether a few of many columns hold most of the entries.
func (m *Matrix) Skewed() bool { return m.skewed }

// Binary reports whether every stored entry is known to be 1, on every process.
func (m *Matrix) Binary() bool { return m.binary }

// MaxEntries returns a bound on the number of entries in column j of the matrix for one output.
func (m *Matrix) MaxEntries(j int) float64 {
	if j < len(m.entries) {
		return m.entries[j]
	}
	return float64(m.Narrow().rows.Total)
}

// Entries returns the sum of [Matrix.MaxEntries] over the columns.
func (m *Matrix) Entries(columns []int32) (entries float64) {
	for _, j := range columns {
		entries += m.MaxEntries(int(j))
	}
	return entries
}
