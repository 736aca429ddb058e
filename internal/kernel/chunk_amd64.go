//go:build !purego

package kernel

import "github.com/msbacon/msbacon-sparse/internal/vec/cpu"

func addTile(tile []float64, stride int, a, b []float64) {
	if !cpu.AVX2 {
		addTileGo(tile, stride, a, b)
		return
	}
	const half = StripCols / 2
	_, _ = tile[(StripCols-1)*stride+StripCols-1], b[len(a)-1]
	addHalfTile(&tile[0], stride, &a[0], &b[0], len(a))
	addHalfTile(&tile[half*stride], stride, &a[half], &b[0], len(a))
}

//go:noescape
func addHalfTile(tile *float64, stride int, a, b *float64, n int)
