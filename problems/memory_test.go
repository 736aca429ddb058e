package problems_test

import (
	"math"
	"strings"
	"testing"

	"github.com/msbacon/msbacon-sparse/internal/memory"
	"github.com/msbacon/msbacon-sparse/problems"
	"github.com/msbacon/msbacon-sparse/sparse"
)

func TestFitThatCannotHaveRoomIsAnError(t *testing.T) {
	const rows, classes = 1000000, 10000 // the dual alone takes 75 GiB
	if memory.Limit() > 64<<30 {
		t.Skip("this machine may have the room")
	}
	labels := make([]float64, rows)
	for i := range labels {
		labels[i] = float64(i % classes)
	}
	a, err := sparse.New(rows, 1, make([]int64, rows+1), nil, nil)
	if err != nil {
		t.Fatal(err)
	}
	p := problems.Multinomial{Labels: labels, L2: 1}
	_, errFit := problems.Fit(t.Context(), a, p, nil)
	_, errCV := problems.CrossValidate(t.Context(), a, p, problems.Grid{}, problems.Folds{}, nil)
	for _, err := range []error{errFit, errCV} {
		if err == nil || !strings.Contains(err.Error(), "10000 classes needs") {
			t.Errorf("got %v", err)
		}
	}
}

func TestTargetOfWeightZeroNeedNotBeFinite(t *testing.T) {
	a, err := sparse.New(3, 1, make([]int64, 4), nil, nil)
	if err != nil {
		t.Fatal(err)
	}
	counts := []float64{math.NaN(), 2, 6}
	r, err := problems.Fit(t.Context(), a, problems.Poisson{Targets: counts, Weights: []float64{0, 1, 1}}, nil)
	if err != nil || math.Abs(r.Intercept[0]-math.Log(4)) > 1e-6 || !math.IsNaN(counts[0]) {
		t.Errorf("got %+v, %v, with the counts %v; want the logarithm of their mean", r, err, counts)
	}
}
