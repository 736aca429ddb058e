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

	"github.com/msbacon/msbacon-sparse/bench/internal/objective"
	"github.com/msbacon/msbacon-sparse/bench/internal/race"
	"github.com/msbacon/msbacon-sparse/bench/internal/solver"
	"github.com/msbacon/msbacon-sparse/internal/fileio/atomicfile"
)

func (c *compareCommand) checkPeers() error {
	if c.Loss != objective.Logistic && (c.P != 0 || c.L1 != 0 || c.NNLS) {
		return errors.New("--p, --l1 and --nnls do not apply to --loss multinomial")
	}
	return c.checkSuiteOrFile()
}

// peers races the solver against its peers on each case. It fails if the solver gives a wrong
// answer or none. The failure of a peer, and any program's time limit, are only reported.
func (c *comparison) peers(ctx context.Context) error {
	cases, err := c.cases(peerSuite, c.fileObjective())
	if err != nil {
		return err
	}
	peers, err := choose(c.lab.Peers(c.Liblinear, c.Python, c.Rscript), c.Peers, func(s solver.Solver) string { return s.Name })
	if err != nil {
		return err
	}
	ours, err := c.lab.Ours(ctx, c.Solver)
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
	for _, problem := range cases {
		r, err := c.race(ctx, problem, append([]solver.Solver{ours}, peers...))
		if err != nil {
			return fmt.Errorf("%s: %w", problem.name, err)
		}
		if !c.Summary {
			if err := c.print(r.Markdown()); err != nil {
				return err
			}
		}
		races = append(races, r)
		if err := c.saveRaces(races); err != nil {
			return err
		}
		failed = errors.Join(failed, faultOf(ours.Name, r))
	}
	return errors.Join(c.print(race.Summary(races)), failed)
}

// faultOf returns an error if a program missed the optimum for any reason but the time limit.
func faultOf(program string, r *race.Race) error {
	for _, result := range r.Results {
		if result.Solver == program && result.Status != race.Reached && result.Status != race.TimeLimit {
			return fmt.Errorf("%s: %s did not reach the optimum: %s", r.Name, program, result.Reason)
		}
	}
	return nil
}

// fileObjective returns the objective that the flags give to the user's file.
func (c *comparison) fileObjective() objective.Objective {
	switch {
	case c.NNLS:
		return nnls
	case c.L1 != 0:
		return objective.Objective{Loss: c.Loss, L1: c.L1}
	case math.IsInf(c.P, 1):
		return objective.Objective{Loss: objective.Linf}
	case c.P != 0:
		return objective.Objective{Loss: objective.Lp, P: c.P}
	}
	return objective.Objective{Loss: c.Loss, L2: cmp.Or(c.L2, ridge.L2)}
}

// race runs each of the programs on one case.
func (c *comparison) race(ctx context.Context, problem benchCase, solvers []solver.Solver) (*race.Race, error) {
	data, err := c.data(ctx, problem)
	if err != nil {
		return nil, err
	}
	r, err := race.New(ctx, problem.name, problem.Objective, data, c.lab.Path("data.svm"))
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

// saveRaces writes the plot of the last race and the results so far, so that an
// interrupted suite keeps what it has measured.
func (c *comparison) saveRaces(races []*race.Race) error {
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
