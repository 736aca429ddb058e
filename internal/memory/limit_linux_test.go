package memory

import (
	"math"
	"testing"
	"testing/fstest"
)

func TestGroupLimit(t *testing.T) {
	for groups, want := range map[string]uint64{
		"0::/a/b\n":                  500, // from the parent
		"0::/\n":                     math.MaxUint64,
		"3:cpu:/a\n2:memory:/gone\n": 700,
	} {
		root := fstest.MapFS{
			"proc/self/cgroup":                           {Data: []byte(groups)},
			"sys/fs/cgroup/a/b/memory.max":               {Data: []byte("max\n")},
			"sys/fs/cgroup/a/memory.max":                 {Data: []byte("500\n")},
			"sys/fs/cgroup/memory/memory.limit_in_bytes": {Data: []byte("700\n")},
		}
		if got := groupLimit(root); got != want {
			t.Errorf("%q: got %d, want %d", groups, got, want)
		}
	}
}
