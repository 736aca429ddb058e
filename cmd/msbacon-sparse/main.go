// Msbacon-sparse fits classifiers and regressions to large sparse data, and proves
// how close to optimal each answer is.
//
//	msbacon-sparse fit DATA [flags]
//	msbacon-sparse solve A B [flags]
//	msbacon-sparse predict MODEL DATA [flags]
//	msbacon-sparse cv DATA [flags]
//	msbacon-sparse path DATA [flags]
//	msbacon-sparse info DATA [flags]
//
// Run it with --help for examples; docs/command-line.md is the reference.
package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/signal"
	"strings"
	"syscall"

	"github.com/alecthomas/kong"

	"github.com/msbacon/msbacon-sparse/precond"
)

const program = "msbacon-sparse"

// Exit codes.
const (
	exitOK       = 0
	exitFailure  = 1 // bad input, or a failed read or write
	exitUsage    = 2
	exitUnproved = 3 // the solve ended before it proved the gap
)

// commands is the grammar. Each has a method Run(context.Context, *console) error.
type commands struct {
	Fit     fitCommand     `cmd:"" help:"Fit coefficients and an intercept to a table with a target."`
	Solve   solveCommand   `cmd:"" help:"Minimise a norm of Ax − b, for a matrix A and a right-hand side b."`
	Predict predictCommand `cmd:"" help:"Apply a saved model to rows, and judge it if they have targets."`
	CV      cvCommand      `cmd:"" name:"cv" help:"Choose a penalty by cross-validation, and fit with it."`
	Path    pathCommand    `cmd:"" help:"Fit with each of a sequence of penalties."`
	Info    infoCommand    `cmd:"" help:"Say how a file is understood."`
}

const description = `Fits logistic, Poisson, least-squares, robust and ℓp regressions to large sparse data, and proves how close to optimal each answer is.

Examples:

	msbacon-sparse info members.csv
	msbacon-sparse fit members.csv --target left -o model.json
	msbacon-sparse predict model.json new.csv --proba
	msbacon-sparse fit sales.svm --p 8
	msbacon-sparse solve A.mtx b.mtx --loss linf -o x.txt

Exit codes: 0 converged; 1 bad input or a failed read or write; 2 wrong usage; 3 stopped before the gap was proved.`

// console is where a command prints.
type console struct{ stdout, stderr io.Writer }

// say prints one line on standard error.
func (c *console) say(format string, args ...any) {
	fmt.Fprintf(c.stderr, format+"\n", args...)
}

// An exitError is an error with an exit code other than exitFailure.
type exitError struct {
	code int
	error
}

func usagef(format string, args ...any) error {
	return exitError{exitUsage, fmt.Errorf(format, args...)}
}

func main() {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	context.AfterFunc(ctx, stop) // a second signal ends the process at once
	os.Exit(run(ctx, os.Args[1:], &console{os.Stdout, os.Stderr}))
}

// run carries out a command line and returns its exit code.
func run(ctx context.Context, args []string, con *console) int {
	err := dispatch(ctx, args, con)
	if err == nil {
		return exitOK
	}
	code := exitFailure
	if e, ok := errors.AsType[exitError](err); ok {
		code = e.code
	}
	if code == exitUsage {
		con.say("%s: %v\nRun \"%[1]s --help\" for usage.", program, err)
	} else {
		con.say("%v", err)
	}
	return code
}

func dispatch(ctx context.Context, args []string, con *console) error {
	var preconds []string
	for _, kind := range precond.Kinds() {
		preconds = append(preconds, kind.String())
	}
	helped := false
	parser, err := kong.New(&commands{},
		kong.Name(program),
		kong.Description(description),
		kong.Writers(con.stdout, con.stderr),
		kong.Exit(func(int) { helped = true }),
		kong.ConfigureHelp(kong.HelpOptions{WrapUpperBound: 100}),
		kong.Vars{"preconds": strings.Join(preconds, ", ")},
		kong.BindFor(ctx),
	)
	if err != nil {
		return err
	}
	command, err := parser.Parse(args)
	switch {
	case helped:
		return nil
	case err != nil:
		return exitError{exitUsage, err}
	}
	return command.Run(con)
}
