package main

import (
	"context"
	"errors"
	"fmt"
	"math"
	"os"
	"runtime"

	"github.com/msbacon/msbacon-sparse/bench/internal/solver"
	"github.com/msbacon/msbacon-sparse/bench/internal/table"
	"github.com/msbacon/msbacon-sparse/bench/internal/workload"
)

// The targets for CSV on all threads: a multiple of pandas' rate, and the peak over the file's size.
const minPandasRatio, maxPeakOverSize = 3, 5.5

// readTable measures the reading of a CSV file beside pandas.
func (c *readCommand) readTable(ctx context.Context, lab solver.Lab, goals *targets) (string, error) {
	ours, err := lab.TableReader(ctx, c.Solver, c.Target)
	if err != nil {
		return "", err
	}
	job := solver.Job{File: c.CSV}
	if job.File == "" {
		job.File = lab.Path("orders")
		file, err := os.Create(job.File)
		if err != nil {
			return "", err
		}
		if err := errors.Join(workload.WriteOrders(file, int(c.Entries), c.Seed), file.Close()); err != nil {
			return "", err
		}
	}
	info, err := os.Stat(job.File)
	if err != nil {
		return "", err
	}
	var theirs solver.Cost
	peer, note := lab.Pandas(c.Python), ""
	if job.Threads = 1; peer.Find(ctx) != nil {
		note = fmt.Sprintf("\n- %s: skipped: %s cannot import it\n", peer.Name, c.Python)
	} else if theirs, err = c.median(ctx, peer, job); err != nil {
		return "", err
	}
	t := table.New("file", "MB", "threads", "MB/s", "pandas MB/s", "rate ratio", "peak MB", "peak ÷ size")
	for _, job.Threads = range oneAndAll() {
		cost, err := c.median(ctx, ours, job)
		if err != nil {
			return "", err
		}
		least, most, megabytes := 0.0, math.Inf(1), float64(info.Size())/1e6
		if job.Threads == runtime.GOMAXPROCS(0) {
			least, most = minPandasRatio, maxPeakOverSize
		}
		t.Add(info.Name(), table.Figure(megabytes, 1), job.Threads, table.Figure(megabytes/cost.Read, 0), table.Figure(megabytes/theirs.Read, 0),
			goals.within("the rate ratio on "+info.Name(), theirs.Read/cost.Read, least, math.Inf(1)),
			table.Figure(cost.PeakBytes/1e6, 0), goals.within("the peak on "+info.Name(), cost.PeakBytes/1e6/megabytes, 0, most))
	}
	return fmt.Sprint(t, note), nil
}
