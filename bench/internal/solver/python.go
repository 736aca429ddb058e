package solver

import (
	"bytes"
	"context"
	_ "embed"
	"encoding/json"
	"errors"
	"fmt"
	"slices"

	"github.com/msbacon/msbacon-sparse/bench/internal/objective"
)

//go:embed peers.py
var script string

// scikitLBFGS is stopped on reaching the known optimum, because a run can take minutes
// and a search among its own tolerances takes many.
func (l Lab) scikitLBFGS(python string) Solver {
	s := l.python(python, "lbfgs")
	s.Name, s.Losses, s.Tolerances = "sklearn-lbfgs", []string{objective.Logistic, objective.Multinomial}, []float64{Accuracy}
	return s
}

func (l Lab) scikitNewton(python string) Solver {
	s := l.python(python, "newton-cg")
	s.Name, s.Losses, s.Tolerances = "sklearn-newton-cg", []string{objective.Logistic}, ladder(-1, 10, 1)
	return s
}

func (l Lab) highs(python, method string) Solver {
	s := l.python(python, method)
	s.Name, s.Losses, s.Tolerances, s.Serial = method, []string{objective.Linf}, ladder(6, 10, 2), true
	return s
}

// scipyNNLS is the active-set method of Lawson and Hanson, which has no tolerance.
func (l Lab) scipyNNLS(python string) Solver {
	s := l.python(python, "nnls")
	s.Name, s.Losses, s.Tolerances, s.Serial = "scipy-nnls", []string{objective.NNLS}, []float64{Accuracy}, true
	return s
}

func (l Lab) scipyLSQLinear(python string) Solver {
	s := l.python(python, "trf")
	s.Name, s.Losses, s.Tolerances, s.Serial = "scipy-lsq-linear", []string{objective.NNLS}, ladder(4, 14, 1), true
	return s
}

func (l Lab) python(python, method string) Solver {
	return Solver{
		Find: func(ctx context.Context) error {
			if err := onPath(python)(ctx); err != nil {
				return err
			}
			_, err := l.meter.Run(ctx, 1, python, "-c", "import scipy, sklearn")
			return err
		},
		Run: func(ctx context.Context, job Job) (Answer, error) {
			return l.child(ctx, job, python, "-c", script, method)
		},
	}
}

// HiGHS solves jobs of ℓ∞ or median regression on one thread, by the method that SciPy chooses.
// They share a process, since Python takes longer to start than a small job to solve.
func (l Lab) HiGHS(ctx context.Context, python string, jobs []Job) ([]Answer, error) {
	return l.batch(ctx, jobs, 1, python, "-c", script, "highs")
}

// child runs a program on one job.
func (l Lab) child(ctx context.Context, job Job, command ...string) (Answer, error) {
	answers, err := l.batch(ctx, []Job{job}, job.Threads, command...)
	if err != nil {
		return Answer{}, err
	}
	if failure := answers[0].Failure; failure != "" {
		return Answer{}, errors.New(failure)
	}
	return answers[0], nil
}

// batch runs a program that takes Jobs as its last arguments and prints an Answer for each,
// all as JSON. The wall time and the peak memory are those of the whole process.
func (l Lab) batch(ctx context.Context, jobs []Job, threads int, command ...string) ([]Answer, error) {
	requests := make([]string, len(jobs))
	for k, job := range jobs {
		request, err := json.Marshal(job)
		if err != nil {
			return nil, err
		}
		requests[k] = string(request)
	}
	usage, err := l.meter.Run(ctx, threads, slices.Concat(command, requests)...)
	if err != nil {
		return nil, err
	}
	answers, printed := make([]Answer, len(jobs)), json.NewDecoder(bytes.NewReader(usage.Stdout))
	for k := range answers {
		if err := printed.Decode(&answers[k]); err != nil {
			return nil, fmt.Errorf("the answer of %s: %w", command[0], err)
		}
		answers[k].Wall, answers[k].PeakBytes = usage.Seconds, usage.PeakBytes
	}
	return answers, nil
}
