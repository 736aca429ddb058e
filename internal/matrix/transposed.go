package matrix

import "github.com/msbacon/msbacon-sparse/internal/vec"

// Transposed returns Aᵀ, with the intercept as its last row. The matrix has to have one output, and all
// its rows in this process. The result's work counts in this matrix's tally.
func (m *Matrix) Transposed() *Matrix {
	t, n := builder(transpose(m.csr, m.stored, m.scatter, m.Team())), m.rows.Len
	if t.Values == nil {
		t.Values = vec.New(len(t.Indices))
		vec.Fill(t.Values, 1)
	}
	if m.intercept {
		for i := range int32(n) {
			t.add(i, 1)
		}
		t.endRow()
	}
	return m.derived(&t, n, false, m.rows.Resized(m.Cols()))
}
