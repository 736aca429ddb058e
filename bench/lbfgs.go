package main

import (
	"context"
	"encoding/json"
	"io"

	"github.com/msbacon/msbacon-sparse/bench/internal/solver"
)

// lbfgsCommand is the child process of the peer gonum-lbfgs.
type lbfgsCommand struct {
	Job string `arg:""`
}

func (c *lbfgsCommand) Run(ctx context.Context, out io.Writer) error {
	var job solver.Job
	if err := json.Unmarshal([]byte(c.Job), &job); err != nil {
		return err
	}
	answer, err := solver.LBFGS(ctx, job)
	if err != nil {
		return err
	}
	return json.NewEncoder(out).Encode(answer)
}
