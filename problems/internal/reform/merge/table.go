package merge

import (
	"math"
	"math/bits"
	"slices"

	"github.com/msbacon/msbacon-sparse/internal/kernel"
)

// table is a hash table of rows, with open addressing.
type table struct {
	a      kernel.CSR
	keys   [][]float64
	slots  []int32 // A slot holds the number of a merged row plus 1, or 0 if it is empty.
	first  []int32
	hashes []uint64
}

func newTable(a kernel.CSR, keys [][]float64) *table {
	return &table{a: a, keys: keys, slots: make([]int32, 1024)}
}

// find returns the merged row of row i, which may be a new one.
func (t *table) find(i int) int32 {
	h := t.hash(i)
	for at := t.home(h); t.slots[at] != 0; at = (at + 1) & (len(t.slots) - 1) {
		if g := t.slots[at] - 1; t.hashes[g] == h && t.equal(i, int(t.first[g])) {
			return g
		}
	}
	t.first = append(t.first, int32(i))
	t.hashes = append(t.hashes, h)
	from := len(t.first) - 1
	if 2*len(t.first) > len(t.slots) {
		t.slots = make([]int32, 4*len(t.slots))
		from = 0
	}
	for g := from; g < len(t.first); g++ {
		at := t.home(t.hashes[g])
		for t.slots[at] != 0 {
			at = (at + 1) & (len(t.slots) - 1)
		}
		t.slots[at] = int32(g + 1)
	}
	return int32(len(t.first) - 1)
}

func (t *table) home(h uint64) int { return int(h & uint64(len(t.slots)-1)) }

func (t *table) hash(i int) (h uint64) {
	mix := func(v uint64) {
		hi, lo := bits.Mul64(h^v^0xd6e8feb86659fd93, 0x9e3779b97f4a7c15)
		h = hi ^ lo
	}
	indices, values := t.a.Row(i)
	for k, j := range indices {
		mix(uint64(j) + bits.RotateLeft64(math.Float64bits(kernel.ValueAt(values, k)), 44))
	}
	for _, key := range t.keys {
		mix(math.Float64bits(key[i]))
	}
	return h
}

func (t *table) equal(i, other int) bool {
	indices, values := t.a.Row(i)
	otherIndices, otherValues := t.a.Row(other)
	return slices.Equal(indices, otherIndices) && slices.Equal(values, otherValues) &&
		!slices.ContainsFunc(t.keys, func(key []float64) bool { return key[i] != key[other] })
}
