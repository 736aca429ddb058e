//go:build !purego

package kernel

import "github.com/msbacon/msbacon-sparse/internal/vec/cpu"

// vectorized reports whether the kernels may take row i. They read 8 indices past its end,
// and gain nothing with fewer outputs than lanes.
func vectorized(a *CSR, i, outputs int) bool {
	return cpu.AVX2 && outputs >= 4 && int(a.Offsets[i+1])+8 <= len(a.Indices)
}

func gatherRows(a *CSR, i int, row, table []float64) {
	if vectorized(a, i, len(row)) {
		gatherRowsAVX(a, i, row, table)
	} else {
		gatherRowsGo(a, i, row, table)
	}
}

func scatterRows(a *CSR, i int, row, table []float64, squared bool) {
	if vectorized(a, i, len(row)) {
		scatterRowsAVX(a, i, row, table, squared)
	} else {
		scatterRowsGo(a, i, row, table, squared)
	}
}

//go:noescape
func gatherRowsAVX(a *CSR, i int, row, table []float64)

//go:noescape
func scatterRowsAVX(a *CSR, i int, row, table []float64, squared bool)
