package tune

import "testing"

func TestWorkersAreBoundedByThreadsAndSize(t *testing.T) {
	for _, c := range []struct {
		size              int64
		threads           int
		coordinateDescent bool
		want              int
	}{
		{1000, 1, true, 1},
		{1000, 8, false, 8},
		{2 * threadedSize, 2, false, 1},
		{2 * threadedSize, 2, true, 2},
		{maxTotalSize / 3, 64, true, 3},
		{10 * maxTotalSize, 64, true, 1},
	} {
		if got := WorkersFor(c.size, c.threads, c.coordinateDescent); got != c.want {
			t.Errorf("%+v: %d workers", c, got)
		}
	}
}
