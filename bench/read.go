package main

import (
	"context"
	"errors"
	"fmt"
	"os"

	"github.com/msbacon/msbacon-sparse/bench/internal/solver"
	"github.com/msbacon/msbacon-sparse/bench/internal/table"
	"github.com/msbacon/msbacon-sparse/internal/dev/workload"
)

// reading measures the reading of LIBSVM files and of a CSV file. If the user gives files of only one
// format, the other is left out.
func (c *comparison) reading(ctx context.Context) error {
	if len(c.Files) > 0 || c.CSV == "" {
		if err := c.readLIBSVM(ctx); err != nil {
			return err
		}
	}
	if len(c.Files) == 0 || c.CSV != "" {
		return c.readTable(ctx)
	}
	return nil
}

// readLIBSVM measures the reading of LIBSVM files beside LIBLINEAR.
func (c *comparison) readLIBSVM(ctx context.Context) error {
	ours, err := c.lab.Ours(ctx, c.Solver)
	if err != nil {
		return err
	}
	files := c.Files
	if len(files) == 0 {
		for _, kind := range []string{"text", "clicks"} {
			file := c.lab.Path(kind)
			if _, err := saveGenerated(ctx, kind, c.entries(), c.Seed, file); err != nil {
				return err
			}
			files = append(files, file)
		}
	}
	return c.raceReaders(ctx, files, readers{
		ours:   ours,
		ourJob: solver.Job{Objective: ridge, Tol: solver.Accuracy},
		peer:   c.lab.Liblinear(c.Liblinear),
		// LIBLINEAR's memory does not depend on its tolerance, so a loose one saves time.
		peerJob:      solver.Job{Objective: ridge, Tol: 0.5},
		peerTitle:    "LIBLINEAR",
		memoryHeader: []string{"LIBLINEAR peak MB", "memory ratio"},
		memoryCells: func(ours, peer solver.Cost, _ float64) []any {
			return []any{table.Figure(peer.PeakBytes/1e6, 0), table.Figure(ours.PeakBytes/peer.PeakBytes, 2)}
		},
	})
}

// readTable measures the reading of a CSV file beside pandas.
func (c *comparison) readTable(ctx context.Context) error {
	ours, err := c.lab.TableReader(ctx, c.Solver, c.Target)
	if err != nil {
		return err
	}
	file := c.CSV
	if file == "" {
		file = c.lab.Path("orders")
		if err := saveOrders(file, c.entries(), c.Seed); err != nil {
			return err
		}
	}
	return c.raceReaders(ctx, []string{file}, readers{
		ours:         ours,
		peer:         c.lab.Pandas(c.Python),
		peerTitle:    "pandas",
		memoryHeader: []string{"peak ÷ size"},
		memoryCells: func(ours, _ solver.Cost, fileBytes float64) []any {
			return []any{table.Figure(ours.PeakBytes/fileBytes, 2)}
		},
	})
}

// saveOrders writes a generated CSV table.
func saveOrders(path string, cells size, seed uint64) error {
	file, err := os.Create(path)
	if err != nil {
		return err
	}
	err = workload.WriteOrders(file, int(cells), seed)
	return errors.Join(err, file.Close())
}

// readers holds the two programs that read one format.
type readers struct {
	ours, peer solver.Solver
	// The jobs lack only the file and the number of threads.
	ourJob, peerJob solver.Job
	peerTitle       string
	// memoryHeader and memoryCells give the last columns, which put our peak memory in proportion.
	memoryHeader []string
	memoryCells  func(ours, peer solver.Cost, fileBytes float64) []any
}

// raceReaders prints the rate and the peak memory of reading each file. The peer has one thread.
func (c *comparison) raceReaders(ctx context.Context, files []string, r readers) error {
	missing := r.peer.Find(ctx)
	header := []string{"file", "MB", "threads", "MB/s", r.peerTitle + " MB/s", "rate ratio", "peak MB"}
	t := table.New(append(header, r.memoryHeader...)...)
	for _, file := range files {
		info, err := os.Stat(file)
		if err != nil {
			return err
		}
		timeOn := func(s solver.Solver, job solver.Job, threads int) (solver.Cost, error) {
			job.File = file
			job.Threads = threads
			return c.timeJob(ctx, s, job)
		}
		var peer solver.Cost
		if missing == nil {
			peer, err = timeOn(r.peer, r.peerJob, 1)
			if err != nil {
				return err
			}
		}
		fileBytes := float64(info.Size())
		megabytes := fileBytes / 1e6
		for _, threads := range oneAndAll() {
			ours, err := timeOn(r.ours, r.ourJob, threads)
			if err != nil {
				return err
			}
			cells := []any{
				info.Name(), table.Figure(megabytes, 1), threads,
				table.Figure(megabytes/ours.Read, 0), table.Figure(megabytes/peer.Read, 0), table.Figure(peer.Read/ours.Read, 2),
				table.Figure(ours.PeakBytes/1e6, 0),
			}
			t.Add(append(cells, r.memoryCells(ours, peer, fileBytes)...)...)
		}
	}
	if missing != nil {
		return c.print(t, fmt.Sprintf("- %s: skipped: %v", r.peer.Name, missing))
	}
	return c.print(t)
}
