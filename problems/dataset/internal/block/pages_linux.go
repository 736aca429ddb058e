//go:build !purego

package block

import (
	"syscall"
	"unsafe"
)

// hugePage is the usual size of a transparent huge page.
const hugePage = 2 << 20

// Make returns n zeros, and asks for huge pages behind them: faulting in small
// pages one by one can cost more than parsing the text that fills them.
func Make[E int32 | int64 | float64](n int) []E {
	s := make([]E, n)
	if size := n * int(unsafe.Sizeof(s[0])); size >= hugePage {
		// Only advice: without it, the memory is the same.
		_ = syscall.Madvise(unsafe.Slice((*byte)(unsafe.Pointer(&s[0])), size), syscall.MADV_HUGEPAGE)
	}
	return s
}
