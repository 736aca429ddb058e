package kernel

// The wide sweeps serve k outputs at once. Their vectors hold k adjacent numbers for
// each row or column, so an entry of the matrix is read once for all of them.

// MulWide sets Z = AX + 1cᵀ, where c has k entries.
func MulWide(a CSR, z, x, c []float64) {
	k := len(c)
	for i := range a.Rows() {
		row := z[i*k:][:k]
		copy(row, c)
		gatherRows(&a, i, row, x)
	}
}

// AddTransWide adds AᵀU to Y, or with the squares of the entries if squared.
func AddTransWide(a CSR, y, u []float64, k int, squared bool) {
	for i := range a.Rows() {
		scatterRows(&a, i, u[i*k:][:k], y, squared)
	}
}

// gatherRowsGo adds to row the rows of table that row i of the matrix picks and weighs.
func gatherRowsGo(a *CSR, i int, row, table []float64) {
	indices, values := a.Row(i)
	for p, j := range indices {
		v := ValueAt(values, p)
		for c, t := range table[int(j)*len(row):][:len(row)] {
			row[c] += v * t
		}
	}
}

// scatterRowsGo is the transpose of gatherRowsGo.
func scatterRowsGo(a *CSR, i int, row, table []float64, squared bool) {
	indices, values := a.Row(i)
	for p, j := range indices {
		v := ValueAt(values, p)
		dst := table[int(j)*len(row):][:len(row)]
		if squared {
			v *= v
		}
		for c, t := range row {
			dst[c] += v * t
		}
	}
}
