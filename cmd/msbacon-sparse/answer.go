package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"time"

	"github.com/msbacon/msbacon-sparse/internal/comm"
	"github.com/msbacon/msbacon-sparse/problems"
	"github.com/msbacon/msbacon-sparse/problems/dataset"
	"github.com/msbacon/msbacon-sparse/problems/model"
)

// answer is what a job reports and writes.
type answer struct {
	*job
	*problems.Result
	in                  *input
	data                *dataset.Data
	history             []problems.Iteration
	readTime, solveTime time.Duration
	rowScores, targets  []float64   // of all rows, for the page
	validation          *validation // of cv
	path                pathSteps   // of path
}

func certificateOf(r *problems.Result) model.Certificate {
	return model.Certificate{Status: r.Status.String(), Objective: r.Objective, LowerBound: r.LowerBound, Gap: r.Gap}
}

func fitOnce(ctx context.Context, a *answer, settings *problems.Settings) (*problems.Result, error) {
	result, err := problems.Fit(ctx, a.data.X, a.objective.problem(a.in), settings)
	if err != nil {
		return nil, a.in.explain(err)
	}
	return result, nil
}

// answer reads the input and solves the problem.
func (j *job) answer(ctx context.Context, con *console) (*answer, error) {
	shown := j.progress.watch(con)
	defer shown.close()
	start := time.Now()
	in, err := j.load(ctx, &dataset.Options{Threads: j.settings.Threads, Progress: shown.read})
	if err := j.cluster.agree(err); err != nil {
		return nil, err
	}
	for _, o := range j.outputs {
		if o.unindexed && in.data.Indices != nil {
			return nil, usagef("%s %s: an array cannot hold hashed indices; write a .txt", o.flag, o.path)
		}
	}
	defer saveMemory(in.data.X.NNZ())()
	loaded := time.Now()
	a := &answer{job: j, in: in, data: in.data, readTime: loaded.Sub(start)}
	settings, show := j.settings, shown.solve()
	settings.Start = comm.Share(j.cluster, 0, in.start)
	settings.Progress = func(it problems.Iteration) {
		show(it)
		if j.settings.Progress != nil {
			j.settings.Progress(it)
		}
		if j.checkpoint != nil && j.cluster.leads() {
			j.checkpoint.update(a, it, con)
		}
		if j.keepHistory {
			it.Best = nil
			a.history = append(a.history, it)
		}
	}
	result, err := j.solve(ctx, a, &settings)
	if err != nil {
		return nil, err
	}
	j.objective.penalty = model.Penalty(result.Penalty)
	if math.IsInf(result.Objective, 0) {
		return nil, fmt.Errorf("%s: the objective is too large for a float64; rescale the data", in.locate(-1))
	}
	result.Warnings = append(in.warnings, result.Warnings...)
	a.Result, a.solveTime = result, time.Since(loaded)
	return a, nil
}

// deliver writes the outputs and the report. A fit that is not proved is then an error.
func (a *answer) deliver(con *console, reportTo io.Writer) error {
	if !a.progress.Quiet {
		for _, note := range a.in.notes {
			con.say("%s", note)
		}
		for _, warning := range a.Warnings {
			con.say("warning: %s", warning)
		}
	}
	for _, o := range a.outputs {
		if err := o.save(a); err != nil {
			return err
		}
	}
	if err := a.report(reportTo); err != nil {
		return fmt.Errorf("cannot write the report: %w", err)
	}
	if a.Status != problems.Converged {
		return exitError{exitUnproved, errors.New(a.shortfall())}
	}
	if !a.path.proved() {
		return exitError{exitUnproved, errors.New("not converged at every penalty of the path")}
	}
	return nil
}
