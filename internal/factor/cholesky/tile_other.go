//go:build !amd64 || purego

package cholesky

func subtractTile(c []float64, cStride int, a []float64, aStride int, strip []float64, rows int) {
	subtractTileGo(c, cStride, a, aStride, strip, rows)
}
