//go:build !purego

package cholesky

import "github.com/msbacon/msbacon-sparse/internal/vec/cpu"

func subtractTile(c []float64, cStride int, a []float64, aStride int, strip []float64, rows int) {
	if !cpu.AVX2 {
		subtractTileGo(c, cStride, a, aStride, strip, rows)
		return
	}
	depth := len(strip) / tileCols
	_, _ = c[(tileRows-1)*cStride+tileCols-1], a[(rows-1)*aStride+depth-1]
	subtractTileAVX(&c[0], cStride, &a[0], aStride, &strip[0], depth, rows)
}

//go:noescape
func subtractTileAVX(c *float64, cStride int, a *float64, aStride int, strip *float64, depth, rows int)
