package solver

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"regexp"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/floats"

	"github.com/msbacon/msbacon-sparse/bench/internal/objective"
)

// Liblinear returns the primal Newton methods of LIBLINEAR's program train: -s 0 for a
// ridge, and -s 6 for an L1 penalty.
func (l Lab) Liblinear(train string) Solver {
	return Solver{
		Name:       "liblinear",
		Losses:     []string{objective.Logistic, objective.LogisticL1},
		Tolerances: ladder(2, 10, 0.5),
		Serial:     true,
		Find:       onPath(train),
		Run: func(ctx context.Context, job Job) (Answer, error) {
			if job.L1 > 0 {
				return l.train(ctx, train, "6", job.L1, job)
			}
			return l.train(ctx, train, "0", job.L2, job)
		},
	}
}

// liblinearDual returns its dual coordinate descent, -s 7.
func (l Lab) liblinearDual(train string) Solver {
	s := l.Liblinear(train)
	s.Name, s.Losses, s.Tolerances = "liblinear-dual", []string{objective.Logistic}, ladder(-1, 7, 0.5)
	s.Run = func(ctx context.Context, job Job) (Answer, error) { return l.train(ctx, train, "7", job.L2, job) }
	return s
}

func (l Lab) train(ctx context.Context, train, method string, penalty float64, job Job) (Answer, error) {
	path := l.Path("liblinear.model")
	usage, err := l.meter.Run(ctx, job.Threads, train, "-s", method, "-c", fmt.Sprint(1/penalty), "-e", fmt.Sprint(job.Tol), job.File, path)
	if err != nil {
		return Answer{}, err
	}
	// The program times nothing, but it checks C only after reading, so a run that it
	// refuses is the reading alone. That run is not held to the caller's time limit,
	// which the longer one has just met.
	reading, err := l.meter.Run(context.WithoutCancel(ctx), job.Threads, train, "-s", "0", "-c", "0", job.File, path)
	if !bytes.Contains(reading.Stderr, []byte("C <= 0")) {
		return Answer{}, cmp.Or(err, errors.New("cannot time the reading, because C = 0 was accepted"))
	}
	model, err := os.ReadFile(path)
	if err != nil {
		return Answer{}, err
	}
	coef, err := liblinearCoef(string(model))
	solve := max(0, usage.Seconds-reading.Seconds)
	cost := Cost{Read: reading.Seconds, Solve: solve, Wall: usage.Seconds, PeakBytes: usage.PeakBytes}
	// The logs of the other methods do not say how much of the matrix a cycle reads.
	if method == "0" {
		cost.Passes = liblinearPasses(usage.Stdout)
	}
	return Answer{Cost: cost, Coef: coef}, err
}

// liblinearCoef returns the weights for the label +1. A model has those of its first label.
func liblinearCoef(model string) (coef []float64, err error) {
	head, weights, found := strings.Cut(strings.ReplaceAll(model, "\r", ""), "\nw\n")
	if !found {
		return nil, errors.New("the model has no weights")
	}
	coef, err = numbers(weights)
	if err != nil {
		return nil, fmt.Errorf("the model's weights: %w", err)
	}
	if strings.Contains(head, "\nlabel -1 ") {
		floats.Scale(-1, coef)
	}
	return coef, nil
}

var cgSteps = regexp.MustCompile(`(?m)^iter .* CG +(\d+)`)

// liblinearPasses counts from the log. A CG step is one fused sweep, and each point
// takes three more: the value, the gradient and the preconditioner.
func liblinearPasses(log []byte) float64 {
	const perPoint = 3
	passes := perPoint
	for _, match := range cgSteps.FindAllSubmatch(log, -1) {
		// The pattern matches only digits, so they parse.
		steps, _ := strconv.Atoi(string(match[1]))
		passes += steps + perPoint
	}
	return float64(passes)
}
