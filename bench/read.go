package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"runtime"
	"strings"

	"github.com/msbacon/msbacon-sparse/bench/internal/solver"
	"github.com/msbacon/msbacon-sparse/bench/internal/table"
)

// The targets, as multiples of LIBLINEAR's figures. They apply on all threads.
const minParseRatio, maxMemoryRatio = 6, 1.05

type readCommand struct {
	timing
	Files     []string `arg:"" optional:"" type:"existingfile" help:"LIBSVM files with two classes, in place of generated text and clicks."`
	Entries   size     `default:"1e7" help:"About how many entries to generate."`
	Liblinear string   `default:"liblinear-train" help:"LIBLINEAR's train program."`
	CSV       string   `name:"csv" type:"existingfile" help:"A CSV file, in place of the generated orders."`
	Target    string   `default:"y" help:"Its target column."`
	Python    string   `default:"/usr/bin/python3" help:"A Python that has pandas."`
}

func (c *readCommand) Run(ctx context.Context, out io.Writer) (err error) {
	lab, ours, err := c.open(ctx)
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, lab.Close()) }()
	var goals targets
	var tables []string
	if len(c.Files) > 0 || c.CSV == "" {
		t, err := c.readLIBSVM(ctx, lab, ours, &goals)
		if err != nil {
			return err
		}
		tables = append(tables, t)
	}
	if len(c.Files) == 0 || c.CSV != "" {
		t, err := c.readTable(ctx, lab, &goals)
		if err != nil {
			return err
		}
		tables = append(tables, t)
	}
	_, err = fmt.Fprintf(out, "Measured on %s.\n\n%s", machine(), strings.Join(tables, "\n"))
	return errors.Join(err, goals.missed)
}

// readLIBSVM measures the reading of LIBSVM files beside LIBLINEAR.
func (c *readCommand) readLIBSVM(ctx context.Context, lab solver.Lab, ours solver.Solver, goals *targets) (string, error) {
	files := c.Files
	if len(files) == 0 {
		for _, kind := range []string{"text", "clicks"} {
			files = append(files, lab.Path(kind))
			if _, err := c.save(ctx, kind, c.Entries, lab.Path(kind)); err != nil {
				return "", err
			}
		}
	}
	peer, note := lab.Liblinear(c.Liblinear), ""
	missing := peer.Find(ctx)
	if missing != nil {
		note = fmt.Sprintf("\n- %s: skipped: %v\n", peer.Name, missing)
	}
	t := table.New("file", "MB", "threads", "MB/s", "LIBLINEAR MB/s", "rate ratio", "peak MB", "LIBLINEAR peak MB", "memory ratio")
	for _, file := range files {
		info, err := os.Stat(file)
		if err != nil {
			return "", err
		}
		var theirs solver.Cost
		if missing == nil {
			// LIBLINEAR's memory does not depend on its tolerance, so a loose one saves time.
			if theirs, err = c.median(ctx, peer, solver.Job{Objective: ridge, File: file, Tol: 0.5, Threads: 1}); err != nil {
				return "", err
			}
		}
		for _, threads := range oneAndAll() {
			cost, err := c.median(ctx, ours, solver.Job{Objective: ridge, File: file, Tol: solver.Accuracy, Threads: threads})
			if err != nil {
				return "", err
			}
			least, most, megabytes := 0.0, math.Inf(1), float64(info.Size())/1e6
			if threads == runtime.GOMAXPROCS(0) {
				least, most = minParseRatio, maxMemoryRatio
			}
			t.Add(info.Name(), table.Figure(megabytes, 1), threads, table.Figure(megabytes/cost.Read, 0), table.Figure(megabytes/theirs.Read, 0),
				goals.within("the rate ratio on "+info.Name(), theirs.Read/cost.Read, least, math.Inf(1)),
				table.Figure(cost.PeakBytes/1e6, 0), table.Figure(theirs.PeakBytes/1e6, 0),
				goals.within("the memory ratio on "+info.Name(), cost.PeakBytes/theirs.PeakBytes, 0, most))
		}
	}
	return fmt.Sprint(t, note), nil
}
