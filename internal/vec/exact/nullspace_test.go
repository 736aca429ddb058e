package exact

import (
	"math"
	"testing"

	"github.com/msbacon/msbacon-sparse/internal/dev/testmat"
)

func TestNullSpaceKeepsOnlyExactDependences(t *testing.T) {
	src := testmat.New(1)
	// The first three columns have 21c₂ = 2⁻¹⁰⁷⁰(7c₀ + 3c₁), in which c₂ is subnormal.
	draw := func() []float64 {
		a, b := float64(src.IntN(2001)-1000), float64(src.IntN(2001)-1000)
		return []float64{3 * a, 7 * b, 0x1p-1070 * (a + b), 1e300 * src.NormFloat64()}
	}
	s := NewNullSpace(4)
	if s.Restrict(make([]float64, 4)) {
		t.Error("a row of zeros shrinks the space")
	}
	for i := range 20 {
		if shrunk := s.Restrict(draw()); shrunk != (i < 3) {
			t.Errorf("row %d of a matrix of rank 3: shrunk is %v", i, shrunk)
		}
	}
	for j, want := range []bool{true, true, true, false} {
		if s.Involves(j) != want {
			t.Errorf("Involves(%d) is not %v", j, want)
		}
	}
	row := draw()
	row[0] = math.Nextafter(row[0], math.Inf(1))
	if !s.Restrict(row) || s.Involves(0) {
		t.Error("the dependence survives a change in the last bit")
	}
}
