// Package ordering finds an elimination order that keeps a Cholesky factor sparse.
package ordering

import (
	"context"
	"errors"
	"math"
	"slices"
)

// Graph is the pattern of a symmetric matrix, without its diagonal. The neighbours of
// node i are Nodes[Offsets[i]:Offsets[i+1]], each listed once.
type Graph struct {
	Offsets []int
	Nodes   []int32
}

// Len returns the number of nodes.
func (g Graph) Len() int { return len(g.Offsets) - 1 }

// Of returns the neighbours of node i.
func (g Graph) Of(i int) []int32 { return g.Nodes[g.Offsets[i]:g.Offsets[i+1]] }

// Plan is an elimination order, with upper bounds on what its factor costs.
type Plan struct {
	Order          []int32 // Order lists the nodes in the order of their elimination.
	Entries, Flops float64
}

// Limits say when to give up.
type Limits struct {
	Entries float64 // Entries is the most entries that the factor may have.
	Scans   float64 // Scans is the most list entries that the search may read.
}

// The errors of a search that passed one of its limits.
var (
	ErrFill   = errors.New("ordering: the factor has too many entries")
	ErrEffort = errors.New("ordering: the search takes too long")
)

// MinimumDegree is the approximate minimum degree ordering of Amestoy, Davis and
// Duff (1996). Nodes of very high degree are set aside and ordered last.
func MinimumDegree(ctx context.Context, g Graph, limits Limits) (Plan, error) {
	q := newQuotient(g)
	var plan Plan
	for steps := 0; q.left > 0; steps++ {
		first := len(plan.Order)
		for v := q.eliminate(); v != none; v = q.nodes[v].nextMerged {
			plan.Order = append(plan.Order, v)
		}
		below := float64(q.cliqueWeight) + float64(len(q.dense))
		plan.add(float64(len(plan.Order)-first), below)
		switch {
		case plan.Entries+below*below/2 > limits.Entries:
			return Plan{}, ErrFill
		case float64(q.scans) > limits.Scans:
			return Plan{}, ErrEffort
		case steps%64 == 0 && ctx.Err() != nil:
			return Plan{}, ctx.Err()
		}
	}
	plan.Order = append(plan.Order, q.dense...)
	plan.add(float64(len(q.dense)), 0)
	return plan, nil
}

// add counts a block of w pivots with m rows below them.
func (p *Plan) add(w, m float64) {
	p.Entries += w*(w+1)/2 + w*m
	p.Flops += w*w*w/3 + w*w*m + w*m*m
}

const none = -1

// node is a variable until it is eliminated, and then an element: the clique that its
// elimination made.
type node struct {
	// list holds a variable's elements and then its neighbours, or an element's members.
	list     []int32
	elements int32
	weight   int32 // weight counts the columns that a variable stands for. It is 0 once the variable is gone.
	degree   int32 // degree bounds a variable's external degree. For an element it is the weight of its members.
	outside  int32 // outside is the weight of an element's members that are not in the new clique.
	live     bool  // live is true for an element that no other has absorbed.
	mark     int

	prev, next int32 // prev and next link the variables of one degree. next also links those of a hash bucket.
	// nextMerged links the columns that were merged into this one, and last is the end of that list.
	nextMerged, last int32
}

// quotient is the graph of a partly eliminated matrix, in no more space than at first.
type quotient struct {
	nodes        []node
	heads, hash  []int32 // heads holds the first variable of each degree, and hash the first of each hash bucket.
	dense        []int32
	least, left  int32
	stamp, scans int
	clique       []int32 // clique lists the members of the element that is being made.
	cliqueWeight int32
	keys         []int32 // keys holds the hash bucket of each member of the clique.
}

func newQuotient(g Graph) *quotient {
	n := g.Len()
	q := &quotient{nodes: make([]node, n), heads: slices.Repeat([]int32{none}, n+1), hash: slices.Repeat([]int32{none}, n)}
	lists := slices.Clone(g.Nodes)
	crowded := max(16, int(10*math.Sqrt(float64(n))))
	for i := int32(n) - 1; i >= 0; i-- {
		list := lists[g.Offsets[i]:g.Offsets[i+1]:g.Offsets[i+1]]
		if len(list) > crowded {
			q.dense = append(q.dense, i)
			continue
		}
		q.nodes[i] = node{list: list, weight: 1, degree: int32(len(list)), nextMerged: none, last: i}
		q.link(i)
		q.left++
	}
	return q
}

// eliminate turns a variable of least degree into an element, and returns it.
func (q *quotient) eliminate() int32 {
	for q.heads[q.least] == none {
		q.least++
	}
	p := q.heads[q.least]
	q.unlink(p)
	q.gatherClique(p)
	q.measureElements()
	q.keys = q.keys[:0]
	for _, v := range q.clique {
		q.keys = append(q.keys, q.update(v, p))
	}
	q.mergeIndistinguishable()
	members := slices.DeleteFunc(q.clique, func(v int32) bool { return q.nodes[v].weight == 0 })
	for _, v := range members {
		x := &q.nodes[v]
		x.degree = min(x.degree+q.cliqueWeight, q.left) - x.weight
		q.link(v)
	}
	e := &q.nodes[p]
	e.list = append(e.list[:0], members...)
	e.degree = q.cliqueWeight
	e.live = true
	return p
}

// gatherClique collects and marks all that p is joined to, absorbing its elements.
func (q *quotient) gatherClique(p int32) {
	x := &q.nodes[p]
	q.left -= x.weight
	q.stamp++
	x.weight = 0
	q.clique = q.clique[:0]
	q.cliqueWeight = 0
	add := func(variables []int32) {
		for _, v := range variables {
			if y := &q.nodes[v]; y.weight > 0 && y.mark != q.stamp {
				y.mark = q.stamp
				q.clique = append(q.clique, v)
				q.cliqueWeight += y.weight
				q.unlink(v)
			}
		}
	}
	for _, e := range x.list[:x.elements] {
		if y := &q.nodes[e]; y.live {
			add(y.list)
			y.list = nil
			y.live = false
		}
	}
	add(x.list[x.elements:])
}

// measureElements finds how much of each neighbouring element lies outside the clique.
func (q *quotient) measureElements() {
	for _, v := range q.clique {
		x := &q.nodes[v]
		for _, e := range x.list[:x.elements] {
			y := &q.nodes[e]
			if y.mark != q.stamp {
				y.mark, y.outside = q.stamp, y.degree
			}
			y.outside -= x.weight
		}
	}
}

// update prunes the list of v, bounds its degree beyond the clique, and files it by a
// hash of its list. It returns the bucket, or none if v goes with the pivot.
func (q *quotient) update(v, p int32) int32 {
	x := &q.nodes[v]
	q.scans += len(x.list)
	kept, degree, sum := x.list[:0], 0, 0
	for _, e := range x.list[:x.elements] {
		if y := &q.nodes[e]; y.live && y.outside > 0 {
			kept = append(kept, e)
			degree += int(y.outside)
			sum += int(e)
		} else {
			y.live = false
		}
	}
	elements := len(kept)
	for _, u := range x.list[x.elements:] {
		if y := &q.nodes[u]; y.weight > 0 && y.mark != q.stamp {
			kept = append(kept, u)
			degree += int(y.weight)
			sum += int(u)
		}
	}
	if len(kept) == 0 {
		q.cliqueWeight -= x.weight
		q.left -= x.weight
		q.merge(p, v)
		return none
	}
	// There is room for p: either it, or an element that it absorbed, has left the list.
	kept = append(kept, p)
	kept[elements], kept[len(kept)-1] = p, kept[elements]
	x.list = kept
	x.elements = int32(elements + 1)
	x.degree = int32(min(int(x.degree), degree))
	key := int32(sum % len(q.hash))
	x.next, q.hash[key] = q.hash[key], v
	return key
}

// mergeIndistinguishable joins the clique's variables that have the same list into
// supervariables.
func (q *quotient) mergeIndistinguishable() {
	for _, key := range q.keys {
		if key == none {
			continue
		}
		for v := q.hash[key]; v != none; v = q.nodes[v].next {
			x := &q.nodes[v]
			if x.weight == 0 || x.next == none {
				continue
			}
			q.stamp++
			for _, u := range x.list {
				q.nodes[u].mark = q.stamp
			}
			unmarked := func(u int32) bool { return q.nodes[u].mark != q.stamp }
			for u := x.next; u != none; u = q.nodes[u].next {
				if y := &q.nodes[u]; y.weight > 0 && len(y.list) == len(x.list) && !slices.ContainsFunc(y.list, unmarked) {
					x.weight += y.weight
					q.merge(v, u)
				}
			}
		}
		q.hash[key] = none
	}
}

// merge has the columns of v follow those of into.
func (q *quotient) merge(into, v int32) {
	x, y := &q.nodes[into], &q.nodes[v]
	q.nodes[x.last].nextMerged, x.last = v, y.last
	y.weight = 0
	y.list = nil
}

func (q *quotient) link(v int32) {
	x := &q.nodes[v]
	x.prev, x.next = none, q.heads[x.degree]
	if x.next != none {
		q.nodes[x.next].prev = v
	}
	q.heads[x.degree] = v
	q.least = min(q.least, x.degree)
}

func (q *quotient) unlink(v int32) {
	x := &q.nodes[v]
	if x.next != none {
		q.nodes[x.next].prev = x.prev
	}
	if x.prev != none {
		q.nodes[x.prev].next = x.next
	} else {
		q.heads[x.degree] = x.next
	}
}
