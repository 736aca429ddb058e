package design

import (
	"math/bits"
	"slices"
)

// maxBundle keeps a bundle's values in the first-level cache.
const maxBundle = 128

// Bundles groups rows that have the same pattern, as the rows in one cell of a spline
// do. A bundle is a small dense matrix: its pattern is analysed once, and its part of
// AᵀDA is formed by vector kernels. The intercept counts as an ordinary column.
type Bundles struct {
	m       *Matrix
	members []int32 // rows, bundle by bundle
	starts  []int32
}

// Bundles groups the rows that have at most maxLen stored entries.
func (m *Matrix) Bundles(maxLen int) *Bundles {
	m.CountPass()
	n := m.rows.Len
	type slot struct{ tag, bundle uint32 } // bundle counts from 1
	table := make([]slot, 1<<bits.Len(uint(n+n/2)))
	var first, sizes []int32
	of := make([]int32, n)
	for i := range n {
		pattern, _ := m.csr.Row(i)
		if of[i] = -1; len(pattern) > maxLen {
			continue
		}
		h := hash(pattern)
		at := int(h>>32) & (len(table) - 1)
		for ; table[at].bundle != 0; at = (at + 1) & (len(table) - 1) {
			if table[at].tag == uint32(h) {
				if other, _ := m.csr.Row(int(first[table[at].bundle-1])); slices.Equal(other, pattern) {
					break
				}
			}
		}
		if s := &table[at]; s.bundle == 0 || sizes[s.bundle-1] == maxBundle {
			first, sizes = append(first, int32(i)), append(sizes, 0)
			*s = slot{uint32(h), uint32(len(first))}
		}
		of[i] = int32(table[at].bundle - 1)
		sizes[of[i]]++
	}
	b := &Bundles{m: m, starts: make([]int32, len(sizes)+1)}
	for g, size := range sizes {
		b.starts[g+1], sizes[g] = b.starts[g]+size, b.starts[g]
	}
	b.members = make([]int32, b.starts[len(sizes)])
	for i, g := range of {
		if g >= 0 {
			b.members[sizes[g]] = int32(i)
			sizes[g]++
		}
	}
	return b
}

// LeastBundled returns lower bounds on the entries, and the pairs of them, in the patterns of
// Bundles(maxLen). It tells rows apart by their lengths and last entries alone.
func (m *Matrix) LeastBundled(maxLen int) (entries, pairs float64) {
	const sample = 16 // entries, which are a cache line
	seen := make([]bool, 4<<bits.Len(uint(m.rows.Len)))
	for i := range m.rows.Len {
		pattern, _ := m.csr.Row(i)
		k := len(pattern)
		if k > maxLen {
			continue
		}
		if at := (hash(pattern[max(k-sample, 0):]) + uint64(k)) & uint64(len(seen)-1); !seen[at] {
			seen[at], entries, pairs = true, entries+float64(k), pairs+float64(k*(k+1)/2)
		}
	}
	return entries, pairs
}

func hash(pattern []int32) (h uint64) {
	for _, j := range pattern {
		h = bits.RotateLeft64(h, 23) + uint64(j)*0x9e3779b97f4a7c15 + 1
	}
	h *= 0xd6e8feb86659fd93
	return h ^ h>>32
}

// Len returns the number of bundles.
func (b *Bundles) Len() int { return len(b.starts) - 1 }

// Rows returns the rows of bundle g.
func (b *Bundles) Rows(g int) []int32 { return b.members[b.starts[g]:b.starts[g+1]] }

// AppendPattern appends the columns of bundle g to dst.
func (b *Bundles) AppendPattern(dst []int32, g int) []int32 {
	pattern, _ := b.m.csr.Row(int(b.members[b.starts[g]]))
	if dst = append(dst, pattern...); b.m.intercept {
		dst = append(dst, int32(b.m.stored))
	}
	return dst
}

// Incidence holds patterns so that they can be read by bundle and by column.
type Incidence struct {
	starts  []int
	columns []int32
	offsets []int
	entries []Entry
}

// Entry locates a column within the pattern of a bundle.
type Entry struct{ Bundle, Rank int32 }

// Incidence returns the bundles' patterns.
func (b *Bundles) Incidence() *Incidence {
	in := &Incidence{starts: make([]int, b.Len()+1)}
	for g := range b.Len() {
		in.columns = b.AppendPattern(in.columns, g)
		in.starts[g+1] = len(in.columns)
	}
	in.transpose(b.m.Cols())
	return in
}

func (in *Incidence) transpose(cols int) {
	in.offsets, in.entries = make([]int, cols+2), make([]Entry, len(in.columns))
	for _, j := range in.columns {
		in.offsets[j+2]++
	}
	for j := range cols {
		in.offsets[j+2] += in.offsets[j+1]
	}
	for g := range len(in.starts) - 1 {
		for rank, j := range in.Pattern(int32(g)) {
			in.entries[in.offsets[j+1]] = Entry{int32(g), int32(rank)}
			in.offsets[j+1]++
		}
	}
}

// Pattern returns the columns of bundle g.
func (in *Incidence) Pattern(g int32) []int32 { return in.columns[in.starts[g]:in.starts[g+1]] }

// Column returns the places where column j occurs.
func (in *Incidence) Column(j int) []Entry { return in.entries[in.offsets[j]:in.offsets[j+1]] }
