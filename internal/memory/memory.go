// Package memory refuses what cannot fit, because Go cannot recover from a failed allocation.
//
// [Limit] is what the process may use, and [Available] is what is left of that. Code that is about to
// make a large allocation asks [Check] or [CheckMore] first. Code that has a choice asks [Available].
package memory

import (
	"fmt"
	"math"
	"runtime"
	"runtime/metrics"
	"sync"
)

// assumed stands in for the size of memory where the system does not tell it:
// 1 TiB, or the address space if that is less.
const assumed = min(1<<40, math.MaxInt)

// limit is found once, so that a check costs one comparison.
var limit = sync.OnceValue(systemLimit)

// Limit returns the bytes that this process may use: the least of the machine's memory, its control
// group's limit, and its own limits on data and on address space.
func Limit() int64 { return limit() }

// Available returns the bytes of [Limit] that the heap does not hold. Garbage counts as held until
// it has been collected.
func Available() int64 {
	held := readMetric("/memory/classes/heap/objects:bytes")
	return max(0, Limit()-int64(held))
}

func readMetric(name string) uint64 {
	sample := []metrics.Sample{{Name: name}}
	metrics.Read(sample)
	return sample[0].Value.Uint64()
}

// Check returns an error if bytes, the whole need of what is named, exceeds [Limit]. It suits a
// need that grows, and of which a part is held already. A negative count is taken to have overflowed.
func Check(bytes int64, what string) error {
	if bytes < 0 || bytes == math.MaxInt64 {
		return fmt.Errorf("%s needs more memory than any machine has", what)
	}
	if bytes > Limit() {
		return fmt.Errorf("%s needs %s of memory, but this process may use only %s", what, Format(bytes), Format(Limit()))
	}
	return nil
}

// CheckMore returns an error unless bytes can be allocated beside all that the process holds. It
// collects the garbage before it refuses.
func CheckMore(bytes int64, what string) error {
	if err := Check(bytes, what); err != nil {
		return err
	}
	if bytes <= Available() {
		return nil
	}
	runtime.GC()
	if left := Available(); bytes > left {
		return fmt.Errorf("%s needs %s of memory, but only %s is left of the %s that this process may use",
			what, Format(bytes), Format(left), Format(Limit()))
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

// Format returns a size for a message, such as "1.5 GiB".
func Format(bytes int64) string {
	const prefixes = "MGTPE"
	v, i := float64(bytes)/(1<<20), 0
	for ; v >= 1024; i++ {
		v /= 1024
	}
	return fmt.Sprintf("%.1f %ciB", v, prefixes[i])
}
