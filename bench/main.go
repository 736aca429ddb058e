// Bench measures the solver. Run "go run ./bench --help" for its experiments.
package main

import (
	"context"
	"io"
	"os"
	"os/signal"
	"syscall"

	"github.com/alecthomas/kong"
)

// commands is the grammar. Each has a method Run(context.Context, io.Writer) error.
type commands struct {
	Theory       theoryCommand       `cmd:"" help:"Reproduce the paper's claims, and fail if one does not hold."`
	Generate     generateCommand     `cmd:"" help:"Write a generated problem as LIBSVM text."`
	Compare      compareCommand      `cmd:"" help:"Time the solver and its peers at equal accuracy."`
	Path         pathCommand         `cmd:"" help:"Time lasso paths beside glmnet's, at equal accuracy."`
	CV           cvCommand           `cmd:"" name:"cv" help:"Time a cross-validated lasso beside cv.glmnet, with the same folds and penalties."`
	Warm         warmCommand         `cmd:"" help:"Compare the passes of a path of penalties with those of cold fits."`
	Read         readCommand         `cmd:"" help:"Compare the parse rate and the peak memory with those of LIBLINEAR and pandas."`
	Scale        scaleCommand        `cmd:"" help:"Measure how the time for a pass and the peak memory grow with the size."`
	Ranks        ranksCommand        `cmd:"" help:"Measure what MPI ranks gain in time and memory, and count what they exchange."`
	Kernels      kernelsCommand      `cmd:"" help:"Time the matrix products, beside the machine's streaming rate."`
	Conditioning conditioningCommand `cmd:"" help:"Compare the accuracy on ill-conditioned columns with that of QR and HiGHS."`
	Errors       errorsCommand       `cmd:"" help:"Time the standard errors of numeric columns beside a million fixed effects."`
	LBFGS        lbfgsCommand        `cmd:"" name:"lbfgs" hidden:""`
}

var kinds = kong.Vars{"kinds": "text,topics,clicks,images,table,scatter,surface,graph"}

func main() {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	defer stop()
	line := kong.Parse(new(commands),
		kong.Name("bench"), kong.Description("Measures the solver, and prints the results as Markdown."),
		kinds,
		kong.BindTo(ctx, (*context.Context)(nil)), kong.BindTo(os.Stdout, (*io.Writer)(nil)))
	line.FatalIfErrorf(line.Run())
}
