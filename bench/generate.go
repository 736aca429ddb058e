package main

import (
	"context"
	"io"
	"runtime/debug"

	"github.com/msbacon/msbacon-sparse/internal/dev/workload"
)

type generateCommand struct {
	Kind    string `arg:"" enum:"${kinds}" help:"One of ${enum}."`
	File    string `arg:"" help:"The file to write."`
	Entries size   `default:"1e6" help:"About how many entries."`
	Seed    uint64 `default:"1" help:"The seed of the generators."`
}

func (c *generateCommand) Run(ctx context.Context, _ io.Writer) error {
	_, err := saveGenerated(ctx, c.Kind, c.Entries, c.Seed, c.File)
	return err
}

// saveGenerated writes a generated problem, and returns its exact number of entries. It returns
// its memory to the system, so that the programs that read the file can use it.
func saveGenerated(ctx context.Context, kind string, entries size, seed uint64, file string) (int, error) {
	defer debug.FreeOSMemory()
	data, err := workload.Generate(kind, int(entries), seed)
	if err != nil {
		return 0, err
	}
	return data.A.NNZ(), data.Save(ctx, file)
}
