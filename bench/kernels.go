package main

import (
	"context"
	"fmt"
	"io"

	"github.com/msbacon/msbacon-sparse/bench/internal/sweep"
	"github.com/msbacon/msbacon-sparse/bench/internal/table"
	"github.com/msbacon/msbacon-sparse/bench/internal/workload"
)

type kernelsCommand struct {
	seeded
	Kinds   []string `default:"text,clicks,scatter,surface,graph" enum:"${kinds}" help:"The kinds of matrix."`
	Entries size     `default:"1e7" help:"About how many entries."`
}

func (c *kernelsCommand) Run(ctx context.Context, out io.Writer) error {
	t := table.New("matrix", "threads", "Ax", "Aᵀu", "AᵀWAx", "stream", "stream GB/s")
	for _, kind := range c.Kinds {
		data, err := workload.Generate(kind, int(c.Entries), c.Seed)
		if err != nil {
			return err
		}
		for _, threads := range oneAndAll() {
			if err := ctx.Err(); err != nil {
				return err
			}
			bytes := sweep.Bytes(data.A)
			times, stream := sweep.Products(data.A, threads), sweep.Stream(bytes, threads)
			t.Add(kind, threads, table.Figure(times.Mul, 2), table.Figure(times.Trans, 2), table.Figure(times.Gram, 2),
				table.Figure(stream/float64(data.A.NNZ()), 2), table.Figure(float64(bytes)/stream, 1))
		}
	}
	_, err := fmt.Fprintf(out, "Nanoseconds an entry, on %s.\n\n%s", machine(), t)
	return err
}
