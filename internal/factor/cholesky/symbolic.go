package cholesky

import (
	"slices"

	"github.com/msbacon/msbacon-sparse/internal/factor/ordering"
	"github.com/msbacon/msbacon-sparse/internal/vec"
)

// maxWidth caps a supernode, whose square top is stored whole.
const maxWidth = 4 * panelWidth

// Lower is the part of a symmetric matrix below its diagonal, by columns, with the
// rows of each column in ascending order.
type Lower struct {
	ordering.Graph
	Values []float64
}

// LowerOf returns the pattern of g with its nodes taken in the given order.
func LowerOf(g ordering.Graph, order []int32) Lower {
	n, place := g.Len(), Invert(order)
	l := Lower{ordering.Graph{Offsets: make([]int, n+1), Nodes: make([]int32, len(g.Nodes)/2)}, vec.New(len(g.Nodes) / 2)}
	for j, node := range order {
		l.Offsets[j+1] = l.Offsets[j]
		for _, v := range g.Of(int(node)) {
			if int(place[v]) > j {
				l.Offsets[j+1]++
			}
		}
	}
	next := slices.Clone(l.Offsets)
	for i, node := range order {
		for _, v := range g.Of(int(node)) {
			if j := place[v]; int(j) < i {
				l.Nodes[next[j]] = int32(i)
				next[j]++
			}
		}
	}
	return l
}

// Invert returns the position of each node in order.
func Invert(order []int32) []int32 {
	place := make([]int32, len(order))
	for k, v := range order {
		place[v] = int32(k)
	}
	return place
}

// supernode is a run of columns of L that share a pattern, stored as one dense block.
type supernode struct {
	first int32
	rows  []int32 // rows lists the supernode's own columns, and then the rows below them.
	block
}

// Analyze lays out the factor of a matrix with the pattern g, eliminated in an order
// equivalent to the given one. It returns that order too.
func Analyze(g ordering.Graph, order []int32) (*Sparse, []int32) {
	order = postorder(eliminationTree(g, order), order)
	parent := eliminationTree(g, order)
	f := &Sparse{owner: make([]int32, g.Len()), position: make([]int32, g.Len()), Matrix: LowerOf(g, order)}
	bounds := partition(parent, columnCounts(g, order, parent))
	f.nodes = make([]supernode, len(bounds)-1)
	for s := range f.nodes {
		for j := bounds[s]; j < bounds[s+1]; j++ {
			f.owner[j] = int32(s)
		}
	}
	f.layOut(bounds)
	return f, order
}

// eliminationTree is Liu's algorithm, with path compression. A root's parent is −1.
func eliminationTree(g ordering.Graph, order []int32) []int32 {
	place := Invert(order)
	parent, ancestor := slices.Repeat([]int32{-1}, g.Len()), slices.Repeat([]int32{-1}, g.Len())
	for i, node := range order {
		for _, v := range g.Of(int(node)) {
			for j := place[v]; j >= 0 && int(j) < i; {
				next := ancestor[j]
				ancestor[j] = int32(i)
				if next < 0 {
					parent[j] = int32(i)
				}
				j = next
			}
		}
	}
	return parent
}

// postorder makes each subtree contiguous, which changes no fill. The largest child
// comes last, where it can share a supernode with its parent.
func postorder(parent, order []int32) []int32 {
	n := len(parent)
	size := make([]int32, n)
	largest := slices.Repeat([]int32{-1}, n)
	for j, p := range parent {
		size[j]++
		if p >= 0 {
			size[p] += size[j]
			if largest[p] < 0 || size[j] >= size[largest[p]] {
				largest[p] = int32(j)
			}
		}
	}
	// Parents come after children, so a backward sweep hands out the positions.
	sorted := make([]int32, n)
	end := make([]int32, n)
	free := make([]int32, n)
	top := int32(n)
	for j := n - 1; j >= 0; j-- {
		switch p := parent[j]; {
		case p < 0:
			end[j] = top
			top -= size[j]
		case largest[p] == int32(j):
			end[j] = end[p] - 1
		default:
			end[j] = free[p]
			free[p] -= size[j]
		}
		sorted[end[j]-1] = order[j]
		if largest[j] >= 0 {
			free[j] = end[j] - 1 - size[largest[j]]
		}
	}
	return sorted
}

// columnCounts returns the entries in each column of L, by walking each row's subtree.
func columnCounts(g ordering.Graph, order, parent []int32) []int32 {
	place := Invert(order)
	counts := make([]int32, g.Len())
	seen := make([]int32, g.Len())
	for i, node := range order {
		counts[i] = 1
		seen[i] = int32(i)
		for _, v := range g.Of(int(node)) {
			for j := place[v]; int(j) < i && int(seen[j]) != i; j = parent[j] {
				seen[j] = int32(i)
				counts[j]++
			}
		}
	}
	return counts
}

// partition returns the column bounds of the supernodes. A column joins its child's
// supernode if that stores few zeros: dense blocks are so much faster that a narrow
// one is worth many.
func partition(parent, counts []int32) []int32 {
	bounds, entries := []int32{0}, 0.0
	for j, count := range counts {
		width := float64(j+1) - float64(bounds[len(bounds)-1])
		stored := width*float64(count) + width*(width-1)/2
		entries += float64(count)
		if j > 0 && (int(parent[j-1]) != j || width > maxWidth || stored-entries > stored*min(0.5, 0.03+4/width)) {
			bounds = append(bounds, int32(j))
			entries = float64(count)
		}
	}
	if len(counts) > 0 {
		bounds = append(bounds, int32(len(counts)))
	}
	return bounds
}

// layOut finds each supernode's rows, which are those of its columns in the matrix and
// of its children, and gives it storage.
func (f *Sparse) layOut(bounds []int32) {
	seen := slices.Repeat([]int32{-1}, len(f.owner))
	f.waiting = slices.Repeat([]int32{-1}, len(f.nodes))
	f.link = make([]int32, len(f.nodes))
	var rows []int32
	size := 0
	for s := range f.nodes {
		first, end := bounds[s], bounds[s+1]
		rows = rows[:0]
		add := func(list []int32) {
			for _, i := range list {
				if i >= end && int(seen[i]) != s {
					seen[i] = int32(s)
					rows = append(rows, i)
				}
			}
		}
		for j := first; j < end; j++ {
			rows = append(rows, j)
		}
		add(f.Matrix.Nodes[f.Matrix.Offsets[first]:f.Matrix.Offsets[end]])
		for child := f.waiting[s]; child >= 0; child = f.link[child] {
			add(f.nodes[child].rows)
		}
		width := int(end - first)
		slices.Sort(rows[width:])
		f.nodes[s] = supernode{first, slices.Clone(rows), block{nil, len(rows), width, width}}
		f.enqueue(int32(s), width)
		size += len(rows) * width
	}
	storage := vec.New(size)
	for s := range f.nodes {
		b := &f.nodes[s].block
		b.data, storage = storage[:b.rows*b.cols], storage[b.rows*b.cols:]
	}
}
