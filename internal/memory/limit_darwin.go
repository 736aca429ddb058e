package memory

import "golang.org/x/sys/unix"

// systemLimit is the size of physical memory.
func systemLimit() int64 {
	if n, err := unix.SysctlUint64("hw.memsize"); err == nil {
		return int64(n)
	}
	return assumed
}
