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
	"github.com/msbacon/msbacon-sparse/internal/dev/workload"
	"github.com/msbacon/msbacon-sparse/problems"
)

// referenceTol is the gap of the optima that glmnet is judged by: a hundredth of the accuracy
// that it has to reach.
const referenceTol = solver.Accuracy / 100

// lassoSettings returns the settings of the solver's timed runs.
func (c *comparison) lassoSettings() *problems.Settings {
	return &problems.Settings{Tol: solver.Accuracy, NoDual: true, Threads: cmp.Or(c.Threads, runtime.GOMAXPROCS(0))}
}

// A lasso is a path of penalties on some data.
type lasso struct {
	name string
	loss string
	data workload.Data
	grid problems.Grid
}

// newLasso reads or generates the data of a case, with targets that both programs take.
func (c *comparison) newLasso(ctx context.Context, problem benchCase) (lasso, error) {
	data, err := c.data(ctx, problem)
	if err != nil {
		return lasso{}, err
	}
	data.Y, err = problem.Targets(data.Y)
	if err != nil {
		return lasso{}, err
	}
	grid := problems.Grid{Count: c.Count, Ratio: c.Ratio}
	return lasso{name: problem.name, loss: problem.Loss, data: data, grid: grid}, nil
}

func (l lasso) problem() problems.Problem {
	return objective.Objective{Loss: l.loss, L1: 1}.Problem(l.data)
}

// optima follows the path, and fails unless every fit proves [solver.Accuracy].
func (l lasso) optima(ctx context.Context, settings *problems.Settings) (optima []glmnet.Optimum, err error) {
	for fit, err := range problems.Path(ctx, l.data.A, l.problem(), l.grid, settings) {
		if err := cmp.Or(err, ctx.Err()); err != nil {
			return nil, err
		}
		if fit.Gap > solver.Accuracy {
			return nil, fmt.Errorf("at l1 = %g the path ends as %v, with a gap of %.1e", fit.Penalty.L1, fit.Status, fit.Gap)
		}
		optima = append(optima, glmnet.Optimum{L1: fit.Penalty.L1, Objective: fit.Objective, LowerBound: fit.LowerBound})
	}
	return optima, nil
}

// timeOurs returns the median wall time of a run.
func (c *comparison) timeOurs(run func() error) (seconds float64, err error) {
	cost, err := c.median(func() (solver.Cost, error) {
		// This run is not to be charged for the garbage of the one before.
		runtime.GC()
		start := time.Now()
		err := run()
		return solver.Cost{Solve: time.Since(start).Seconds()}, err
	})
	return cost.Solve, err
}

// A turn is how glmnet did at equal accuracy.
type turn struct {
	threshold, seconds float64
	// path is the result of the last timed run.
	path *glmnet.Path
	// failure says why there is no time, or is nil.
	failure error
}

// A glmnetCall is the work to be timed, at a given threshold of convergence.
type glmnetCall func(peer glmnet.Lasso, threshold float64) (*glmnet.Path, error)

// timeGlmnet finds glmnet's threshold for the path, and times a call with it. The peer's own
// failures are part of the turn, but it is an error if the peer refutes a bound of the solver.
func (c *comparison) timeGlmnet(ctx context.Context, l lasso, call glmnetCall) (turn, error) {
	if err := glmnet.Find(ctx, c.Rscript); err != nil {
		return turn{failure: fmt.Errorf("skipped: %w", err)}, ctx.Err()
	}
	peer, err := c.newGlmnet(ctx, l)
	if err != nil {
		return turn{}, err
	}
	t := c.takeTurn(ctx, peer, call)
	if errors.Is(t.failure, glmnet.ErrRefuted) {
		return t, t.failure
	}
	if errors.Is(t.failure, context.DeadlineExceeded) {
		t.failure = fmt.Errorf("a run at threshold %g took over %v", t.threshold, c.Limit)
	}
	return t, ctx.Err()
}

// newGlmnet proves the optima of a path, and writes its data for glmnet to read.
func (c *comparison) newGlmnet(ctx context.Context, l lasso) (glmnet.Lasso, error) {
	optima, err := l.optima(ctx, &problems.Settings{Tol: referenceTol, NoDual: true})
	if err != nil {
		return glmnet.Lasso{}, err
	}
	peer, err := glmnet.New(c.Rscript, c.lab.Path("glmnet-"+l.name), l.data)
	return glmnet.Lasso{Peer: peer, Loss: l.loss, Optima: optima, Limit: c.Limit}, err
}

// takeTurn searches for the threshold, and then repeats the call at it.
func (c *comparison) takeTurn(ctx context.Context, peer glmnet.Lasso, call glmnetCall) turn {
	threshold, err := peer.Threshold(ctx)
	if err != nil {
		return turn{threshold: threshold, failure: err}
	}
	var last *glmnet.Path
	cost, err := c.median(func() (solver.Cost, error) {
		path, err := call(peer, threshold)
		if err != nil {
			return solver.Cost{}, err
		}
		last = path
		return solver.Cost{Solve: path.Seconds}, nil
	})
	return turn{threshold: threshold, seconds: cost.Solve, path: last, failure: err}
}

func newLassoTable() *table.Table {
	return table.New("data", "loss", "rows", "columns", "entries", "our s", "glmnet s", "threshold", "glmnet ÷ ours")
}

// addRow adds a race to a table of [newLassoTable].
func (l lasso) addRow(t *table.Table, ours float64, peer turn) {
	rows, cols := l.data.A.Dims()
	var threshold any = peer.threshold
	if peer.failure != nil {
		threshold = peer.failure
	}
	t.Add(l.name, l.loss, rows, cols, l.data.A.NNZ(), table.Figure(ours, 3), table.Figure(peer.seconds, 3), threshold, table.Figure(peer.seconds/ours, 2))
}
