package solver

import (
	"context"
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"slices"

	"github.com/msbacon/msbacon-sparse/bench/internal/objective"
)

// Accuracy is the relative error at which programs are compared.
const Accuracy = 1e-6

// Ours returns this project's command. If binary is "", it is built from the checkout.
func (l Lab) Ours(ctx context.Context, binary string) (Solver, error) {
	binary, err := l.build(ctx, binary)
	if err != nil {
		return Solver{}, err
	}
	return Solver{
		Name:       "msbacon-sparse",
		Losses:     []string{objective.Logistic, objective.LogisticL1, objective.Multinomial, objective.Lp, objective.Median, objective.Linf, objective.NNLS},
		Tolerances: []float64{1e-2, 1e-4, Accuracy},
		Proves:     true,
		Find:       onPath(binary),
		Run:        func(ctx context.Context, job Job) (Answer, error) { return l.fit(ctx, job, binary) },
	}, nil
}

// OnRanks returns the command as Open MPI runs it on some ranks of this machine. The peak
// memory is then that of the largest. If binary is "", it is built from the checkout.
func (l Lab) OnRanks(ctx context.Context, binary string) (func(context.Context, int, Job) (Answer, error), error) {
	if err := onPath("mpirun")(ctx); err != nil {
		return nil, err
	}
	binary, err := l.build(ctx, binary, "-tags=mpi")
	return func(ctx context.Context, ranks int, job Job) (Answer, error) {
		launch := []string{"mpirun", "--oversubscribe", "--bind-to", "none", "-n", fmt.Sprint(ranks)}
		if os.Geteuid() == 0 {
			launch = append(launch, "--allow-run-as-root")
		}
		return l.fit(ctx, job, append(launch, binary, "--mpi")...)
	}, err
}

func (l Lab) build(ctx context.Context, binary string, flags ...string) (string, error) {
	if binary != "" {
		return binary, onPath(binary)(ctx)
	}
	binary = l.Path("msbacon-sparse.exe") // Windows needs the suffix, and others ignore it
	args := slices.Concat([]string{"build", "-o", binary}, flags, []string{"github.com/msbacon/msbacon-sparse/cmd/msbacon-sparse"})
	if output, err := exec.CommandContext(ctx, "go", args...).CombinedOutput(); err != nil {
		return "", fmt.Errorf("building the solver: %w\n%s", err, output)
	}
	return binary, nil
}

// fit fails unless the command converges, which its exit code says.
func (l Lab) fit(ctx context.Context, job Job, program ...string) (Answer, error) {
	path := l.Path("coef.txt")
	command := []string{"fit", job.File, "--json", "--coef", path, "--tol", fmt.Sprint(job.Tol), "--threads", fmt.Sprint(job.Threads)}
	usage, err := l.meter.Run(ctx, job.Threads, slices.Concat(program, command, job.Flags())...)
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
		return Answer{}, fmt.Errorf("the report of %s: %w", program[0], err)
	}
	text, err := os.ReadFile(path)
	if err != nil {
		return Answer{}, err
	}
	coef, err := numbers(string(text))
	return Answer{Cost: Cost{report.Seconds.Read, report.Seconds.Solve, usage.Seconds, usage.PeakBytes, report.Counts.Passes}, Coef: coef}, err
}

func onPath(program string) func(context.Context) error {
	return func(context.Context) error {
		if _, err := exec.LookPath(program); err != nil {
			return fmt.Errorf("cannot find the program %s", program)
		}
		return nil
	}
}

// TableReader returns this project's command as it reads a table and solves nothing. Its read time is that of the whole
// process, and it drops the rows with holes.
func (l Lab) TableReader(ctx context.Context, binary, target string) (Solver, error) {
	binary, err := l.build(ctx, binary)
	return Solver{Name: "msbacon-sparse", Run: func(ctx context.Context, job Job) (Answer, error) {
		usage, err := l.meter.Run(ctx, job.Threads, "env", fmt.Sprint("GOMAXPROCS=", job.Threads), binary, "info", job.File, "--target", target, "--drop-missing")
		return Answer{Cost: Cost{Read: usage.Seconds, Wall: usage.Seconds, PeakBytes: usage.PeakBytes}}, err
	}}, err
}
