package main

import (
	"context"

	"github.com/msbacon/msbacon-sparse/bench/internal/sweep"
	"github.com/msbacon/msbacon-sparse/bench/internal/table"
)

// kernels times the matrix products on each kind of matrix.
func (c *comparison) kernels(ctx context.Context) error {
	t := table.New("matrix", "threads", "Ax", "Aᵀu", "AᵀWAx", "stream", "stream GB/s")
	for _, kind := range c.Kinds {
		data, err := c.data(ctx, benchCase{kind: kind})
		if err != nil {
			return err
		}
		for _, threads := range oneAndAll() {
			if err := ctx.Err(); err != nil {
				return err
			}
			bytes := sweep.Bytes(data.A)
			times := sweep.Products(data.A, threads)
			stream := sweep.Stream(bytes, threads)
			t.Add(kind, threads, table.Figure(times.Mul, 2), table.Figure(times.Trans, 2), table.Figure(times.Gram, 2),
				table.Figure(stream/float64(data.A.NNZ()), 2), table.Figure(float64(bytes)/stream, 1))
		}
	}
	return c.print("Times are in nanoseconds for each entry.", t)
}
