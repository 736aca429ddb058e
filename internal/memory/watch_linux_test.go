package memory

import (
	"fmt"
	"os"
	"testing"
	"testing/fstest"
)

func TestRoom(t *testing.T) {
	const mib, limit = 1 << 20, 1000 << 20
	for _, c := range []struct{ resident, free, want int }{
		{100, 5000, 850},
		{960, 5000, -10},
		{400, 30, 20}, // others have filled the machine
		{100, 0, 850}, // and this process is too small to matter
	} {
		const mapped = 77 // pages of files, which the kernel can drop
		root := fstest.MapFS{
			"proc/self/statm": {Data: fmt.Appendf(nil, "1 %d %d 1 0 1 0\n", c.resident*mib/os.Getpagesize()+mapped, mapped)},
			"proc/meminfo":    {Data: fmt.Appendf(nil, "MemFree: 5 kB\nMemAvailable: %d kB\nSwapFree: %[1]d kB\n", c.free*512)},
		}
		if got := room(root, limit); got != int64(c.want)*mib {
			t.Errorf("%+v: room for %d MiB", c, got/mib)
		}
	}
}
