package solver

import (
	"context"
	_ "embed"
	"encoding/json"
	"fmt"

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

// child runs a program that takes a Job as its last argument and prints an Answer,
// both as JSON.
func (l Lab) child(ctx context.Context, job Job, command ...string) (answer Answer, err error) {
	request, err := json.Marshal(job)
	if err != nil {
		return answer, err
	}
	usage, err := l.meter.Run(ctx, job.Threads, append(command, string(request))...)
	if err != nil {
		return answer, err
	}
	if err := json.Unmarshal(usage.Stdout, &answer); err != nil {
		return answer, fmt.Errorf("the answer of %s: %w", command[0], err)
	}
	answer.Wall, answer.PeakBytes = usage.Seconds, usage.PeakBytes
	return answer, nil
}
