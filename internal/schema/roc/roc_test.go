package roc

import (
	"math"
	"testing"
)

func TestAreaCountsPairs(t *testing.T) {
	// Of the six pairs, the positive row wins four and ties one.
	if got := Area([]Row{{2, 1}, {0, 1}, {1, 1}}, []Row{{3, 1}, {1, 1}}); got != 4.5/6 {
		t.Errorf("got %v, want %v", got, 4.5/6)
	}
	if got := Area([]Row{{2, 3}, {0, 1}}, []Row{{1, 2}, {5, 0}}); got != 0.25 {
		t.Errorf("with weights, got %v, want 0.25", got)
	}
	if got := Area(nil, []Row{{1, 1}}); !math.IsNaN(got) {
		t.Errorf("with one class, got %v", got)
	}
}
