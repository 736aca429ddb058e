package problems_test

import (
	"flag"
	"iter"
	"testing"
)

var (
	long      = flag.Bool("long", false, "run the property tests on five times as many problems")
	seedCount = flag.Int("seeds", 0, "the number of problems in each property test")
	firstSeed = flag.Int("seeds.first", 0, "the seed of the first of them")
)

// seeds yields the seeds of a property test that draws the given number of problems by default.
func seeds(count int) iter.Seq[uint64] {
	switch {
	case *seedCount > 0:
		count = *seedCount
	case *long:
		count *= 5
	case testing.Short():
		count /= 3
	}
	return func(yield func(uint64) bool) {
		for seed := *firstSeed; seed < *firstSeed+count && yield(uint64(seed)); seed++ {
		}
	}
}
