package dataset

import (
	"math"
	"math/big"

	"github.com/msbacon/msbacon-sparse/internal/vec/exact"
)

// Values from hugeValue on are summed apart, divided by hugeScale, so that no sum of 2⁶³ of them overflows.
const hugeValue, hugeScale = 0x1p900, 0x1p128

// total is the exact sum of some numbers. Its fields are exported so that it can be sent to another process.
type total struct {
	Count          int
	Ordinary, Huge exact.Expansion
}

func (t *total) add(v float64) {
	t.Count++
	if math.Abs(v) < hugeValue {
		t.Ordinary = t.Ordinary.Add(v)
	} else {
		t.Huge = t.Huge.Add(v / hugeScale)
	}
}

func (t *total) merge(other total) {
	t.Count += other.Count
	for _, part := range other.Ordinary {
		t.Ordinary = t.Ordinary.Add(part)
	}
	for _, part := range other.Huge {
		t.Huge = t.Huge.Add(part)
	}
}

// over returns the sum divided by n, correctly rounded, or 0 if n is 0. So the mean of equal numbers is that number,
// and no mean depends on the order of the rows.
func (t *total) over(n int) float64 {
	if n == 0 {
		return 0
	}
	sum := rational(t.Huge)
	sum.Mul(sum, new(big.Rat).SetFloat64(hugeScale))
	sum.Add(sum, rational(t.Ordinary))
	mean, _ := sum.Quo(sum, big.NewRat(int64(n), 1)).Float64()
	return mean
}

func rational(e exact.Expansion) *big.Rat {
	sum := new(big.Rat)
	for _, part := range e {
		sum.Add(sum, new(big.Rat).SetFloat64(part))
	}
	return sum
}
