// Package race compares programs at equal accuracy.
package race

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/msbacon/msbacon-sparse/bench/internal/objective"
	"github.com/msbacon/msbacon-sparse/bench/internal/solver"
	"github.com/msbacon/msbacon-sparse/internal/dev/workload"
	"github.com/msbacon/msbacon-sparse/problems"
)

const (
	// referenceTol is asked of the fit that stands for the optimum, and referenceGap is
	// accepted where rounding stops it sooner. Both are well below solver.Accuracy.
	referenceTol, referenceGap = 1e-9, solver.Accuracy / 10
)

// Status says how a program's turn ended.
type Status string

const (
	Reached    Status = "reached"
	Skipped    Status = "skipped"
	TimeLimit  Status = "time limit"
	Inaccurate Status = "inaccurate"
	Failed     Status = "failed"
)

// Rules hold for every program of a race.
type Rules struct {
	Threads []int
	// Repeats is the number of runs in a median. Fewer are made if they would take
	// longer than Limit in all.
	Repeats int
	// Limit is the longest that one run may take.
	Limit time.Duration
}

// Race is a problem, its proved optimum, and how each program did.
type Race struct {
	Name string `json:"name"`
	objective.Objective
	Rows       int      `json:"rows"`
	Cols       int      `json:"cols"`
	Entries    int      `json:"entries"`
	Optimum    float64  `json:"optimum"`
	LowerBound float64  `json:"lower_bound"`
	Results    []Result `json:"results"`

	data workload.Data
	file string
}

// Result is one program on one number of threads.
type Result struct {
	Solver  string `json:"solver"`
	Threads int    `json:"threads"`
	Status  Status `json:"status"`
	Reason  string `json:"reason,omitempty"`
	// Cost holds the medians of Runs runs at the last tolerance of Trials.
	solver.Cost
	// Exceeded is the limit in seconds that ended a run, and so a lower bound on Wall.
	Exceeded float64 `json:"exceeded_seconds,omitempty"`
	Runs     int     `json:"runs"`
	Trials   []Trial `json:"trials,omitempty"`
}

// Trial is the first run at one tolerance.
type Trial struct {
	Tol     float64 `json:"tol"`
	Seconds float64 `json:"solve_seconds"`
	Error   float64 `json:"error"`
}

// New proves the optimum of a problem, and writes the problem to file for all to read.
func New(ctx context.Context, name string, o objective.Objective, data workload.Data, file string) (*Race, error) {
	var err error
	data.Y, err = o.Targets(data.Y)
	if err != nil {
		return nil, err
	}
	fit, err := problems.Fit(ctx, data.A, o.Problem(data), &problems.Settings{Tol: referenceTol, NoIntercept: true})
	switch {
	case err != nil:
		return nil, err
	case ctx.Err() != nil:
		return nil, ctx.Err()
	case !(fit.LowerBound > (1-referenceGap)*fit.Objective):
		return nil, fmt.Errorf("the optimum is only known to lie between %.10g and %.10g, so relative errors cannot be measured", fit.LowerBound, fit.Objective)
	}
	r := &Race{Name: name, Objective: o, Entries: data.A.NNZ(), Optimum: fit.Objective, LowerBound: fit.LowerBound, data: data, file: file}
	r.Rows, r.Cols = data.A.Dims()
	return r, data.Save(ctx, file)
}

// Enter adds the results of a program, if it handles the loss. The program's own
// failures are results; the only error is that of ctx.
func (r *Race) Enter(ctx context.Context, s solver.Solver, rules Rules) error {
	if !slices.Contains(s.Losses, r.Family()) {
		return nil
	}
	if s.Serial {
		rules.Threads = []int{1}
	}
	if err := s.Find(ctx); err != nil {
		r.Results = append(r.Results, Result{Solver: s.Name, Threads: rules.Threads[0], Status: Skipped, Reason: err.Error()})
		return ctx.Err()
	}
	for _, threads := range rules.Threads {
		result := Result{Solver: s.Name, Threads: threads, Status: Reached}
		err := r.tighten(ctx, &result, s, rules)
		switch {
		case ctx.Err() != nil:
			return ctx.Err()
		case errors.Is(err, context.DeadlineExceeded):
			result.Status, result.Reason = TimeLimit, fmt.Sprint("a run took over ", rules.Limit)
			result.Exceeded = rules.Limit.Seconds()
		case errors.Is(err, errInaccurate):
			result.Status, result.Reason = Inaccurate, err.Error()
		case err != nil:
			result.Status, result.Reason = Failed, err.Error()
		}
		r.Results = append(r.Results, result)
		// More threads do not change which tolerances are too loose.
		s.Tolerances = s.Tolerances[max(0, len(result.Trials)-1):]
	}
	return nil
}

var errInaccurate = errors.New("no tolerance is tight enough")

// tighten finds the loosest tolerance that is accurate enough, and times it.
func (r *Race) tighten(ctx context.Context, result *Result, s solver.Solver, rules Rules) error {
	var excess float64
	for k, tol := range s.Tolerances {
		job := solver.Job{Objective: r.Objective, File: r.file, Tol: tol, Threads: result.Threads, Optimum: r.Optimum}
		answer, err := run(ctx, s, job, rules.Limit)
		if err != nil {
			return err
		}
		excess, err = r.judge(answer.Coef)
		if err != nil {
			return err
		}
		result.Trials = append(result.Trials, Trial{tol, answer.Solve, excess})
		if excess > solver.Accuracy || s.Proves && k < len(s.Tolerances)-1 {
			continue
		}
		costs := []solver.Cost{answer.Cost}
		for len(costs) < rules.Repeats && float64(len(costs)+1)*costs[0].Wall < rules.Limit.Seconds() {
			answer, err = run(ctx, s, job, rules.Limit)
			if err != nil {
				return err
			}
			costs = append(costs, answer.Cost)
		}
		result.Cost, result.Runs = solver.Median(costs), len(costs)
		return nil
	}
	return fmt.Errorf("%w: the error ends at %.1e", errInaccurate, excess)
}

func run(ctx context.Context, s solver.Solver, job solver.Job, limit time.Duration) (solver.Answer, error) {
	ctx, cancel := context.WithTimeout(ctx, limit)
	defer cancel()
	return s.Run(ctx, job)
}

// judge returns the relative error of the coefficients.
func (r *Race) judge(coef []float64) (float64, error) {
	value := r.Value(r.data, coef)
	switch {
	case len(coef) > r.Cols*r.Outputs(r.data.Y):
		return 0, fmt.Errorf("%d coefficients for %d columns", len(coef), r.Cols)
	case math.IsNaN(value) || math.IsInf(value, 0):
		return 0, fmt.Errorf("the objective is %v", value)
	case objective.Refutes(value, r.LowerBound):
		return 0, fmt.Errorf("the objective %.12g refutes the bound %.12g", value, r.LowerBound)
	}
	return max(0, 1-r.Optimum/value), nil
}
