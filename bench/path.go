package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"path/filepath"

	"github.com/msbacon/msbacon-sparse/bench/internal/glmnet"
	"github.com/msbacon/msbacon-sparse/bench/internal/objective"
	"github.com/msbacon/msbacon-sparse/bench/internal/table"
	"github.com/msbacon/msbacon-sparse/bench/internal/workload"
)

type pathCommand struct {
	seeded
	lassoFlags
	File    string   `arg:"" optional:"" help:"A file to use in place of the generated problems."`
	Count   int      `default:"100" help:"The number of penalties."`
	Only    []string `placeholder:"KIND" help:"Generate only these of text, clicks, scatter and surface."`
	Entries size     `placeholder:"5e5" help:"About how many entries to generate."`
}

// A pathCase is a generated kind, or else a file.
type pathCase struct{ name, loss string }

var pathSuite = []pathCase{{"text", objective.Logistic}, {"clicks", objective.Logistic}, {"scatter", objective.Squared}, {"surface", objective.Squared}}

// Validate is called by the parser.
func (c *pathCommand) Validate() error {
	switch {
	case c.File == "" && (c.Targets != "" || c.Loss != objective.Logistic):
		return errors.New("--targets and --loss need a file")
	case c.File != "" && (c.Only != nil || c.Entries != 0):
		return errors.New("--only and --entries do not apply to a file")
	}
	return c.check()
}

// Run fails if our own solver does, but not if glmnet does.
func (c *pathCommand) Run(ctx context.Context, out io.Writer) error {
	cases, err := choose(pathSuite, c.Only, func(p pathCase) string { return p.name })
	if err != nil {
		return err
	} else if c.File != "" {
		cases = []pathCase{{filepath.Base(c.File), c.Loss}}
	}
	t := newLassoTable()
	for _, p := range cases {
		if err := c.race(ctx, t, p); err != nil {
			return fmt.Errorf("%s: %w", p.name, err)
		}
	}
	_, err = fmt.Fprintf(out, "Measured on %s.\n\n%v", machine(), t)
	return err
}

func (c *pathCommand) race(ctx context.Context, t *table.Table, p pathCase) (err error) {
	var data workload.Data
	if c.File != "" {
		data, err = workload.Load(ctx, c.File, c.Targets)
	} else {
		data, err = workload.Generate(p.name, int(cmp.Or(c.Entries, 5e5)), c.Seed)
	}
	if err != nil {
		return err
	}
	l, err := c.newLasso(p.loss, data, c.Count)
	if err != nil {
		return err
	}
	ours, err := c.timeOurs(func() error {
		_, err := l.optima(ctx, c.settings())
		return err
	})
	if err != nil {
		return err
	}
	peer, err := c.timeGlmnet(ctx, l, func(g glmnet.Lasso, threshold float64) (*glmnet.Path, error) { return g.Path(ctx, threshold) })
	l.addRow(t, p.name, ours, peer)
	return err
}
