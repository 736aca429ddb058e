package market

import (
	"github.com/msbacon/msbacon-sparse/internal/memory/pages"
	"github.com/msbacon/msbacon-sparse/problems/dataset/internal/block"
)

// byRow is a counting sort of the entries that each visits. A row keeps their order.
func byRow(rows int, each func(visit func(i, j int, v float64))) block.Joined {
	counts := pages.Make[int64](rows + 2)
	each(func(i, _ int, _ float64) { counts[i+2]++ })
	next, total := cursors(counts)
	m := block.Joined{Offsets: counts[:rows+1], Indices: pages.Make[int32](total), Values: pages.Make[float64](total)}
	each(func(i, j int, v float64) {
		m.Indices[next[i]] = int32(j)
		m.Values[next[i]] = v
		next[i]++
	})
	return m
}

// cursors takes the length of row i in counts[i+2] and returns where each row starts.
// The result shares counts, so that once every cursor has moved to the end of its
// row, counts begins with the row offsets.
func cursors(counts []int64) (next []int64, total int) {
	for i := 1; i < len(counts); i++ {
		counts[i] += counts[i-1]
	}
	return counts[1:], int(counts[len(counts)-1])
}
