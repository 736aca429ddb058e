package main

import (
	"context"
	"fmt"
	"math/rand/v2"
	"time"

	"github.com/msbacon/msbacon-sparse/bench/internal/table"
	"github.com/msbacon/msbacon-sparse/problems/dataset"
	"github.com/msbacon/msbacon-sparse/problems/estimator"
	"github.com/msbacon/msbacon-sparse/problems/model"
	"github.com/msbacon/msbacon-sparse/sparse"
)

// These give the shape of the panel. The true coefficient of each numeric column is 1.
const (
	numericColumns = 5
	rowsPerWorker  = 4
	workersPerFirm = 9
)

// panel returns the wages of workers who move between firms. Each worker and each firm has a
// fixed effect, and levels is the number of those effects.
func panel(levels int, seed uint64) (*dataset.Data, error) {
	firms := levels / (workersPerFirm + 1)
	workers := levels - firms
	rng := rand.New(rand.NewPCG(seed, 0))
	d := new(dataset.Data)
	for j := range numericColumns {
		d.Columns = append(d.Columns, dataset.Column{Name: fmt.Sprint("x", j+1)})
	}
	effects := make([]float64, levels)
	names := make([]string, levels)
	for k := range effects {
		effects[k] = rng.NormFloat64()
		names[k] = fmt.Sprintf("%010d", k)
	}
	d.Columns = append(d.Columns, dataset.Column{Name: "worker", Categories: names[:workers]}, dataset.Column{Name: "firm", Categories: names[workers:]})
	var b sparse.Builder
	columns, values := make([]int, numericColumns+2), make([]float64, numericColumns+2)
	for i := range workers * rowsPerWorker {
		worker := i / rowsPerWorker
		firm := workers + rng.IntN(firms)
		y := effects[worker] + effects[firm] + rng.NormFloat64()
		for j := range numericColumns {
			columns[j] = j
			values[j] = rng.NormFloat64() + effects[worker] - effects[firm]
			y += values[j]
		}
		copy(columns[numericColumns:], []int{numericColumns + worker, numericColumns + firm})
		copy(values[numericColumns:], []float64{1, 1})
		d.Y = append(d.Y, y)
		if err := b.AddRow(columns, values); err != nil {
			return nil, err
		}
	}
	var err error
	d.X, err = b.Build(numericColumns + levels)
	return d, err
}

// standardErrors times a fit of the panel, and then its standard errors.
func (c *comparison) standardErrors(ctx context.Context) error {
	d, err := panel(int(c.Levels), c.Seed)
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
	summary := fmt.Sprintf("%d rows and %d levels: %v in %.1f s, and the errors in %.1f s.",
		len(d.Y), c.Levels, fit.Status, fitted.Sub(start).Seconds(), time.Since(fitted).Seconds())
	return c.print(summary, t)
}
