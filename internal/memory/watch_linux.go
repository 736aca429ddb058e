package memory

import (
	"io/fs"
	"os"
	"runtime/debug"
	"strconv"
	"strings"
	"time"
)

const (
	// fastestGrowth, in bytes a second, is about how fast many threads can touch new pages.
	fastestGrowth = 16 << 30
	// The pause between two looks shrinks from longestPause to shortestPause as the room runs out.
	shortestPause, longestPause = 2 * time.Millisecond, 100 * time.Millisecond
)

// AwaitExhaustion returns once the process has so little room left that the kernel is about to kill
// it. The limits of a machine and of a control group refuse no allocation, so this is the only
// warning that they give. On other systems than Linux it never returns.
func AwaitExhaustion() {
	root := os.DirFS("/")
	for {
		left := room(root, Limit())
		if left <= 0 {
			debug.FreeOSMemory()
			left = room(root, Limit())
		}
		if left <= 0 {
			return
		}
		pause := time.Duration(float64(left) / fastestGrowth * float64(time.Second))
		time.Sleep(min(max(pause, shortestPause), longestPause))
	}
}

// room returns the bytes by which the process's resident data may still grow.
func room(root fs.FS, limit int64) int64 {
	resident := int64(statm(root, statmResident)) - int64(statm(root, statmShared))
	left := limit - limit/20 - resident // the rest is for page tables, the program, and the time to react
	if resident < limit/4 {
		return left // if the machine runs out now, another process is to blame
	}
	if free, known := machineFree(root); known {
		left = min(left, free-limit/100)
	}
	return left
}

// machineFree returns the memory and swap that the machine has left for all its processes.
func machineFree(root fs.FS) (bytes int64, known bool) {
	text, _ := fs.ReadFile(root, "proc/meminfo")
	found := 0
	for line := range strings.Lines(string(text)) {
		fields := strings.Fields(line)
		if len(fields) < 2 || fields[0] != "MemAvailable:" && fields[0] != "SwapFree:" {
			continue
		}
		if kib, err := strconv.ParseInt(fields[1], 10, 64); err == nil {
			bytes += kib << 10
			found++
		}
	}
	return bytes, found == 2
}
