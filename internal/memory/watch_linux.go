package memory

import (
	"io/fs"
	"os"
	"runtime/debug"
	"strconv"
	"strings"
	"sync"
	"time"
)

const (
	// fastestGrowth, in bytes a second, is about how fast many threads can touch new pages.
	fastestGrowth = 16 << 30
	// leastMargin is for page tables, the program's text, and what is touched in the time that it takes to react.
	leastMargin = 32 << 20
	// The pause between two looks shrinks from longestPause to shortestPause as the room runs out.
	shortestPause, longestPause = time.Millisecond, 100 * time.Millisecond
)

// AwaitExhaustion returns once the process has so little room left that the kernel is about to kill
// it. The limits of a machine and of a control group refuse no allocation, so this is the only
// warning that they give. On other systems than Linux it never returns.
func AwaitExhaustion() {
	root := os.DirFS("/")
	var collecting sync.Mutex
	for {
		left := room(root, Limit())
		if left <= 0 {
			return
		}
		// The process grows on while garbage is given back, so the watch does not wait for that.
		if left < Limit()/10 && collecting.TryLock() {
			go func() {
				defer collecting.Unlock()
				debug.FreeOSMemory()
				time.Sleep(longestPause)
			}()
		}
		pause := time.Duration(float64(left) / fastestGrowth * float64(time.Second))
		time.Sleep(min(max(pause, shortestPause), longestPause))
	}
}

// room returns the bytes by which the process's resident data may still grow.
func room(root fs.FS, limit int64) int64 {
	resident := int64(statm(root, statmResident)) - int64(statm(root, statmShared))
	margin := max(limit/20, min(leastMargin, limit/4))
	left := limit - margin - resident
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
