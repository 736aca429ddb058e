package comm_test

import (
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/msbacon/msbacon-sparse/internal/parallel/comm"
	"github.com/msbacon/msbacon-sparse/internal/parallel/comm/commtest"
)

func TestValuesArriveWhole(t *testing.T) {
	texts := []string{"", strings.Repeat("\xff\x00é", 100001), "x"}
	parts := [][]float64{{math.MaxFloat64}, nil, slices.Repeat([]float64{0.1, -5e-324, 3}, 30000)}
	commtest.Run(3, func(c comm.Comm) {
		if !slices.Equal(comm.Gather(c, texts[c.Rank()]), texts) {
			t.Errorf("rank %d gathers other texts", c.Rank())
		}
		var want []float64
		if c.Rank() == 0 {
			want = slices.Concat(parts...)
		}
		if !slices.Equal(comm.Concat(c, parts[c.Rank()]), want) {
			t.Errorf("rank %d collects other numbers", c.Rank())
		}
		if p := comm.Share[*int](c, 2, nil); p != nil {
			t.Errorf("rank %d gets %d for a nil pointer", c.Rank(), *p)
		}
	})
}
