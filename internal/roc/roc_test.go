package roc

import (
	"math"
	"testing"
)

func TestAreaCountsPairs(t *testing.T) {
	// Of the six pairs, the positive row wins four and ties one.
	if got := Area([]float64{2, 0, 1}, []float64{3, 1}); got != 4.5/6 {
		t.Errorf("got %v, want %v", got, 4.5/6)
	}
	if got := Area(nil, []float64{1}); !math.IsNaN(got) {
		t.Errorf("with one class, got %v", got)
	}
}
