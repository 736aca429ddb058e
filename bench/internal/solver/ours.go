package solver

import (
	"context"
	"encoding/json"
	"fmt"
	"os"
	"os/exec"

	"github.com/msbacon/msbacon-sparse/bench/internal/objective"
)

// Accuracy is the relative error at which programs are compared.
const Accuracy = 1e-6

// Ours returns this project's command. If binary is "", it is built from the checkout.
func (l Lab) Ours(ctx context.Context, binary string) (Solver, error) {
	if binary == "" {
		binary = l.Path("msbacon-sparse.exe") // Windows needs the suffix, and others ignore it
		build := exec.CommandContext(ctx, "go", "build", "-o", binary, "github.com/msbacon/msbacon-sparse/cmd/msbacon-sparse")
		if output, err := build.CombinedOutput(); err != nil {
			return Solver{}, fmt.Errorf("building the solver: %w\n%s", err, output)
		}
	}
	return Solver{
		Name:       "msbacon-sparse",
		Losses:     []string{objective.Logistic, objective.LogisticL1, objective.Multinomial, objective.Lp, objective.Linf},
		Tolerances: []float64{1e-2, 1e-4, Accuracy},
		Proves:     true,
		Find:       onPath(binary),
		Run:        func(ctx context.Context, job Job) (Answer, error) { return l.fit(ctx, binary, job) },
	}, onPath(binary)(ctx)
}

// fit fails unless the command converges, which its exit code says.
func (l Lab) fit(ctx context.Context, binary string, job Job) (Answer, error) {
	path := l.Path("coef.txt")
	command := []string{binary, "fit", job.File, "--json", "--coef", path, "--tol", fmt.Sprint(job.Tol), "--threads", fmt.Sprint(job.Threads)}
	usage, err := l.meter.Run(ctx, job.Threads, append(command, job.Flags()...)...)
	if err != nil {
		return Answer{}, err
	}
	var report struct {
		Seconds struct{ Read, Solve float64 }
		Counts  struct {
			Passes float64 `json:"matrix_passes"`
		}
	}
	if err := json.Unmarshal(usage.Stdout, &report); err != nil {
		return Answer{}, fmt.Errorf("the report of %s: %w", binary, err)
	}
	text, err := os.ReadFile(path)
	if err != nil {
		return Answer{}, err
	}
	coef, err := numbers(string(text))
	return Answer{Cost{report.Seconds.Read, report.Seconds.Solve, usage.Seconds, usage.PeakBytes, report.Counts.Passes}, coef}, err
}

func onPath(program string) func(context.Context) error {
	return func(context.Context) error {
		if _, err := exec.LookPath(program); err != nil {
			return fmt.Errorf("cannot find the program %s", program)
		}
		return nil
	}
}
