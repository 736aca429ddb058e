// Package solver drives the programs of a comparison: this project's command and its
// peers. A new peer is one more [Solver] in [Lab.Peers].
package solver

import (
	"context"
	"math"
	"os"
	"path/filepath"
	"strconv"
	"strings"

	"github.com/msbacon/msbacon-sparse/bench/internal/objective"
	"github.com/msbacon/msbacon-sparse/bench/internal/process"
)

// Job is one run of a program.
type Job struct {
	objective.Objective
	// File is the path of the data, which is LIBSVM text for a fit.
	File string `json:"file"`
	// Tol is the tolerance, in the program's own terms.
	Tol     float64 `json:"tol"`
	Threads int     `json:"threads"`
	// Optimum is for a program that has no useful stopping rule of its own.
	Optimum float64 `json:"optimum"`
	// Limit is the seconds after which HiGHS gives up. Zero is no limit.
	Limit float64 `json:"limit_seconds,omitempty"`
}

// Cost is what a run took. A figure that is not known is 0.
type Cost struct {
	Read      float64 `json:"read_seconds,omitempty"`
	Solve     float64 `json:"solve_seconds,omitempty"`
	Wall      float64 `json:"wall_seconds,omitempty"`
	PeakBytes float64 `json:"peak_bytes,omitempty"`
	Passes    float64 `json:"passes,omitempty"`
}

// Answer is the outcome of a run.
type Answer struct {
	Cost
	Coef []float64 `json:"coef"`
	// Failure is the program's reason for giving no Coef. [Solver.Run] makes it an error.
	Failure string `json:"failure,omitempty"`
}

// Solver is a program with one choice of method.
type Solver struct {
	Name string
	// Losses lists the families of objective that the program handles.
	Losses []string
	// Tolerances are the settings to try, loosest first.
	Tolerances []float64
	// Proves means that the program proves its accuracy. It is then timed at its last
	// tolerance, even if a looser one comes near enough.
	Proves bool
	// Serial means that the program cannot use a second thread.
	Serial bool
	// Find returns an error if the program is not installed.
	Find func(context.Context) error
	Run  func(context.Context, Job) (Answer, error)
}

// Lab is the scratch directory and the meter that the solvers share, one at a time.
type Lab struct {
	dir   string
	meter process.Meter
}

// NewLab returns a lab that works in dir.
func NewLab(ctx context.Context, dir string) Lab { return Lab{dir, process.NewMeter(ctx, dir)} }

// Path returns the place for a scratch file.
func (l Lab) Path(name string) string { return filepath.Join(l.dir, name) }

// Close removes the lab's directory.
func (l Lab) Close() error { return os.RemoveAll(l.dir) }

// Peers returns every peer, given the programs that run LIBLINEAR, Python and R.
func (l Lab) Peers(train, python, rscript string) []Solver {
	return []Solver{
		l.Liblinear(train),
		l.liblinearDual(train),
		l.scikitLBFGS(python),
		l.scikitNewton(python),
		l.highs(python, "highs-ipm"),
		l.highs(python, "highs-ds"),
		l.scipyNNLS(python),
		l.scipyLSQLinear(python),
		l.quantreg(rscript, "fnb"),
		l.quantreg(rscript, "pfn"),
		l.quantreg(rscript, "sfn"),
		l.gonum(),
	}
}

// ladder returns 10⁻ᵏ for k from first to last, rounded to one digit.
func ladder(first, last, step float64) (tolerances []float64) {
	for k := first; k <= last; k += step {
		decade := math.Ceil(k)
		tolerances = append(tolerances, math.Round(math.Pow(10, decade-k))/math.Pow10(int(decade)))
	}
	return tolerances
}

// numbers parses the fields of text, whatever lines they stand on.
func numbers(text string) (values []float64, err error) {
	for field := range strings.FieldsSeq(text) {
		v, err := strconv.ParseFloat(field, 64)
		if err != nil {
			return nil, err
		}
		values = append(values, v)
	}
	return values, nil
}
