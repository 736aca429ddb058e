package dataset

import (
	"slices"
	"testing"

	"github.com/msbacon/msbacon-sparse/internal/parallel/comm"
	"github.com/msbacon/msbacon-sparse/internal/parallel/comm/commtest"
	"github.com/msbacon/msbacon-sparse/sparse"
)

func TestProcessesLeaveOutTheSameColumns(t *testing.T) {
	given := [][]int32{{3, 64, 99999}, {}, {0, 63, 64}}
	want := [][]int32{{1, 3, 4}, {}, {0, 2, 3}}
	commtest.Run(len(given), func(c comm.Comm) {
		own := given[c.Rank()]
		x, err := sparse.New(1, 100000, []int64{0, int64(len(own))}, slices.Clone(own), nil)
		if err != nil {
			panic(err)
		}
		narrow, err := (&Data{X: x, IndexBase: 1}).WithoutEmptyColumns(c)
		if err != nil {
			panic(err)
		}
		_, got, _ := narrow.X.Raw()
		if !slices.Equal(got, want[c.Rank()]) || !slices.Equal(narrow.Indices, []uint64{1, 4, 64, 65, 100000}) {
			t.Errorf("rank %d has the columns %v of %v", c.Rank(), got, narrow.Indices)
		}
		if _, kept, _ := x.Raw(); !slices.Equal(kept, own) {
			t.Errorf("rank %d: the given matrix became %v", c.Rank(), kept)
		}
	})
}
