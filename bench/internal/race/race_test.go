package race

import (
	"context"
	"flag"
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/msbacon/msbacon-sparse/bench/internal/objective"
	"github.com/msbacon/msbacon-sparse/bench/internal/solver"
	"github.com/msbacon/msbacon-sparse/internal/dev/workload"
)

var long = flag.Bool("long", false, "also run the peers written in Python, which take a second for each run")

var (
	rules    = Rules{Threads: []int{1}, Repeats: 1, Limit: time.Minute}
	logistic = objective.Objective{Loss: objective.Logistic, L2: 0.5}
)

func start(t *testing.T, o objective.Objective) (*Race, solver.Lab) {
	t.Helper()
	lab := solver.NewLab(t.Context(), t.TempDir())
	data := workload.Labelled(workload.Shape{Rows: 100, Cols: 8, PerRow: 3}, 1)
	switch o.Loss {
	case objective.Multinomial:
		for i := 0; i < len(data.Y); i += 3 {
			data.Y[i] = 7
		}
	case objective.Lp, objective.Linf:
		data = workload.Surface(100, 5, 1)
		if o.P == 1 {
			// The method pfn of quantreg needs more rows than it samples.
			data = workload.Scatter(workload.Shape{Rows: 3000, Cols: 4, PerRow: 3}, 1)
		}
	}
	r, err := New(t.Context(), "small", o, data, lab.Path("data.svm"))
	if err != nil {
		t.Fatal(err)
	}
	return r, lab
}

func enter(t *testing.T, r *Race, s solver.Solver) Result {
	t.Helper()
	if err := r.Enter(t.Context(), s, rules); err != nil {
		t.Fatal(err)
	}
	return r.Results[len(r.Results)-1]
}

func TestProgramsAgreeOnTheOptimum(t *testing.T) {
	for _, o := range []objective.Objective{
		logistic, {Loss: objective.Logistic, L1: 2}, {Loss: objective.Multinomial, L2: 0.5},
		{Loss: objective.Linf}, {Loss: objective.Lp, P: 4}, {Loss: objective.Lp, P: 1}, {Loss: objective.Lp, P: 2, NonNegative: true},
	} {
		r, lab := start(t, o)
		for _, s := range lab.Peers("liblinear-train", "/usr/bin/python3", "Rscript") {
			if !slices.Contains(s.Losses, o.Family()) {
				continue
			}
			// The loose tolerances would only add runs.
			s.Tolerances = s.Tolerances[len(s.Tolerances)/2:]
			if s.Name == "gonum-lbfgs" {
				// A test's executable cannot be the child process, so the peer runs in this one.
				s.Run = solver.LBFGS
			}
			t.Run(o.Family()+"/"+s.Name, func(t *testing.T) {
				if !*long && !strings.HasPrefix(s.Name, "liblinear") && s.Name != "gonum-lbfgs" {
					t.Skip("needs -long")
				}
				if e := enter(t, r, s); e.Status == Skipped {
					t.Skip(e.Reason)
				} else if e.Status != Reached {
					t.Errorf("%s: %s", e.Status, e.Reason)
				}
			})
		}
	}
}

func TestMissingPeersAreSkipped(t *testing.T) {
	r, lab := start(t, logistic)
	for _, s := range lab.Peers(lab.Path("no-train"), lab.Path("no-python"), lab.Path("no-r"))[:3] {
		if e := enter(t, r, s); e.Status != Skipped || !strings.Contains(r.Markdown(), "skipped: cannot find") {
			t.Errorf("got %+v, want a skip in\n%s", e, r.Markdown())
		}
	}
}

func TestOnlyTheRecomputedObjectiveCounts(t *testing.T) {
	r, _ := start(t, logistic)
	fixed := func(err error, coef ...float64) func(context.Context, solver.Job) (solver.Answer, error) {
		return func(context.Context, solver.Job) (solver.Answer, error) { return solver.Answer{Coef: coef}, err }
	}
	for _, c := range []struct {
		run    func(context.Context, solver.Job) (solver.Answer, error)
		proves bool
		status Status
		trials int
	}{
		{solver.LBFGS, false, Reached, 2},
		{solver.LBFGS, true, Reached, 3},
		{fixed(nil, 0), false, Inaccurate, 3},
		{fixed(nil, math.NaN()), false, Failed, 0},
		{fixed(context.DeadlineExceeded), false, TimeLimit, 0},
	} {
		e := enter(t, r, solver.Solver{
			Losses: []string{r.Loss}, Tolerances: []float64{0.1, 1e-7, 1e-8}, Proves: c.proves,
			Find: func(context.Context) error { return nil }, Run: c.run,
		})
		if e.Status != c.status || len(e.Trials) != c.trials {
			t.Errorf("got %+v, want %s after %d trials", e, c.status, c.trials)
		}
	}
}

func TestSummaryTakesTheFastestRunsAndBoundsATimeLimit(t *testing.T) {
	reached := func(name string, wall float64) Result {
		return Result{Solver: name, Status: Reached, Cost: solver.Cost{Wall: wall, Solve: wall - 1}}
	}
	got := Summary([]*Race{{Name: "case", Results: []Result{
		reached("ours", 5), reached("ours", 3), reached("a", 9), reached("a", 12),
		{Solver: "b", Status: TimeLimit, Exceeded: 20}, {Solver: "c", Status: Skipped},
	}}})
	for _, want := range []string{"| a | 3.000 | 9.000 | 3.0 | 4.0 |", "| b | 3.000 | > 20 | > 6.6 | – |", "| c | 3.000 | skipped | – |"} {
		if !strings.Contains(strings.Join(strings.Fields(got), " "), want) {
			t.Errorf("no %q in\n%s", want, got)
		}
	}
}
