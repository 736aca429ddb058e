package memory

import (
	"io/fs"
	"math"
	"os"
	"path"
	"runtime/metrics"
	"strconv"
	"strings"

	"golang.org/x/sys/unix"
)

// systemLimit is the least of physical memory, the control group's limit, and what
// is left of a limited address space.
func systemLimit() int64 {
	root := os.DirFS("/")
	most := uint64(assumed)
	var info unix.Sysinfo_t
	if unix.Sysinfo(&info) == nil {
		most = uint64(info.Totalram) * uint64(info.Unit)
	}
	var space unix.Rlimit
	if unix.Getrlimit(unix.RLIMIT_AS, &space) == nil {
		most = min(most, space.Cur-min(space.Cur, reserved(root)))
	}
	return int64(min(most, groupLimit(root), math.MaxInt))
}

// reserved returns the address space that is taken but can never hold data. The Go
// runtime reserves about a gigabyte for its own tables.
func reserved(root fs.FS) uint64 {
	pages, _ := firstNumber(root, "proc/self/statm")
	taken := pages * uint64(os.Getpagesize())
	usable := []metrics.Sample{{Name: "/memory/classes/total:bytes"}}
	metrics.Read(usable)
	return taken - min(taken, usable[0].Value.Uint64())
}

// groupLimit returns the least limit of the process's control group and its ancestors.
func groupLimit(root fs.FS) uint64 {
	most := uint64(math.MaxUint64)
	groups, _ := fs.ReadFile(root, "proc/self/cgroup") // no file, no limit
	for line := range strings.Lines(string(groups)) {
		_, line, _ = strings.Cut(strings.TrimSpace(line), ":")
		controllers, group, _ := strings.Cut(line, ":")
		mount, file := "sys/fs/cgroup", "memory.max" // version 2
		if strings.Contains(controllers, "memory") {
			mount, file = "sys/fs/cgroup/memory", "memory.limit_in_bytes"
		} else if controllers != "" {
			continue
		}
		for dir := path.Join("/", group); ; dir = path.Dir(dir) {
			if n, ok := firstNumber(root, path.Join(mount, dir, file)); ok {
				most = min(most, n)
			}
			if dir == "/" {
				break
			}
		}
	}
	return most
}

func firstNumber(root fs.FS, name string) (uint64, bool) {
	text, err := fs.ReadFile(root, name)
	if err != nil {
		return 0, false
	}
	first, _, _ := strings.Cut(strings.TrimSpace(string(text)), " ")
	n, err := strconv.ParseUint(first, 10, 64)
	return n, err == nil
}
