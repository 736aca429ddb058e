// Package memory refuses what cannot fit, because Go cannot recover from a failed allocation.
package memory

import (
	"fmt"
	"math"
	"sync"
)

// assumed stands in for the size of memory where the system does not tell it:
// 1 TiB, or the address space if that is less.
const assumed = min(1<<40, math.MaxInt)

// limit is found once, so that a check costs one comparison.
var limit = sync.OnceValue(systemLimit)

// Check returns an error if bytes, the whole need of what is named, exceeds the memory
// that this process may use. A negative count is taken to have overflowed.
func Check(bytes int64, what string) error {
	switch most := limit(); {
	case bytes < 0 || bytes == math.MaxInt64:
		return fmt.Errorf("%s needs more memory than any machine has", what)
	case bytes > most:
		return fmt.Errorf("%s needs %s of memory, but this process may use only %s", what, format(bytes), format(most))
	}
	return nil
}

// Product multiplies counts that are not negative. It gives math.MaxInt64 on overflow.
func Product(counts ...int64) int64 {
	p := int64(1)
	for _, c := range counts {
		if c > 0 && p > math.MaxInt64/c {
			p = math.MaxInt64
		} else {
			p *= c
		}
	}
	return p
}

func format(bytes int64) string {
	const prefixes = "MGTPE"
	v, i := float64(bytes)/(1<<20), 0
	for ; v >= 1024; i++ {
		v /= 1024
	}
	return fmt.Sprintf("%.1f %ciB", v, prefixes[i])
}
