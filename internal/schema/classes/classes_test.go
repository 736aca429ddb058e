package classes

import (
	"math"
	"slices"
	"testing"

	"github.com/msbacon/msbacon-sparse/internal/parallel/comm"
)

func TestDistinct(t *testing.T) {
	labels := []float64{3, math.Copysign(0, -1), 3, 0, -1, 7}
	got, row := Distinct(comm.Alone{}, labels, 4)
	if !slices.Equal(got, []float64{-1, 0, 3, 7}) || math.Signbit(got[1]) || row != -1 {
		t.Errorf("got %v and row %d, want [-1 0 3 7] and -1", got, row)
	}
	if got, row := Distinct(comm.Alone{}, labels, 2); len(got) != 3 || row != 4 {
		t.Errorf("with room for 2 got %v and row %d, want 3 classes and row 4", got, row)
	}
}
