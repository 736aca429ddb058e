package estimator

import (
	"fmt"
	"strings"
	"testing"

	"github.com/msbacon/msbacon-sparse/problems/model"
)

func TestProportionsPointToTheBinomialLoss(t *testing.T) {
	for _, c := range []struct {
		loss          string
		targets       []float64
		fails, points bool
	}{
		{"", []float64{0.2, 0.7, 0.7, 0.2}, false, true},
		{"logistic", []float64{0, 0.5, 0.5, 0}, false, true},
		{"", []float64{0, 1, 1, 0}, false, false},
		{"", []float64{0.5, 1.5, 1.5, 0.5}, false, false},
		{"binomial", []float64{0.2, 0.7, 0.7, 0.2}, false, false},
		{"", []float64{0, 0.2, 0.7, 1}, true, true},
		{"logistic", []float64{0, 0.2, 0.7, 1}, true, true},
		{"", []float64{0, 0.2, 0.7, 2}, true, false},
	} {
		_, r, err := Fit(t.Context(), twoGroups(t, c.targets...), &Options{Loss: model.Loss{Name: c.loss}})
		said := fmt.Sprint(err)
		if err == nil {
			said = fmt.Sprint(r.Warnings)
		}
		if (err != nil) != c.fails || strings.Contains(said, "binomial") != c.points {
			t.Errorf("loss %q on %v: %s", c.loss, c.targets, said)
		}
	}
}
