package gram

import (
	"math/bits"
	"slices"

	"github.com/msbacon/msbacon-sparse/internal/kernel"
	"github.com/msbacon/msbacon-sparse/internal/matrix"
)

// maxSupervariable keeps a supervariable's values in the first-level cache.
const maxSupervariable = 128

// supervariables partitions the rows into row supervariables: sets of rows with the same
// sparsity pattern, such as the rows in one cell of a spline. Each is a small dense matrix,
// so its pattern is analysed once and its part of AᵀDA is formed by vector kernels. The
// intercept counts as an ordinary column.
type supervariables struct {
	m       *matrix.Matrix
	csr     kernel.CSR
	members []int32 // members lists the rows, grouped by supervariable.
	starts  []int32
}

// groupRows groups the rows of a stored matrix that have at most maxLen stored entries.
func groupRows(m *matrix.Matrix, maxLen int) *supervariables {
	m.CountWork(m.Work())
	csr, _ := m.Stored()
	n := csr.Rows()
	type slot struct{ tag, id uint32 } // id is the number of a supervariable plus 1, or 0 in an empty slot.
	table := make([]slot, 1<<bits.Len(uint(n+n/2)))
	var first, sizes []int32
	of := make([]int32, n)
	for i := range n {
		pattern, _ := csr.Row(i)
		if len(pattern) > maxLen {
			of[i] = -1
			continue
		}
		h := hash(pattern)
		at := int(h>>32) & (len(table) - 1)
		for ; table[at].id != 0; at = (at + 1) & (len(table) - 1) {
			if table[at].tag == uint32(h) {
				if other, _ := csr.Row(int(first[table[at].id-1])); slices.Equal(other, pattern) {
					break
				}
			}
		}
		if s := &table[at]; s.id == 0 || sizes[s.id-1] == maxSupervariable {
			first = append(first, int32(i))
			sizes = append(sizes, 0)
			*s = slot{uint32(h), uint32(len(first))}
		}
		of[i] = int32(table[at].id - 1)
		sizes[of[i]]++
	}
	s := &supervariables{m: m, csr: csr, starts: make([]int32, len(sizes)+1)}
	for g, size := range sizes {
		start := s.starts[g]
		s.starts[g+1] = start + size
		sizes[g] = start // From here on, this is where the next member goes.
	}
	s.members = make([]int32, s.starts[len(sizes)])
	for i, g := range of {
		if g >= 0 {
			s.members[sizes[g]] = int32(i)
			sizes[g]++
		}
	}
	return s
}

// estimateGroups returns lower bounds on the entries, and the pairs of them, in the
// patterns that groupRows finds. It tells rows apart by their lengths and last entries alone.
func estimateGroups(csr kernel.CSR, maxLen int) (entries, pairs float64) {
	const sample = 16 // This many indices fill a cache line.
	seen := make([]bool, 4<<bits.Len(uint(csr.Rows())))
	for i := range csr.Rows() {
		pattern, _ := csr.Row(i)
		k := len(pattern)
		if k > maxLen {
			continue
		}
		if at := (hash(pattern[max(k-sample, 0):]) + uint64(k)) & uint64(len(seen)-1); !seen[at] {
			seen[at] = true
			entries += float64(k)
			pairs += float64(k * (k + 1) / 2)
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

// Len returns the number of supervariables.
func (s *supervariables) Len() int { return len(s.starts) - 1 }

// Rows returns the rows of supervariable g.
func (s *supervariables) Rows(g int) []int32 { return s.members[s.starts[g]:s.starts[g+1]] }

// AppendPattern appends the columns of supervariable g to dst.
func (s *supervariables) AppendPattern(dst []int32, g int) []int32 {
	pattern, _ := s.csr.Row(int(s.members[s.starts[g]]))
	dst = append(dst, pattern...)
	if s.m.Intercept() {
		dst = append(dst, int32(s.m.Cols()-1))
	}
	return dst
}

// incidence holds patterns so that they can be read by supervariable and by column.
type incidence struct {
	starts  []int
	columns []int32
	offsets []int
	entries []incidenceEntry
}

// incidenceEntry locates a column within the pattern of a supervariable.
type incidenceEntry struct{ Supervariable, Rank int32 }

// Incidence returns the supervariables' patterns.
func (s *supervariables) Incidence() *incidence {
	in := &incidence{starts: make([]int, s.Len()+1)}
	for g := range s.Len() {
		in.columns = s.AppendPattern(in.columns, g)
		in.starts[g+1] = len(in.columns)
	}
	in.transpose(s.m.Cols())
	return in
}

func (in *incidence) transpose(cols int) {
	in.offsets = make([]int, cols+2)
	in.entries = make([]incidenceEntry, len(in.columns))
	for _, j := range in.columns {
		in.offsets[j+2]++
	}
	for j := range cols {
		in.offsets[j+2] += in.offsets[j+1]
	}
	for g := range len(in.starts) - 1 {
		for rank, j := range in.Pattern(int32(g)) {
			in.entries[in.offsets[j+1]] = incidenceEntry{int32(g), int32(rank)}
			in.offsets[j+1]++
		}
	}
}

// Pattern returns the columns of supervariable g.
func (in *incidence) Pattern(g int32) []int32 { return in.columns[in.starts[g]:in.starts[g+1]] }

// Column returns the places where column j occurs.
func (in *incidence) Column(j int) []incidenceEntry { return in.entries[in.offsets[j]:in.offsets[j+1]] }
