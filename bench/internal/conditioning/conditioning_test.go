package conditioning

import (
	"math"
	"math/big"
	"os/exec"
	"slices"
	"testing"
	"time"

	"gonum.org/v1/gonum/mat"

	"github.com/msbacon/msbacon-sparse/bench/internal/solver"
	"github.com/msbacon/msbacon-sparse/problems"
)

// shifted has the points (0, 0), (1, 3) and (2, 1), moved to the right by 2⁵².
var shifted = Case{A: mat.NewDense(3, 2, []float64{1, 1 << 52, 1, 1<<52 + 1, 1, 1<<52 + 2}), B: []float64{0, 3, 1}}

func TestObjectivesAreExact(t *testing.T) {
	// The residuals are 0, 0 and 5, though float64 cannot hold 3·(2⁵² + 1).
	x := []float64{-3 << 52, 3}
	for loss, want := range map[Loss]*big.Rat{Squared: big.NewRat(25, 2), Median: big.NewRat(5, 2), Minimax: big.NewRat(5, 1)} {
		if got := shifted.objective(loss, x); got.Cmp(want) != 0 {
			t.Errorf("%s: got %v, want %v", loss, got, want)
		}
	}
	if got, err := shifted.leastSquares(); err != nil || got.Cmp(big.NewRat(25, 12)) != 0 {
		t.Errorf("the least squares are %v, %v; want 25/12", got, err)
	}
}

func TestMissingPointsHaveNoExcess(t *testing.T) {
	for _, answer := range []solver.Answer{{Failure: "gave up"}, {Coef: []float64{1}}, {Coef: []float64{1, math.NaN()}}} {
		if s := shifted.score(Median, answer, big.NewRat(1, 1)); s.Failure == "" || !math.IsNaN(s.Excess) {
			t.Errorf("%+v scores %+v", answer, s)
		}
	}
}

func TestCasesSpanTheConditionNumbers(t *testing.T) {
	var decades []float64
	for _, c := range Cases(200, 1) {
		decades = append(decades, math.Log10(c.Condition()))
	}
	if math.Abs(slices.Min(decades)-4) > 1 || math.Abs(slices.Max(decades)-14) > 1 {
		t.Errorf("the condition numbers are 10 to the powers %.1f, want about 4 to 14", decades)
	}
}

func TestProgramsAgreeOnAMildCase(t *testing.T) {
	const python = "/usr/bin/python3"
	mild := Cases(50, 1)[0]
	check := func(t *testing.T, loss Loss, peer solver.Answer) {
		got, err := Compare(t.Context(), mild, loss, peer)
		if err != nil {
			t.Fatal(err)
		}
		if got.Status != problems.Converged || !(math.Abs(got.Ours.Excess) < 2e-6 && math.Abs(got.Peer.Excess) < 2e-6) {
			t.Errorf("%s: %+v", loss, got)
		}
	}
	check(t, Squared, QR(mild))
	t.Run("HiGHS", func(t *testing.T) {
		if testing.Short() || exec.CommandContext(t.Context(), python, "-c", "import scipy, sklearn").Run() != nil {
			t.Skip("needs SciPy, scikit-learn and a few seconds")
		}
		lab := solver.NewLab(t.Context(), t.TempDir())
		for _, loss := range []Loss{Minimax, Median} {
			answers, err := HiGHS(t.Context(), lab, python, []Case{mild}, loss, time.Minute)
			if err != nil {
				t.Fatal(err)
			}
			check(t, loss, answers[0])
		}
	})
}
