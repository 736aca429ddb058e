package sparse

import (
	"github.com/msbacon/msbacon-sparse/internal/kernel"
	"github.com/msbacon/msbacon-sparse/internal/matrix"
	"github.com/msbacon/msbacon-sparse/internal/parallel/comm"
	"github.com/msbacon/msbacon-sparse/internal/parallel/rows"
	"github.com/msbacon/msbacon-sparse/internal/parallel/team"
)

// Operator multiplies by a [Matrix] on several threads. It holds the threads'
// partial sums, so a product allocates nothing that grows with the matrix, and it
// is not safe for concurrent use. The same input and thread count give the same bits.
//
// Each product overwrites dst, which must not overlap its operands, and panics if
// a length does not match the matrix.
type Operator matrix.Matrix

// NewOperator returns an operator for a that uses at most the given number of
// threads; 0 means all that the process may use.
func NewOperator(a *Matrix, threads int) *Operator {
	n, d := a.Dims()
	var csr kernel.CSR
	csr.Offsets, csr.Indices, csr.Values = a.Raw()
	// The methods that are given the operator may copy the entries, but its own products stay as they are.
	set := rows.New(n, team.Threads(threads), comm.Alone{})
	policy := matrix.DefaultPolicy(set, 0)
	policy.Repack = false
	return (*Operator)(matrix.New(csr, d, false, set, policy))
}

// Dims returns the numbers of rows and columns.
func (o *Operator) Dims() (rows, cols int) {
	m := (*matrix.Matrix)(o)
	return m.Rows().Len, m.Cols()
}

// MulVec sets dst = Ax.
func (o *Operator) MulVec(dst, x []float64) { (*matrix.Matrix)(o).Mul(dst, x) }

// MulTransVec sets dst = Aᵀu.
func (o *Operator) MulTransVec(dst, u []float64) { (*matrix.Matrix)(o).MulTrans(dst, u) }

// MulGram sets dst = Aᵀ diag(w) A x, in one sweep over the matrix.
func (o *Operator) MulGram(dst, w, x []float64) { (*matrix.Matrix)(o).MulGram(dst, w, x) }
