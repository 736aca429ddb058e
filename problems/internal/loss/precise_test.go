package loss

import (
	"math"
	"testing"
)

func TestExpHasTwiceThePrecision(t *testing.T) {
	const e3 = math.E * math.E * math.E // constants are exact to 63 digits
	const hi = 20.085536923187668
	const ulps = e3 * (1 << 48)
	got := pair{hi: 3}.exp()
	if want := (ulps - 5653576037675270) / (1 << 48); got.hi != hi || math.Abs(got.lo-want) > 1e-24 {
		t.Errorf("e³ is %v, want %v + %v", got, hi, want)
	}
}
