package memory

import (
	"io/fs"
	"math"
	"os"
	"path"
	"strconv"
	"strings"

	"golang.org/x/sys/unix"
)

// The fields of /proc/self/statm, which counts pages.
const (
	statmSize     = 0
	statmResident = 1
	statmShared   = 2
	statmData     = 5
)

// systemLimit is the least of the machine's memory with its swap, the control group's limit, and
// what the limits on data and on address space leave for the heap.
func systemLimit() int64 {
	root := os.DirFS("/")
	most := uint64(assumed)
	var info unix.Sysinfo_t
	if unix.Sysinfo(&info) == nil {
		most = (uint64(info.Totalram) + uint64(info.Totalswap)) * uint64(info.Unit)
	}
	for resource, field := range map[int]int{unix.RLIMIT_AS: statmSize, unix.RLIMIT_DATA: statmData} {
		var allowed unix.Rlimit
		if unix.Getrlimit(resource, &allowed) == nil {
			most = min(most, allowed.Cur-min(allowed.Cur, reserved(root, field)))
		}
	}
	return int64(min(most, groupLimit(root), math.MaxInt))
}

// reserved returns the bytes that a field of statm counts, but that can never hold data. The Go
// runtime reserves about a gigabyte of address space for its own tables.
func reserved(root fs.FS, field int) uint64 {
	taken := statm(root, field)
	usable := readMetric("/memory/classes/total:bytes")
	return taken - min(taken, usable)
}

// statm returns a field of /proc/self/statm in bytes, or 0 if it is unknown.
func statm(root fs.FS, field int) uint64 {
	text, _ := fs.ReadFile(root, "proc/self/statm")
	fields := strings.Fields(string(text))
	if field >= len(fields) {
		return 0
	}
	pages, _ := strconv.ParseUint(fields[field], 10, 64)
	return pages * uint64(os.Getpagesize())
}

// groupLimit returns the least limit of the process's control group and its ancestors.
func groupLimit(root fs.FS) uint64 {
	most := uint64(math.MaxUint64)
	// If the file cannot be read, there is no limit.
	groups, _ := fs.ReadFile(root, "proc/self/cgroup")
	for line := range strings.Lines(string(groups)) {
		_, line, _ = strings.Cut(strings.TrimSpace(line), ":")
		controllers, group, _ := strings.Cut(line, ":")
		// These are the names in version 2 of cgroups.
		mount, file := "sys/fs/cgroup", "memory.max"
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
