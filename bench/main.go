// Bench measures the solver. Run "go run ./bench --help" for its experiments.
package main

import (
	"context"
	"io"
	"os"
	"os/signal"

	"github.com/alecthomas/kong"
)

// commands is the grammar. Each has a method Run(context.Context, io.Writer) error.
type commands struct {
	Theory theoryCommand `cmd:"" help:"Reproduce the paper's claims, and fail if one does not hold."`
}

func main() {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt)
	defer stop()
	line := kong.Parse(new(commands),
		kong.Name("bench"), kong.Description("Measures the solver, and prints the results as Markdown."),
		kong.BindTo(ctx, (*context.Context)(nil)), kong.BindTo(os.Stdout, (*io.Writer)(nil)))
	line.FatalIfErrorf(line.Run())
}
