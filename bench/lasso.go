package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"runtime"
	"time"

	"github.com/msbacon/msbacon-sparse/bench/internal/glmnet"
	"github.com/msbacon/msbacon-sparse/bench/internal/objective"
	"github.com/msbacon/msbacon-sparse/bench/internal/solver"
	"github.com/msbacon/msbacon-sparse/bench/internal/table"
	"github.com/msbacon/msbacon-sparse/bench/internal/workload"
	"github.com/msbacon/msbacon-sparse/problems"
)

// referenceTol is the gap of the optima that glmnet is judged by: a hundredth of the accuracy
// that it has to reach.
const referenceTol = solver.Accuracy / 100

// lassoFlags are those of the commands that race lasso paths against glmnet.
type lassoFlags struct {
	Targets string        `placeholder:"FILE" help:"The targets of a bare matrix."`
	Loss    string        `enum:"logistic,multinomial,squared" default:"logistic" help:"The loss for the file: ${enum}."`
	Ratio   float64       `default:"1e-3" help:"The weakest penalty over the strongest."`
	Threads int           `placeholder:"N" help:"The solver's threads (default: all). glmnet has one."`
	Repeats int           `default:"3" help:"Runs in a median."`
	Limit   time.Duration `default:"5m" help:"Time limit on one run of glmnet."`
	Rscript string        `default:"Rscript" help:"An R with the package glmnet."`
}

func (f *lassoFlags) check() error {
	if f.Repeats < 1 || f.Threads < 0 || f.Limit <= 0 {
		return errors.New("--repeats, --threads and --limit must be positive")
	}
	return nil
}

func (f *lassoFlags) settings() *problems.Settings {
	return &problems.Settings{Tol: solver.Accuracy, NoDual: true, Threads: cmp.Or(f.Threads, runtime.GOMAXPROCS(0))}
}

// A lasso is a path of penalties on some data.
type lasso struct {
	loss string
	data workload.Data
	grid problems.Grid
}

func (f *lassoFlags) newLasso(loss string, data workload.Data, count int) (l lasso, err error) {
	data.Y, err = objective.Objective{Loss: loss}.Targets(data.Y)
	return lasso{loss, data, problems.Grid{Count: count, Ratio: f.Ratio}}, err
}

func (l lasso) problem() problems.Problem {
	return objective.Objective{Loss: l.loss, L1: 1}.Problem(l.data)
}

// optima follows the path, and fails unless every fit proves [solver.Accuracy].
func (l lasso) optima(ctx context.Context, settings *problems.Settings) (optima []glmnet.Optimum, err error) {
	for fit, err := range problems.Path(ctx, l.data.A, l.problem(), l.grid, settings) {
		if err = cmp.Or(err, ctx.Err()); err != nil {
			return nil, err
		} else if fit.Gap > solver.Accuracy {
			return nil, fmt.Errorf("at l1 = %g the path ends as %v, with a gap of %.1e", fit.Penalty.L1, fit.Status, fit.Gap)
		}
		optima = append(optima, glmnet.Optimum{L1: fit.Penalty.L1, Objective: fit.Objective, LowerBound: fit.LowerBound})
	}
	return optima, nil
}

// medianSeconds repeats a run that reports its own time.
func (f *lassoFlags) medianSeconds(run func() (float64, error)) (seconds float64, err error) {
	costs := make([]solver.Cost, f.Repeats)
	for k := range costs {
		if costs[k].Solve, err = run(); err != nil {
			return 0, err
		}
	}
	return solver.Median(costs).Solve, nil
}

// timeOurs returns the median wall time of a run.
func (f *lassoFlags) timeOurs(run func() error) (seconds float64, err error) {
	return f.medianSeconds(func() (float64, error) {
		runtime.GC() // of the run before
		start := time.Now()
		err := run()
		return time.Since(start).Seconds(), err
	})
}

// A turn is how glmnet did at equal accuracy.
type turn struct {
	threshold, seconds float64
	path               *glmnet.Path // of the last timed run
	failure            error        // why there is no time
}

// timeGlmnet finds glmnet's threshold for the path, and times a run with it. The peer's own
// failures are part of the turn.
func (f *lassoFlags) timeGlmnet(ctx context.Context, l lasso, run func(glmnet.Lasso, float64) (*glmnet.Path, error)) (t turn, err error) {
	if err := glmnet.Find(ctx, f.Rscript); err != nil {
		return turn{failure: fmt.Errorf("skipped: %w", err)}, ctx.Err()
	}
	lab, err := newLab(ctx)
	if err != nil {
		return t, err
	}
	defer func() { err = errors.Join(err, lab.Close()) }()
	peer := glmnet.Lasso{Loss: l.loss, Limit: f.Limit}
	if peer.Optima, err = l.optima(ctx, &problems.Settings{Tol: referenceTol, NoDual: true}); err != nil {
		return t, err
	}
	if peer.Peer, err = glmnet.New(f.Rscript, lab.Path("glmnet"), l.data); err != nil {
		return t, err
	}
	if t.threshold, t.failure = peer.Threshold(ctx); errors.Is(t.failure, glmnet.ErrRefuted) {
		return t, t.failure
	} else if t.failure == nil {
		t.seconds, t.failure = f.medianSeconds(func() (_ float64, err error) {
			if t.path, err = run(peer, t.threshold); err != nil {
				return 0, err
			}
			return t.path.Seconds, nil
		})
	}
	if errors.Is(t.failure, context.DeadlineExceeded) {
		t.failure = fmt.Errorf("a run at threshold %g took over %v", t.threshold, f.Limit)
	}
	return t, ctx.Err()
}

func newLassoTable() *table.Table {
	return table.New("data", "loss", "rows", "columns", "entries", "our s", "glmnet s", "threshold", "glmnet ÷ ours")
}

// addRow adds a race to a table of [newLassoTable].
func (l lasso) addRow(t *table.Table, name string, ours float64, peer turn) {
	rows, cols := l.data.A.Dims()
	var threshold any = peer.threshold
	if peer.failure != nil {
		threshold = peer.failure
	}
	t.Add(name, l.loss, rows, cols, l.data.A.NNZ(), table.Figure(ours, 3), table.Figure(peer.seconds, 3), threshold, table.Figure(peer.seconds/ours, 2))
}
