package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"

	"github.com/msbacon/msbacon-sparse/bench/internal/theory"
)

type theoryCommand struct {
	Only   []string `enum:"radius,linf,lp,hard,ablation" placeholder:"NAME" help:"Run only these experiments: ${enum}."`
	Output string   `short:"o" placeholder:"DIR" help:"Write an SVG plot of each experiment into this directory."`
}

// Run goes on past a failed claim, so that one run shows them all.
func (c *theoryCommand) Run(ctx context.Context, out io.Writer) error {
	if c.Output != "" {
		if err := os.MkdirAll(c.Output, 0o777); err != nil {
			return err
		}
	}
	var failed error
	for _, e := range theory.Experiments() {
		if len(c.Only) > 0 && !slices.Contains(c.Only, e.Name) {
			continue
		}
		report, err := e.Run(ctx)
		if err != nil {
			return fmt.Errorf("%s: %w", e.Name, err)
		}
		if _, err := fmt.Fprintf(out, "### %s\n\n%s\n\n%s\n", report.Chart.Title, report.Method, report.Table); err != nil {
			return err
		}
		if c.Output != "" {
			if err := report.Chart.Save(filepath.Join(c.Output, e.Name+".svg")); err != nil {
				return err
			}
		}
		failed = errors.Join(failed, report.Failed)
	}
	return failed
}
