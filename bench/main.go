// Bench measures the solver. Run "go run ./bench --help" for its commands.
package main

import (
	"context"
	"io"
	"os"
	"os/signal"
	"syscall"

	"github.com/alecthomas/kong"
)

// commands is the grammar. A command is a field whose type has a method
// Run(context.Context, io.Writer) error.
type commands struct {
	Compare  compareCommand  `cmd:"" help:"Measure the solver beside its peers, or beside itself."`
	Theory   theoryCommand   `cmd:"" help:"Reproduce the paper's claims, and fail if one does not hold."`
	Ablate   ablateCommand   `cmd:"" help:"Switch off each route of the solver in turn, and print what it buys."`
	Generate generateCommand `cmd:"" help:"Write a generated problem as LIBSVM text."`
	LBFGS    lbfgsCommand    `cmd:"" name:"lbfgs" hidden:""`
}

// newParser returns a parser that fills in grammar, and whose commands print to out.
func newParser(ctx context.Context, grammar *commands, out io.Writer) *kong.Kong {
	return kong.Must(grammar,
		kong.Name("bench"),
		kong.Description("Measures the solver, and prints the results as Markdown."),
		kong.Vars{"kinds": "text,topics,clicks,images,table,scatter,surface,graph"},
		kong.Resolvers(kong.ResolverFunc(rowDefault)),
		kong.BindTo(ctx, (*context.Context)(nil)),
		kong.BindTo(out, (*io.Writer)(nil)))
}

// expandAlias lets the name of a row stand for a command: "cv FILE" is "compare --row cv FILE".
func expandAlias(args []string) []string {
	if len(args) == 0 || findRow(args[0]) == nil {
		return args
	}
	return append([]string{"compare", "--row"}, args...)
}

func main() {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	defer stop()
	parser := newParser(ctx, new(commands), os.Stdout)
	line, err := parser.Parse(expandAlias(os.Args[1:]))
	parser.FatalIfErrorf(err)
	parser.FatalIfErrorf(line.Run())
}
