package kernel

import "github.com/msbacon/msbacon-sparse/internal/vec"

const (
	// StripCols is the width of a strip: two vector registers.
	StripCols = 8
	// chunkDepth is long enough to amortise the update of a tile, and leaves two strips in the first-level cache.
	chunkDepth = 128
	// stripLen is one cache line more than a strip needs, so that the entries of a row fall in different cache sets.
	stripLen = (chunkDepth + 1) * StripCols
)

// Chunk is a run of weighted rows, stored densely for a register-tiled rank-k update. It consists of strips of
// [StripCols] columns, each stored by rows.
type Chunk struct {
	cols, depth     int
	strips          []float64
	weights, scaled []float64 // weights and scaled have the layout of one strip.
}

// NewChunk returns an empty chunk of the given width.
func NewChunk(cols int) *Chunk {
	return &Chunk{cols: cols, strips: vec.New(Strips(cols) * stripLen), weights: vec.New(stripLen), scaled: vec.New(stripLen)}
}

// Strips returns the number of strips that hold so many columns.
func Strips(cols int) int { return (cols + StripCols - 1) / StripCols }

// Load fills the chunk with the first rows of a whose weights in w are not 0, and returns how many rows it has
// passed. With ones, the last column is 1.
func (c *Chunk) Load(a CSR, w []float64, ones bool) (passed int) {
	place := func(j int32) int { return int(j) + int(uint32(j)/StripCols)*(stripLen-StripCols) }
	clear(c.strips)
	for c.depth = 0; passed < len(w) && c.depth < chunkDepth; passed++ {
		if w[passed] == 0 {
			continue
		}
		row := c.strips[c.depth*StripCols:]
		if indices, values := a.Row(passed); values == nil {
			for _, j := range indices {
				*at(row, place(j)) = 1
			}
		} else {
			for k, v := range values {
				*at(row, place(*at(indices, k))) = v
			}
		}
		if ones {
			row[place(int32(c.cols-1))] = 1
		}
		t := w[passed]
		copies := (*[StripCols]float64)(c.weights[c.depth*StripCols:])
		copies[0], copies[1], copies[2], copies[3], copies[4], copies[5], copies[6], copies[7] = t, t, t, t, t, t, t, t
		c.depth++
	}
	return passed
}

// AddOuter is [AddOuter] for all the rows of the chunk, but it may put a product at (j, k) or at (k, j). It
// changes only the rows of g in the strips first to last.
func (c *Chunk) AddOuter(g []float64, first, last int) {
	n, scaled := Strips(c.cols), c.scaled[:c.depth*StripCols]
	for j := first; j < last && c.depth > 0; j++ {
		vec.Mul(scaled, c.weights, c.strips[j*stripLen:])
		// Half of the other strips, taken cyclically, so that all rows of g cost the same.
		for step := 0; 2*step < n || 2*step == n && j < step; step++ {
			k := (j + step) % n
			tile, other := g[(j*c.cols+k)*StripCols:], c.strips[k*stripLen:][:len(scaled)]
			rows, cols := min(StripCols, c.cols-j*StripCols), min(StripCols, c.cols-k*StripCols)
			if k != j && rows == StripCols && cols == StripCols {
				addTile(tile, c.cols, scaled, other)
				continue
			}
			var edge [StripCols * StripCols]float64
			addTile(edge[:], StripCols, scaled, other)
			for r := range rows {
				if k == j {
					cols = r
				}
				for q, v := range edge[r*StripCols:][:cols] {
					tile[r*c.cols+q] += v
				}
			}
		}
	}
}

// addTileGo adds aᵀb, for two strips, to a square within a row-major matrix.
func addTileGo(tile []float64, stride int, a, b []float64) {
	for r := range StripCols {
		var s0, s1, s2, s3, s4, s5, s6, s7 float64
		for k := 0; k < len(a); k += StripCols {
			v, row := a[k+r], (*[StripCols]float64)(b[k:])
			s0, s1, s2, s3 = s0+v*row[0], s1+v*row[1], s2+v*row[2], s3+v*row[3]
			s4, s5, s6, s7 = s4+v*row[4], s5+v*row[5], s6+v*row[6], s7+v*row[7]
		}
		for q, s := range [...]float64{s0, s1, s2, s3, s4, s5, s6, s7} {
			tile[r*stride+q] += s
		}
	}
}
