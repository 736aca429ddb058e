package kept

import (
	"fmt"
	"slices"
	"testing"
)

func TestKeptCoefficients(t *testing.T) {
	coef := []float64{0, -5, 1, 0, 0, 0, 3, 0, -2, 0}
	for most, want := range map[int]string{
		10: "[0 -5 1 0 0 0 3 0 -2 0]",
		2:  "[NaN -5 NaN NaN NaN NaN 3 NaN NaN NaN]",
	} {
		kept := Keep(slices.Clone(coef), most)
		var got []float64
		for k := range coef {
			got = append(got, kept.At(k))
		}
		if fmt.Sprint(got) != want || kept.Stored() > min(most, 4) {
			t.Errorf("at most %d: %v from %d values", most, got, kept.Stored())
		}
	}
}
