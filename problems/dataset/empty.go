package dataset

import (
	"math/bits"

	"github.com/msbacon/msbacon-sparse/internal/memory"
	"github.com/msbacon/msbacon-sparse/internal/parallel/comm"
	"github.com/msbacon/msbacon-sparse/sparse"
)

const (
	// leastEmpty columns cost a fit about a megabyte for each output. Fewer are not worth leaving out.
	leastEmpty = 1 << 16
	// entriesPerEmpty is how many entries, at 4 bytes for a new index, cost what a fit spends on an empty column.
	entriesPerEmpty = 6
)

// WithoutEmptyColumns returns the data with only the columns that have an entry, and with
// [Data.Indices] to say which they are. A fit then takes no memory for the others, and its
// coefficients are those of the columns that are left.
//
// It returns d itself where little would be saved: unless three quarters of the columns are empty,
// and 65,536 at least, and a sixth as many as there are entries. It never changes d. If the rows are
// shared among processes, all call it together, and otherwise c may be nil.
func (d *Data) WithoutEmptyColumns(c Communicator) (*Data, error) {
	if c == nil {
		c = comm.Alone{}
	}
	rows, cols := d.X.Dims()
	if cols < leastEmpty || d.Columns != nil || d.Indices != nil {
		return d, nil
	}
	offsets, indices, values := d.X.Raw()
	empty := max(leastEmpty, cols-cols/4, comm.Total(c, len(indices))/entriesPerEmpty)
	occupied, few := findOccupied(c, indices, cols, cols-empty)
	if !few {
		return d, nil
	}
	err := memory.CheckMore(4*int64(len(indices)), "leaving out the empty columns")
	if err != nil {
		err = &Error{File: d.file, Err: err}
	}
	if err := agree(c, err); err != nil {
		return nil, err
	}

	narrow := *d
	narrow.Width = cols
	narrow.Indices = []uint64{}
	// For each word of the bit set, this counts the occupied columns in the earlier words.
	before := make([]int32, len(occupied))
	for w, word := range occupied {
		before[w] = int32(len(narrow.Indices))
		for ; word != 0; word &= word - 1 {
			narrow.Indices = append(narrow.Indices, d.Index(64*w+bits.TrailingZeros64(word)))
		}
	}
	renumbered := make([]int32, len(indices))
	for k, j := range indices {
		lower := occupied[j/64] & (1<<(j%64) - 1)
		renumbered[k] = before[j/64] + int32(bits.OnesCount64(lower))
	}
	narrow.X, err = sparse.New(rows, len(narrow.Indices), offsets, renumbered, values)
	return &narrow, err
}

// findOccupied returns a bit for each column, which is set if any process has an entry there. It
// gives up once it has found more than most.
func findOccupied(c comm.Comm, indices []int32, cols, most int) (occupied []uint64, few bool) {
	occupied = make([]uint64, cols/64+1)
	var found []int32
	add := func(columns []int32) {
		for _, j := range columns {
			if len(found) > most {
				return
			}
			if bit := uint64(1) << (j % 64); occupied[j/64]&bit == 0 {
				occupied[j/64] |= bit
				found = append(found, j)
			}
		}
	}
	add(indices)
	if comm.First(c, len(found) > most) >= 0 {
		return nil, false
	}
	own := found
	for rank := range c.Size() {
		add(comm.Share(c, rank, own))
	}
	return occupied, len(found) <= most
}
