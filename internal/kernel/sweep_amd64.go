//go:build !purego

package kernel

import "github.com/msbacon/msbacon-sparse/internal/vec/cpu"

func mul(a CSR, z, x []float64, c float64) {
	switch {
	case !cpu.AVX2:
		mulGo(a, z, x, c)
	case a.Values == nil:
		mulOnes(&a, z, x, c)
	default:
		mulValues(&a, z, x, c)
	}
}

func addTrans(a CSR, y, u []float64) {
	switch {
	case !cpu.AVX2:
		addTransGo(a, y, u)
	case a.Values == nil:
		addTransOnes(&a, y, u)
	default:
		addTransValues(&a, y, u)
	}
}

func addGram(a CSR, y, w, x []float64, c float64) float64 {
	switch {
	case !cpu.AVX2:
		return addGramGo(a, y, w, x, c)
	case a.Values == nil:
		return addGramOnes(&a, y, w, x, c)
	}
	return addGramValues(&a, y, w, x, c)
}

func relax(a CSR, x, w, offsets []float64, c, gain float64) float64 {
	switch {
	case !cpu.AVX2:
		return relaxGo(a, x, w, offsets, c, gain)
	case a.Values == nil:
		return relaxOnes(&a, x, w, offsets, c, gain)
	}
	return relaxValues(&a, x, w, offsets, c, gain)
}

func addTransSquares(a CSR, pairs, u, w []float64) {
	switch {
	case !cpu.AVX2:
		addTransSquaresGo(a, pairs, u, w)
	case a.Values == nil:
		addTransSquaresOnes(&a, pairs, u, w)
	default:
		addTransSquaresValues(&a, pairs, u, w)
	}
}

//go:noescape
func mulOnes(a *CSR, z, x []float64, c float64)

//go:noescape
func mulValues(a *CSR, z, x []float64, c float64)

//go:noescape
func addTransOnes(a *CSR, y, u []float64)

//go:noescape
func addTransValues(a *CSR, y, u []float64)

//go:noescape
func addGramOnes(a *CSR, y, w, x []float64, c float64) float64

//go:noescape
func addGramValues(a *CSR, y, w, x []float64, c float64) float64

//go:noescape
func addTransSquaresOnes(a *CSR, pairs, u, w []float64)

//go:noescape
func addTransSquaresValues(a *CSR, pairs, u, w []float64)

//go:noescape
func relaxOnes(a *CSR, x, w, offsets []float64, c, gain float64) float64

//go:noescape
func relaxValues(a *CSR, x, w, offsets []float64, c, gain float64) float64
