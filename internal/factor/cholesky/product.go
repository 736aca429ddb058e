package cholesky

import "github.com/msbacon/msbacon-sparse/internal/vec"

const (
	// A tile of 6 × 8 sums fills twelve of the sixteen vector registers.
	tileRows, tileCols = 6, 8
	// depth is the run of columns multiplied at once: a tile's rows of the first operand
	// then fit in the first-level cache.
	depth = 256
	// packedRows of the second operand, at that depth, fit in the second-level cache.
	packedRows = 192
)

// subtractProduct sets c = c − a·bᵀ.
func subtractProduct(c, a, b block, pack *[]float64) {
	for k := 0; k < a.cols && c.rows > 0; k += depth {
		end := min(k+depth, a.cols)
		for j := 0; j < b.rows; j += packedRows {
			last := min(j+packedRows, b.rows)
			subtractPacked(c.sub(0, c.rows, j, last), a.sub(0, a.rows, k, end), packStrips(pack, b.sub(j, last, k, end)))
		}
	}
}

// packStrips transposes b in strips of tileCols rows, padded with zeros, so that a
// tile reads it in order.
func packStrips(buffer *[]float64, b block) []float64 {
	size := (b.rows + tileCols - 1) / tileCols * tileCols * b.cols
	if cap(*buffer) < size {
		*buffer = vec.New(2 * size)
	}
	packed := (*buffer)[:size]
	if b.rows%tileCols != 0 {
		clear(packed[size-tileCols*b.cols:])
	}
	for i := range b.rows {
		strip := packed[i/tileCols*tileCols*b.cols+i%tileCols:]
		for k, v := range b.row(i) {
			strip[k*tileCols] = v
		}
	}
	return packed
}

func subtractPacked(c, a block, packed []float64) {
	for i := 0; i < c.rows; i += tileRows {
		rows := min(tileRows, c.rows-i)
		for j := 0; j < c.cols; j += tileCols {
			strip := packed[j*a.cols:][:tileCols*a.cols]
			if rows == tileRows && j+tileCols <= c.cols {
				subtractTile(c.data[i*c.stride+j:], c.stride, a.data[i*a.stride:], a.stride, strip, rows)
				continue
			}
			var edge [tileRows * tileCols]float64
			subtractTile(edge[:], tileCols, a.data[i*a.stride:], a.stride, strip, rows)
			for r := range rows {
				dst := c.row(i + r)[j:min(j+tileCols, c.cols)]
				for k := range dst {
					dst[k] += edge[r*tileCols+k]
				}
			}
		}
	}
}

// subtractTileGo subtracts, from the first rows of a tile of c, the product of those
// rows of a and a packed strip. It may change the tile's other rows.
func subtractTileGo(c []float64, cStride int, a []float64, aStride int, strip []float64, rows int) {
	for i := range rows {
		var s0, s1, s2, s3, s4, s5, s6, s7 float64
		for k, v := range a[i*aStride:][:len(strip)/tileCols] {
			b := (*[tileCols]float64)(strip[k*tileCols:])
			s0, s1, s2, s3 = s0+v*b[0], s1+v*b[1], s2+v*b[2], s3+v*b[3]
			s4, s5, s6, s7 = s4+v*b[4], s5+v*b[5], s6+v*b[6], s7+v*b[7]
		}
		for j, s := range [...]float64{s0, s1, s2, s3, s4, s5, s6, s7} {
			c[i*cStride+j] -= s
		}
	}
}
