package effects

import (
	"slices"

	"github.com/msbacon/msbacon-sparse/internal/parallel/comm"
)

// MaxPaired is the most fields that are compared in pairs, since each pair can cost a pass over the rows.
const MaxPaired = 64

// none is the component of a level that does not occur.
const none = -1

// Components are the connected components of the graph in which each row joins its levels of two fields. Within each,
// a constant can move from one field's effects to the other's, and no score changes. Crossed fields have one component.
// A field that is nested in another has one for each level of that.
type Components struct {
	Count int
	// Fine and Coarse are the two fields.
	Fine, Coarse Field

	ofFine, ofCoarse []int32 // These hold the component of each level, and are nil if there is only one.
}

// whole returns the one component of two fields that are crossed.
func whole(fine, coarse Field) Components { return Components{Count: 1, Fine: fine, Coarse: coarse} }

// Of returns the component of a level of either field, which has to occur.
func (c Components) Of(j int) int {
	switch {
	case c.Count == 1:
		return 0
	case c.Fine.Has(j):
		return int(c.ofFine[j-c.Fine.First])
	}
	return int(c.ofCoarse[j-c.Coarse.First])
}

// Components returns the connected components of two fields. It is quickest if the second has fewer levels.
func (l *Layout) Components(fine, coarse Field) Components {
	// A fine level is anchored at one coarse level that it meets, and joins that to all the others that it meets.
	anchors := slices.Repeat([]float64{none}, fine.End-fine.First)
	joined := newForest(coarse.End - coarse.First)
	apart := l.Levels(coarse)
	for _, i := range l.rows {
		if apart == 1 {
			break
		}
		own := l.level(i, fine) - fine.First
		other := l.level(i, coarse) - coarse.First
		if anchors[own] == none {
			anchors[own] = float64(other)
		} else if joined.join(int(anchors[own]), other) {
			apart--
		}
	}
	if comm.First(l.comm, apart == 1) >= 0 {
		return whole(fine, coarse)
	}
	joined = l.joinProcesses(joined, anchors)

	c := Components{Fine: fine, Coarse: coarse}
	c.ofCoarse = slices.Repeat([]int32{none}, len(joined))
	for k := range joined {
		root := joined.root(k)
		if root < k {
			c.ofCoarse[k] = c.ofCoarse[root]
		} else if l.Occurs(coarse.First + k) {
			c.ofCoarse[k] = int32(c.Count)
			c.Count++
		}
	}
	c.ofFine = slices.Repeat([]int32{none}, len(anchors))
	for k, anchor := range anchors {
		if anchor != none {
			c.ofFine[k] = c.ofCoarse[int(anchor)]
		}
	}
	return c
}

// joinProcesses gives all processes the same anchors, and returns the union of their forests.
func (l *Layout) joinProcesses(own forest, anchors []float64) forest {
	if l.comm.Size() == 1 {
		return own
	}
	local := slices.Clone(anchors)
	l.comm.Max(anchors)
	for k, anchor := range local {
		if anchor != none {
			own.join(int(anchor), int(anchors[k]))
		}
	}
	union := newForest(len(own))
	for rank := range l.comm.Size() {
		for k, parent := range comm.Share(l.comm, rank, own) {
			union.join(k, int(parent))
		}
	}
	return union
}

// A forest holds disjoint sets, as the parent of each member. The root of a set is its least member.
type forest []int32

func newForest(n int) forest {
	f := make(forest, n)
	for k := range f {
		f[k] = int32(k)
	}
	return f
}

// root returns the root of k's set, and halves the path to it.
func (f forest) root(k int) int {
	for int(f[k]) != k {
		f[k] = f[f[k]]
		k = int(f[k])
	}
	return k
}

// join unites the sets of j and k, and reports whether they were apart.
func (f forest) join(j, k int) bool {
	j = f.root(j)
	k = f.root(k)
	f[max(j, k)] = int32(min(j, k))
	return j != k
}
