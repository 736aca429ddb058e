package main

import (
	"context"
	"fmt"
	"io"
	"math/rand/v2"
	"time"

	"github.com/msbacon/msbacon-sparse/bench/internal/table"
	"github.com/msbacon/msbacon-sparse/problems/dataset"
	"github.com/msbacon/msbacon-sparse/problems/estimator"
	"github.com/msbacon/msbacon-sparse/problems/model"
	"github.com/msbacon/msbacon-sparse/sparse"
)

type errorsCommand struct {
	seeded
	Levels size `default:"1e6" help:"The levels of the two fields together."`
}

// The panel has numericColumns, whose true coefficients are 1, and so many rows for each worker. There is a firm
// for every workersPerFirm.
const numericColumns, rowsPerWorker, workersPerFirm = 5, 4, 9

// panel returns the wages of workers who move between firms, with an effect for each of both.
func (c *errorsCommand) panel() (d *dataset.Data, err error) {
	firms := int(c.Levels) / (workersPerFirm + 1)
	workers, rng := int(c.Levels)-firms, rand.New(rand.NewPCG(c.Seed, 0))
	d = new(dataset.Data)
	for j := range numericColumns {
		d.Columns = append(d.Columns, dataset.Column{Name: fmt.Sprint("x", j+1)})
	}
	effects := make([]float64, c.Levels)
	names := make([]string, c.Levels)
	for k := range effects {
		effects[k], names[k] = rng.NormFloat64(), fmt.Sprintf("%010d", k)
	}
	d.Columns = append(d.Columns, dataset.Column{Name: "worker", Categories: names[:workers]}, dataset.Column{Name: "firm", Categories: names[workers:]})
	var b sparse.Builder
	columns, values := make([]int, numericColumns+2), make([]float64, numericColumns+2)
	for i := range workers * rowsPerWorker {
		worker, firm := i/rowsPerWorker, workers+rng.IntN(firms)
		y := effects[worker] + effects[firm] + rng.NormFloat64()
		for j := range numericColumns {
			columns[j], values[j] = j, rng.NormFloat64()+effects[worker]-effects[firm]
			y += values[j]
		}
		copy(columns[numericColumns:], []int{numericColumns + worker, numericColumns + firm})
		copy(values[numericColumns:], []float64{1, 1})
		if d.Y = append(d.Y, y); err == nil {
			err = b.AddRow(columns, values)
		}
	}
	if err == nil {
		d.X, err = b.Build(numericColumns + int(c.Levels))
	}
	return d, err
}

func (c *errorsCommand) Run(ctx context.Context, out io.Writer) error {
	d, err := c.panel()
	if err != nil {
		return err
	}
	e, err := estimator.New(d, &estimator.Options{Loss: model.Loss{Name: "squared"}, Errors: estimator.Classical})
	if err != nil {
		return err
	}
	start := time.Now()
	fit, err := e.Fit(ctx)
	if err != nil {
		return err
	}
	fitted := time.Now()
	terms, err := e.Terms(ctx, fit)
	if err != nil {
		return err
	}
	t := table.New("term", "estimate", "standard error")
	for _, term := range terms[1:][:numericColumns] {
		t.Add(term.Name, table.Figure(term.Estimate, 6), table.Figure(term.StdErr, 6))
	}
	_, err = fmt.Fprintf(out, "Measured on %s.\n\n%d rows and %d levels: %v in %.1f s, and the errors in %.1f s.\n\n%s",
		machine(), len(d.Y), c.Levels, fit.Status, fitted.Sub(start).Seconds(), time.Since(fitted).Seconds(), t)
	return err
}
