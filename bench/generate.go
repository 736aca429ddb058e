package main

import (
	"context"
	"io"
	"runtime/debug"

	"github.com/msbacon/msbacon-sparse/bench/internal/workload"
)

type generateCommand struct {
	seeded
	Kind    string `arg:"" enum:"${kinds}" help:"One of ${enum}."`
	File    string `arg:"" help:"The file to write."`
	Entries size   `default:"1e6" help:"About how many entries."`
}

func (c *generateCommand) Run(ctx context.Context, _ io.Writer) error {
	_, err := c.save(ctx, c.Kind, c.Entries, c.File)
	return err
}

// save writes a generated problem, and returns its exact number of entries. It gives
// the memory back, for the programs that will read the file.
func (s seeded) save(ctx context.Context, kind string, entries size, file string) (int, error) {
	defer debug.FreeOSMemory()
	data, err := workload.Generate(kind, int(entries), s.Seed)
	if err != nil {
		return 0, err
	}
	return data.A.NNZ(), data.Save(ctx, file)
}
