package theory

import (
	"math"
	"testing"

	"github.com/msbacon/msbacon-sparse/internal/dev/workload"
	"github.com/msbacon/msbacon-sparse/msbacon"
	"github.com/msbacon/msbacon-sparse/problems"
)

func TestExponentOfAPowerLaw(t *testing.T) {
	if got := exponent([]float64{1, 8, 1000}, []float64{5, 20, 500}); math.Abs(got-2.0/3) > 1e-12 {
		t.Errorf("got %v, want 2/3", got)
	}
}

func TestLateExponentSkipsTheStart(t *testing.T) {
	if got := lateExponent([]float64{1, 10, 100, 1000}, []float64{1, 4, 4, 400}); math.Abs(got-1) > 1e-12 {
		t.Errorf("got %v, want 1", got)
	}
}

func TestWrongExponentsFail(t *testing.T) {
	if err := checkExponents(2.0/3, 1); err != nil {
		t.Error(err)
	}
	for _, c := range [][2]float64{{0.73, 1}, {0.6, 0.94}, {math.NaN(), 1}, {0.6, math.NaN()}} {
		if checkExponents(c[0], c[1]) == nil {
			t.Errorf("the exponents %v passed", c)
		}
	}
}

// A step of Algorithm 7 moves at most r, so it needs about R/r of them.
func TestAccelerationBeatsTheDistance(t *testing.T) {
	const ratio = 50
	race, err := newRace(t.Context(), workload.Labelled(workload.Shape{Rows: 40, Cols: 2, PerRow: 2}, 1))
	if err != nil {
		t.Fatal(err)
	}
	if steps, err := race.steps(t.Context(), ratio, iterate); err != nil || steps < ratio-1 {
		t.Errorf("Algorithm 7 took %v steps, with error %v", steps, err)
	}
	if steps, err := race.steps(t.Context(), ratio, msbacon.Accelerate); err != nil || steps >= ratio-1 {
		t.Errorf("Algorithm 1 took %v steps, with error %v", steps, err)
	}
}

func TestOnlyTheControlOutrunsTheQueries(t *testing.T) {
	report, err := hardInstance(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	if report.Failed != nil {
		t.Error(report.Failed)
	}
	if series := report.Chart.Series; checkProgress(series[len(series)-1]) == nil {
		t.Error("the control passed")
	}
}

func TestAFitPastItsBudgetShowsNoCount(t *testing.T) {
	if got := trials()[0].measure(t.Context(), problems.Adaptive, 2).String(); got != "over 2" {
		t.Errorf("got %q", got)
	}
}
