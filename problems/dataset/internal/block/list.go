package block

import (
	"slices"
	"sort"

	"github.com/msbacon/msbacon-sparse/internal/parallel/team"
)

// List is the blocks of a source, in order.
type List[T any] struct {
	Blocks []*Block[T]
	// Size is the total that the blocks hold.
	Size Size

	// shared is nil if each block has its own arrays.
	shared *arrays
	// header counts the lines before the first block.
	header  int
	threads int
}

// Joined holds the contents of all blocks.
type Joined struct {
	Labels  []float64
	Offsets []int64
	Indices []int32
	Values  []float64 // nil for all ones
}

// Parts returns the number of threads that a sweep over the blocks is worth.
func (l *List[T]) Parts() int { return team.Parts(l.threads, l.Size.Entries+l.Size.Labels) }

// Each visits the blocks in parallel. part is below Parts, and names the thread.
func (l *List[T]) Each(visit func(part int, b *Block[T])) {
	parts := l.Parts()
	team.Run(parts, func(p int) {
		lo, hi := team.Span(len(l.Blocks), parts, p)
		for _, b := range l.Blocks[lo:hi] {
			visit(p, b)
		}
	})
}

// Join moves the blocks together. It may be called once.
func (l *List[T]) Join() Joined {
	valued := slices.ContainsFunc(l.Blocks, func(b *Block[T]) bool { return b.Values != nil })
	a, inPlace := l.shared, l.shared != nil
	if !inPlace {
		a = newArrays(l.Size)
	}
	l.Each(func(_ int, b *Block[T]) {
		for i := range b.Ends[:b.Used.Rows] {
			b.Ends[i] += int64(b.At.Entries)
		}
		if !inPlace {
			b.move(a)
		}
		if valued && b.Values == nil {
			b.StoreValues(b.Used.Entries)
		}
	})
	if inPlace {
		// A bound that was too high leaves a hole. Windows overlap their new
		// places, so they move in order; most files have no hole and nothing moves.
		for _, b := range l.Blocks {
			b.move(a)
		}
	}
	j := Joined{
		Labels:  slices.Clip(a.labels[:l.Size.Labels]),
		Offsets: a.offsets[:l.Size.Rows+1],
		Indices: a.indices[:l.Size.Entries],
	}
	if valued {
		j.Values = a.values()[:l.Size.Entries]
	}
	return j
}

// move takes the block to its final place in a.
func (b *Block[T]) move(a *arrays) {
	labels, ends, indices, values := b.Labels, b.Ends, b.Indices, b.Values
	b.place(a, b.At, b.Used)
	moveSlice(b.Labels, labels)
	moveSlice(b.Ends, ends)
	moveSlice(b.Indices, indices)
	if values != nil {
		moveSlice(b.StoreValues(0), values)
	}
}

func moveSlice[E any](dst, src []E) {
	if len(dst) > 0 && &dst[0] != &src[0] {
		copy(dst, src)
	}
}

// Lines returns a function from a record, counted from 0, to its line, or to 0 if
// there is no such record. It keeps only the places where lines were skipped.
func (l *List[T]) Lines() func(record int) int {
	gaps, total := []gap{{0, l.header}}, 0
	for _, b := range l.Blocks {
		earlier, own := gaps[len(gaps)-1].lines, 0
		for _, g := range b.skipped {
			gaps = append(gaps, gap{total + g.before, earlier + g.lines})
			own = g.lines
		}
		total += b.Lines - own
	}
	return func(record int) int {
		if record < 0 || record >= total {
			return 0
		}
		k := sort.Search(len(gaps), func(k int) bool { return gaps[k].before > record })
		return record + gaps[k-1].lines + 1
	}
}
