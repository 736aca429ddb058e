package main

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/msbacon/msbacon-sparse/bench/internal/objective"
	"github.com/msbacon/msbacon-sparse/bench/internal/race"
	"github.com/msbacon/msbacon-sparse/bench/internal/solver"
	"github.com/msbacon/msbacon-sparse/bench/internal/workload"
	"github.com/msbacon/msbacon-sparse/internal/fileio/atomicfile"
)

type compareCommand struct {
	timing
	File      string        `arg:"" optional:"" help:"A LIBSVM or Matrix Market file to use in place of the suite."`
	Targets   string        `placeholder:"FILE" help:"The targets of a bare matrix."`
	Loss      string        `enum:"logistic,multinomial" default:"logistic" help:"The loss for the classes of the file: ${enum}."`
	P         float64       `xor:"loss" placeholder:"P" help:"Fit the file in this norm, from 1 to inf, and not with the logistic loss."`
	L1        float64       `xor:"loss" name:"l1" placeholder:"L1" help:"L1 penalty of the file's logistic fit, in place of the ridge."`
	L2        float64       `xor:"loss" name:"l2" placeholder:"1" help:"Ridge penalty of the file's fit."`
	NNLS      bool          `xor:"loss" name:"nnls" help:"Fit the file by non-negative least squares."`
	Only      []string      `placeholder:"CASE" help:"Run only these cases of the suite."`
	Entries   size          `placeholder:"N" help:"Generate every case with about this many entries."`
	Peers     []string      `placeholder:"NAME" help:"Run only these peers."`
	Threads   int           `placeholder:"N" help:"Run on this many threads, and not on one and on all."`
	Summary   bool          `help:"Print the summary alone, without a table for each case."`
	Limit     time.Duration `default:"10s" help:"Time limit on one run of a program."`
	Liblinear string        `default:"liblinear-train" help:"LIBLINEAR's train program."`
	Python    string        `default:"/usr/bin/python3" help:"A Python with SciPy and scikit-learn."`
	Rscript   string        `default:"Rscript" help:"An R with quantreg."`
	Output    string        `short:"o" placeholder:"DIR" help:"Write results.json, and an SVG plot of each case, into this directory."`
}

// Validate is called by the parser.
func (c *compareCommand) Validate() error {
	switch {
	case c.File == "" && (c.Targets != "" || c.Loss != objective.Logistic || c.P != 0 || c.L1 != 0 || c.L2 != 0 || c.NNLS):
		return errors.New("--targets, --loss, --p, --l1, --l2 and --nnls need a file")
	case c.Loss != objective.Logistic && (c.P != 0 || c.L1 != 0 || c.NNLS):
		return errors.New("--p, --l1 and --nnls do not apply to --loss multinomial")
	case c.Threads < 0:
		return errors.New("--threads must be positive")
	case c.File != "" && (c.Only != nil || c.Entries != 0):
		return errors.New("--only and --entries do not apply to a file")
	case c.Limit <= 0:
		return errors.New("--limit must be positive")
	}
	return nil
}

// Run fails if our own solver does, but not if a peer does.
func (c *compareCommand) Run(ctx context.Context, out io.Writer) (err error) {
	cases, err := c.cases()
	if err != nil {
		return err
	}
	lab, ours, err := c.open(ctx)
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, lab.Close()) }()
	peers, err := choose(lab.Peers(c.Liblinear, c.Python, c.Rscript), c.Peers, func(s solver.Solver) string { return s.Name })
	if err != nil {
		return err
	}
	if c.Output != "" {
		if err := os.MkdirAll(c.Output, 0o777); err != nil {
			return err
		}
	}
	var races []*race.Race
	var failed error
	if _, err := fmt.Fprintf(out, "Measured on %s.\n", machine()); err != nil {
		return err
	}
	for _, problem := range cases {
		r, err := c.race(ctx, problem, lab, append([]solver.Solver{ours}, peers...))
		if err != nil {
			return fmt.Errorf("%s: %w", problem.name, err)
		}
		if !c.Summary {
			if _, err := fmt.Fprint(out, "\n", r.Markdown()); err != nil {
				return err
			}
		}
		races = append(races, r)
		if err := c.write(races); err != nil {
			return err
		}
		if k := slices.IndexFunc(r.Results, func(e race.Result) bool { return e.Solver == ours.Name && e.Status != race.Reached }); k >= 0 {
			failed = errors.Join(failed, fmt.Errorf("%s: %s did not reach the optimum: %s", r.Name, ours.Name, r.Results[k].Reason))
		}
	}
	_, err = fmt.Fprint(out, "\n", race.Summary(races))
	return errors.Join(err, failed)
}

func (c *compareCommand) cases() ([]benchCase, error) {
	if c.File == "" {
		return choose(suite, c.Only, func(b benchCase) string { return b.name })
	}
	o := objective.Objective{Loss: c.Loss, L2: cmp.Or(c.L2, ridge.L2)}
	switch {
	case c.NNLS:
		o = nnls
	case c.L1 != 0:
		o = objective.Objective{Loss: c.Loss, L1: c.L1}
	case math.IsInf(c.P, 1):
		o = objective.Objective{Loss: objective.Linf}
	case c.P != 0:
		o = objective.Objective{Loss: objective.Lp, P: c.P}
	}
	return []benchCase{{name: filepath.Base(c.File), Objective: o}}, nil
}

func (c *compareCommand) race(ctx context.Context, problem benchCase, lab solver.Lab, solvers []solver.Solver) (*race.Race, error) {
	var data workload.Data
	var err error
	if c.File != "" {
		data, err = workload.Load(ctx, c.File, c.Targets)
	} else {
		data, err = workload.Generate(problem.kind, int(cmp.Or(c.Entries, problem.entries)), c.Seed)
	}
	if err != nil {
		return nil, err
	}
	r, err := race.New(ctx, problem.name, problem.Objective, data, lab.Path("data.svm"))
	if err != nil {
		return nil, err
	}
	rules := race.Rules{Threads: oneAndAll(), Repeats: c.Repeats, Limit: c.Limit}
	if c.Threads > 0 {
		rules.Threads = []int{c.Threads}
	}
	for _, s := range solvers {
		if err := r.Enter(ctx, s, rules); err != nil {
			return nil, err
		}
	}
	return r, nil
}

// write saves the plot of the last race and the results so far, so that an
// interrupted suite keeps what it has measured.
func (c *compareCommand) write(races []*race.Race) error {
	if c.Output == "" {
		return nil
	}
	last := races[len(races)-1]
	if plot := last.Chart(); len(plot.Series) > 0 {
		if err := plot.Save(filepath.Join(c.Output, last.Name+".svg")); err != nil {
			return err
		}
	}
	target, err := atomicfile.Check(filepath.Join(c.Output, "results.json"))
	if err != nil {
		return err
	}
	return target.Write(func(w io.Writer) error {
		encoder := json.NewEncoder(w)
		encoder.SetIndent("", "  ")
		return encoder.Encode(map[string]any{"machine": machine(), "seed": c.Seed, "accuracy": solver.Accuracy, "races": races})
	})
}

// choose returns the items with the wanted names, or all if none is wanted.
func choose[T any](items []T, wanted []string, name func(T) string) (chosen []T, err error) {
	var names []string
	for _, item := range items {
		names = append(names, name(item))
		if len(wanted) == 0 || slices.Contains(wanted, name(item)) {
			chosen = append(chosen, item)
		}
	}
	for _, w := range wanted {
		if !slices.Contains(names, w) {
			return nil, fmt.Errorf("%q is not one of %s", w, strings.Join(names, ", "))
		}
	}
	return chosen, nil
}

// lbfgsCommand is the child process of the peer gonum-lbfgs.
type lbfgsCommand struct {
	Job string `arg:""`
}

func (c *lbfgsCommand) Run(ctx context.Context, out io.Writer) error {
	var job solver.Job
	if err := json.Unmarshal([]byte(c.Job), &job); err != nil {
		return err
	}
	answer, err := solver.LBFGS(ctx, job)
	if err != nil {
		return err
	}
	return json.NewEncoder(out).Encode(answer)
}
