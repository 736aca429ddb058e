package main

import (
	"slices"
	"strings"

	"github.com/alecthomas/kong"

	"github.com/msbacon/msbacon-sparse/internal/schema/family"
	"github.com/msbacon/msbacon-sparse/precond"
)

const description = `Fits logistic, Poisson, least-squares, robust and ℓp regressions to large sparse data, and proves how close to optimal each answer is.

Examples:

	msbacon-sparse info members.csv
	msbacon-sparse fit members.csv --target left -o model.json
	msbacon-sparse predict model.json new.csv --proba
	msbacon-sparse fit sales.svm --p 8
	msbacon-sparse solve A.mtx b.mtx --loss linf -o x.txt

Exit codes: 0 converged; 1 bad input or a failed read or write; 2 wrong usage; 3 stopped before the gap was proved.`

type globalFlags struct {
	MPI     bool             `name:"mpi" help:"Spread the rows over the processes that mpirun starts."`
	Version kong.VersionFlag `help:"Print the version."`
}

// A command's flags have a method Run, which takes what it needs of the context, the console
// and the cluster.
type command struct {
	name, help string
	flags      any
}

func commands() []command {
	return []command{
		{"fit", "Fit coefficients and an intercept to a table with a target.", new(fitCommand)},
		{"solve", "Minimise a norm of Ax − b, for a matrix A and a right-hand side b.", new(solveCommand)},
		{"predict", "Apply a saved model to rows, and judge it if they have targets.", new(predictCommand)},
		{"cv", "Choose a penalty by cross-validation, and fit with it.", new(cvCommand)},
		{"path", "Fit with each of a sequence of penalties.", new(pathCommand)},
		{"info", "Say how a file is understood.", new(infoCommand)},
	}
}

// newParser returns a parser for args. If they start with a command it knows only that one,
// since preparing the others takes as long as a small fit.
func newParser(flags *globalFlags, args []string, options ...kong.Option) (*kong.Kong, error) {
	known := commands()
	if k := slices.IndexFunc(known, func(c command) bool { return len(args) > 0 && args[0] == c.name }); k >= 0 {
		known = known[k : k+1]
	}
	for _, c := range known {
		options = append(options, kong.DynamicCommand(c.name, c.help, "", c.flags))
	}
	var preconds []string
	for _, kind := range precond.Kinds() {
		preconds = append(preconds, kind.String())
	}
	return kong.New(flags, append(options,
		kong.Name(program),
		kong.Description(description),
		kong.ConfigureHelp(kong.HelpOptions{WrapUpperBound: 100}),
		kong.Vars{"preconds": strings.Join(preconds, ", "), "losses": family.Names(), "version": versionLine()},
	)...)
}
