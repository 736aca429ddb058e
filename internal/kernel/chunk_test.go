package kernel

import (
	"slices"
	"testing"

	"github.com/msbacon/msbacon-sparse/internal/dev/testmat"
)

func TestTileMatchesItsTwin(t *testing.T) {
	const stride = 11
	src := testmat.New(1)
	for _, depth := range []int{1, 2, 7, chunkDepth} {
		a, b, got := src.Normal(depth*StripCols), src.Normal(depth*StripCols), src.Normal(StripCols*stride)
		want := slices.Clone(got)
		addTile(got, stride, a, b)
		addTileGo(want, stride, a, b)
		if !testmat.Near(got, want, 1e-14) {
			t.Errorf("depth %d: got %v, want %v", depth, got, want)
		}
	}
}
