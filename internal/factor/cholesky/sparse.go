package cholesky

import (
	"context"

	"github.com/msbacon/msbacon-sparse/internal/parallel/team"
	"github.com/msbacon/msbacon-sparse/internal/vec"
)

// narrow is the width up to which plain loops beat the packed product.
const narrow = 4

// Sparse is a supernodal, left-looking Cholesky factor (Ng and Peyton, 1993).
type Sparse struct {
	// Matrix holds the entries to factor, in the order of elimination.
	Matrix Lower

	nodes []supernode
	owner []int32 // owner holds the supernode of each column.

	// A finished supernode waits in the list of the next one that it has to update.
	waiting, link []int32
	reached       []int32 // reached is the position in each supernode's rows at which that update starts.
	position      []int32 // position locates each row within the supernode that is being factored.
	update        []float64
	workers       workers
}

// Factor factors the matrix whose diagonal entries all equal diagonal.
func (f *Sparse) Factor(ctx context.Context, diagonal float64, t *team.Team) error {
	return f.factor(ctx, diagonal, Skipping{}, t)
}

func (f *Sparse) factor(ctx context.Context, diagonal float64, rule Skipping, t *team.Team) error {
	if f.reached == nil {
		f.workers = newWorkers(t)
		f.reached = make([]int32, len(f.nodes))
	}
	f.workers.threshold = rule.Threshold
	for s := range f.waiting {
		f.waiting[s] = -1
	}
	for s := range f.nodes {
		node := &f.nodes[s]
		f.load(node, diagonal, rule.Skipped)
		for d := f.waiting[s]; d >= 0; {
			next := f.link[d]
			f.reached[d] = int32(f.subtract(node, &f.nodes[d], int(f.reached[d])))
			f.enqueue(d, int(f.reached[d]))
			d = next
		}
		if err := f.factorNode(ctx, node.block); err != nil {
			return err
		}
		f.reached[s] = int32(node.cols)
		f.enqueue(int32(s), node.cols)
	}
	return nil
}

func (f *Sparse) factorNode(ctx context.Context, b block) error {
	if b.cols > tileCols {
		return f.workers.factor(ctx, b)
	}
	top := b.sub(0, b.cols, 0, b.cols)
	if !factorTop(top, f.workers.threshold, &f.workers.packs[0]) {
		return ErrIndefinite
	}
	substitute(b.sub(b.cols, b.rows, 0, b.cols), top)
	return nil
}

// enqueue files supernode s under the owner of its k-th row, if it has one.
func (f *Sparse) enqueue(s int32, k int) {
	if rows := f.nodes[s].rows; k < len(rows) {
		next := f.owner[rows[k]]
		f.link[s], f.waiting[next] = f.waiting[next], s
	}
}

func (f *Sparse) load(node *supernode, diagonal float64, skipped []bool) {
	for k, i := range node.rows {
		f.position[i] = int32(k)
	}
	clear(node.data)
	for c := range node.cols {
		j := int(node.first) + c
		if skipped == nil || !skipped[j] {
			node.data[c*node.cols+c] = diagonal
		}
		for k := f.Matrix.Offsets[j]; k < f.Matrix.Offsets[j+1]; k++ {
			node.data[int(f.position[f.Matrix.Nodes[k]])*node.cols+c] = f.Matrix.Values[k]
		}
	}
}

// subtract applies to node the update from the rows of an earlier supernode, from row
// start on. It returns the first of those rows that is past node's columns.
func (f *Sparse) subtract(node, from *supernode, start int) (end int) {
	for end = start; end < len(from.rows) && int(from.rows[end]-node.first) < node.cols; {
		end++
	}
	rows, cols := from.rows[start:], from.rows[start:end]
	a, b := from.sub(start, len(from.rows), 0, from.cols), from.sub(start, end, 0, from.cols)
	if from.cols <= narrow && len(cols) <= narrow {
		for i, row := range rows {
			dst, left := node.row(int(f.position[row])), a.row(i)
			for j, col := range cols {
				var sum float64
				for k, v := range b.row(j) {
					sum += v * left[k]
				}
				dst[col-node.first] -= sum
			}
		}
		return end
	}
	if size := len(rows) * len(cols); len(f.update) < size {
		f.update = vec.New(2 * size)
	}
	update := block{f.update, len(rows), len(cols), len(cols)}
	f.workers.each(len(rows), 2*len(cols)*(from.cols+tileCols), func(pack *[]float64, lo, hi int) {
		clear(f.update[lo*len(cols) : hi*len(cols)])
		subtractProduct(update.sub(lo, hi, 0, len(cols)), a.sub(lo, hi, 0, a.cols), b, pack)
		for i := lo; i < hi; i++ {
			dst := node.row(int(f.position[rows[i]]))
			for j, v := range update.row(i) {
				dst[cols[j]-node.first] += v
			}
		}
	})
	return end
}

// Solve overwrites x with (LLᵀ)⁻¹x.
func (f *Sparse) Solve(x []float64) {
	for s := range f.nodes {
		node := &f.nodes[s]
		own := x[node.first:][:node.cols]
		for k, i := range node.rows {
			if row := node.row(k); k < node.cols {
				own[k] = (own[k] - dot(own[:k], row)) / row[k]
			} else {
				x[i] -= dot(own, row)
			}
		}
	}
	for s := len(f.nodes) - 1; s >= 0; s-- {
		node := &f.nodes[s]
		own := x[node.first:][:node.cols]
		for k := len(node.rows) - 1; k >= 0; k-- {
			if row := node.row(k); k < node.cols {
				own[k] /= row[k]
				subtractScaled(own[:k], own[k], row)
			} else {
				subtractScaled(own, x[node.rows[k]], row)
			}
		}
	}
}

// dot and subtractScaled spare short rows the call of a vector kernel.

func dot(x, y []float64) (sum float64) {
	if len(x) > tileCols {
		return vec.Dot(x, y)
	}
	for k, v := range x {
		sum += v * y[k]
	}
	return sum
}

func subtractScaled(x []float64, alpha float64, y []float64) {
	if len(x) > tileCols {
		vec.AddScaled(x, x, -alpha, y)
		return
	}
	for k := range x {
		x[k] -= alpha * y[k]
	}
}
