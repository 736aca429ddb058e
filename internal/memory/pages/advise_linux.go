package pages

import (
	"os"
	"strings"

	"golang.org/x/sys/unix"
)

const hugePage = 2 << 20

// advise covers every huge page that the array meets, so that vectors shorter than one gain too.
// Advice changes no contents, and may be refused.
func advise(start, bytes uintptr) {
	if strings.Contains(os.Getenv("GODEBUG"), "disablethp=1") {
		return
	}
	lo, hi := start&^(hugePage-1), (start+bytes+hugePage-1)&^(hugePage-1)
	_, _, _ = unix.Syscall(unix.SYS_MADVISE, lo, hi-lo, unix.MADV_HUGEPAGE)
}
