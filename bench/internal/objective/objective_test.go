package objective

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/diff/fd"
	"gonum.org/v1/gonum/floats"

	"github.com/msbacon/msbacon-sparse/internal/dev/workload"
	"github.com/msbacon/msbacon-sparse/sparse"
)

func TestValueMatchesClosedForms(t *testing.T) {
	a, err := sparse.FromTriplets(2, 3, []int{0, 1}, []int{0, 1}, []float64{2, 1})
	if err != nil {
		t.Fatal(err)
	}
	// The residuals are 3 and 4.
	data, x := workload.Data{A: a, Y: []float64{1, -1}}, []float64{2, 3}
	for o, want := range map[Objective]float64{
		{Loss: Lp, P: 1}: 7, {Loss: Lp, P: 2}: 5, {Loss: Lp, P: 5000}: 4, {Loss: Linf}: 4,
		{Loss: Logistic, L2: 2}: math.Log(1+math.Exp(-4)) + math.Log(1+math.Exp(3)) + 13,
		{Loss: Logistic, L1: 2}: math.Log(1+math.Exp(-4)) + math.Log(1+math.Exp(3)) + 10,
	} {
		if got := o.Value(data, x); !(math.Abs(got-want) <= 1e-14*want) {
			t.Errorf("%+v: %v, want %v", o, got, want)
		}
	}
}

func TestSlopeMatchesDifferences(t *testing.T) {
	z, y := []float64{0.3, 2, -1.5}, []float64{1, -1, -1}
	for _, o := range []Objective{{Loss: Logistic}, {Loss: Lp, P: 3.5}} {
		slope := make([]float64, len(z))
		want := fd.Gradient(nil, func(z []float64) float64 { return o.RowLoss(slope, z, y) }, z, nil)
		o.RowLoss(slope, z, y)
		if !floats.EqualApprox(slope, want, 1e-6) {
			t.Errorf("%+v: slope %v, want %v", o, slope, want)
		}
	}
}
