// Package cholesky factors symmetric positive definite matrices, dense or sparse. The
// result does not depend on the number of threads.
package cholesky

import (
	"context"
	"errors"
	"math"

	"github.com/msbacon/msbacon-sparse/internal/parallel/team"
	"github.com/msbacon/msbacon-sparse/internal/vec"
)

// ErrIndefinite reports a pivot that is not positive.
var ErrIndefinite = errors.New("cholesky: matrix is not positive definite")

// panelWidth is the number of columns factored between two parallel updates. It is a
// multiple of both sides of a tile.
const panelWidth = 96

// block is a row-major matrix within a larger one.
type block struct {
	data       []float64
	rows, cols int
	stride     int
}

func (b block) row(i int) []float64 { return b.data[i*b.stride:][:b.cols] }

// sub returns rows i0 to i1 and columns j0 to j1.
func (b block) sub(i0, i1, j0, j1 int) block {
	if i0 == i1 || j0 == j1 {
		return block{nil, i1 - i0, j1 - j0, 0}
	}
	return block{b.data[i0*b.stride+j0:], i1 - i0, j1 - j0, b.stride}
}

// workers holds the threads of a factorisation, each with a buffer for packed operands.
type workers struct {
	team      *team.Team
	packs     [][]float64
	threshold float64 // threshold is the pivot at or below which a column is skipped. It is 0 if none may be.
}

func newWorkers(t *team.Team) workers { return workers{team: t, packs: make([][]float64, t.Threads())} }

// each cuts rows, each of which costs the given flops, among the threads.
func (w workers) each(rows, flops int, do func(pack *[]float64, lo, hi int)) {
	const flopsPerNanosecond = 16
	tiles := (rows + tileRows - 1) / tileRows
	parts := min(w.team.Parts(rows*flops/flopsPerNanosecond), max(tiles, 1))
	w.team.Run(parts, func(p int) {
		lo, hi := team.Span(tiles, parts, p)
		do(&w.packs[p], lo*tileRows, min(hi*tileRows, rows))
	})
}

// Dense overwrites the lower triangle of the n × n row-major matrix a with L, where
// LLᵀ = A. The entries above the diagonal are not read, and are left undefined.
func Dense(ctx context.Context, a []float64, n int, t *team.Team) error {
	return newWorkers(t).factor(ctx, block{a, n, n, n})
}

// factor overwrites the top square of a with its factor L, and the rows below with
// their product with L⁻ᵀ. It is left-looking, one panel of columns at a time.
func (w workers) factor(ctx context.Context, a block) error {
	for j := 0; j < a.cols; j += panelWidth {
		if err := ctx.Err(); err != nil {
			return err
		}
		end := min(j+panelWidth, a.cols)
		width, top := end-j, a.sub(j, end, j, end)
		w.each(a.rows-j, 2*j*width, func(pack *[]float64, lo, hi int) {
			subtractProduct(a.sub(j+lo, j+hi, j, end), a.sub(j+lo, j+hi, 0, j), a.sub(j, end, 0, j), pack)
		})
		if !factorTop(top, w.threshold, &w.packs[0]) {
			return ErrIndefinite
		}
		w.each(a.rows-end, 2*width*width, func(pack *[]float64, lo, hi int) {
			solveRows(a.sub(end+lo, end+hi, j, end), top, pack)
		})
	}
	return nil
}

// factorTop factors a small square, and reports whether it is positive definite.
func factorTop(a block, threshold float64, pack *[]float64) bool {
	for j := 0; j < a.cols; j += tileCols {
		end := min(j+tileCols, a.cols)
		subtractProduct(a.sub(j, a.rows, j, end), a.sub(j, a.rows, 0, j), a.sub(j, end, 0, j), pack)
		corner := a.sub(j, end, j, end)
		for i := range corner.rows {
			row := corner.row(i)
			substitute(corner.sub(i, i+1, 0, i), corner)
			for _, v := range row[:i] {
				row[i] -= v * v
			}
			if !(row[i] > threshold) {
				if threshold == 0 {
					return false
				}
				row[i] = math.Inf(1)
			}
			row[i] = math.Sqrt(row[i])
		}
		substitute(a.sub(end, a.rows, j, end), corner)
	}
	return true
}

// solveRows overwrites a with a·L⁻ᵀ.
func solveRows(a, l block, pack *[]float64) {
	for j := 0; j < a.cols; j += tileCols {
		end := min(j+tileCols, a.cols)
		strip := a.sub(0, a.rows, j, end)
		subtractProduct(strip, a.sub(0, a.rows, 0, j), l.sub(j, end, 0, j), pack)
		substitute(strip, l.sub(j, end, j, end))
	}
}

// substitute is solveRows for a few columns. Rows are the inner loop, since they do
// not wait for each other.
func substitute(a, l block) {
	const run = 64 // This many rows stay in the first-level cache.
	for first := 0; first < a.rows; first += run {
		for j := range a.cols {
			coef := l.row(j)[:j]
			inverse := 1 / l.row(j)[j]
			for i := first; i < min(first+run, a.rows); i++ {
				row := a.data[i*a.stride:][:j+1]
				s := row[j]
				for k, v := range coef {
					s -= v * row[k]
				}
				row[j] = s * inverse
			}
		}
	}
}

// SolveDense overwrites x with (LLᵀ)⁻¹x, for the factor that [Dense] left in l.
func SolveDense(x, l []float64) {
	n := len(x)
	for i := range n {
		x[i] = (x[i] - vec.Dot(x[:i], l[i*n:])) / l[i*n+i]
	}
	for i := n - 1; i >= 0; i-- {
		x[i] /= l[i*n+i]
		vec.AddScaled(x[:i], x, -x[i], l[i*n:])
	}
}
