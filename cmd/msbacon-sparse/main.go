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
// Run it with --help for the flags and examples; docs/README.md is the index of the manual.
package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"runtime"
	"runtime/debug"
	"slices"
	"strconv"
	"strings"

	"github.com/alecthomas/kong"

	"github.com/msbacon/msbacon-sparse/cmd/msbacon-sparse/internal/waits"
	"github.com/msbacon/msbacon-sparse/internal/parallel/comm"
	"github.com/msbacon/msbacon-sparse/internal/parallel/mpi"
	"github.com/msbacon/msbacon-sparse/internal/schema/family"
	"github.com/msbacon/msbacon-sparse/precond"
	"github.com/msbacon/msbacon-sparse/problems/estimator"
)

// Each command has a file of its own name. Those that fit turn their flags (flags.go) into a job (job.go), which
// reads the data (input.go), the numbers for each row or column (vectors.go) and a model to start from (models.go).
// It shows the solve (progress.go), and writes its files (outputs.go, page.go) and the library's report.
// Signals and limits on memory are in process.go, and MPI is in cluster.go.

const program = "msbacon-sparse"

// Exit codes.
const (
	exitOK       = 0
	exitFailure  = 1 // The input is bad, memory is short, or a read or write failed.
	exitUsage    = 2
	exitUnproved = 3 // The solve ended before it proved the gap.
)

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

// asUsage turns the estimator's refusal of its options into a usage error.
func asUsage(err error) error {
	if e, ok := errors.AsType[*estimator.OptionError](err); ok {
		return usagef("%s", e.Reason)
	}
	return err
}

func main() {
	if code, supervised := supervise(os.Args[1:]); supervised {
		os.Exit(code)
	}
	con := &console{waits.Watch(os.Stdout), waits.Watch(os.Stderr)}
	ctx := handleSignals(con)
	guardMemory(con)
	code := run(ctx, os.Args[1:], con)
	ending.Lock()
	os.Exit(code)
}

// run carries out a command line and returns its exit code.
func run(ctx context.Context, args []string, con *console) (code int) {
	// MPI starts before the parser does, so that its messages too are printed once.
	switch {
	case !slices.Contains(args, "--mpi"):
		if size, _ := strconv.Atoi(cmp.Or(os.Getenv("OMPI_COMM_WORLD_SIZE"), os.Getenv("PMI_SIZE"))); size > 1 {
			con.say("warning: without --mpi, each of the %d processes does the whole job by itself", size)
		}
		return runOn(ctx, args, con, alone())
	case !mpi.Built:
		return con.conclude(usagef("this build has no MPI; install Open MPI (on Debian, openmpi-bin, libopenmpi-dev and pkg-config), and run \"go build -tags mpi ./cmd/%s\"", program))
	}
	if err := mpi.Run(func(world comm.Comm) { code = runOn(ctx, args, con, &cluster{Comm: world}) }); err != nil {
		return con.conclude(err)
	}
	return code
}

// runOn is run for one process of a cluster.
func runOn(ctx context.Context, args []string, con *console, cl *cluster) int {
	if !cl.leads() {
		con = &console{io.Discard, io.Discard}
	}
	return con.conclude(cl.agree(dispatch(ctx, args, con, cl)))
}

// conclude prints an error, if there is one, and returns the exit code.
func (c *console) conclude(err error) int {
	code := exitCode(err)
	if code == exitUsage {
		c.say("%s: %v\nRun \"%[1]s --help\" for usage.", program, err)
	} else if err != nil {
		c.say("%v", err)
	}
	return code
}

func exitCode(err error) int {
	if e, ok := errors.AsType[exitError](err); ok {
		return e.code
	} else if err != nil {
		return exitFailure
	}
	return exitOK
}

func dispatch(ctx context.Context, args []string, con *console, cl *cluster) error {
	var flags globalFlags
	answered := false // The parser has answered --help or --version by itself.
	parser, err := newParser(&flags, args, kong.Writers(con.stdout, con.stderr), kong.Exit(func(int) { answered = true }), kong.BindFor(ctx))
	if err != nil {
		return err
	}
	line, err := parser.Parse(args)
	switch {
	case answered:
		return nil
	case err != nil:
		return exitError{exitUsage, err}
	case flags.MPI && !slices.Contains(args, "--mpi"):
		return usagef("--mpi takes no value")
	}
	return line.Run(con, cl)
}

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

// version is set by the linker in a release archive. Other builds take theirs from the module.
var version string

func versionLine() string {
	number := version
	features := ""
	if build, ok := debug.ReadBuildInfo(); ok {
		number = cmp.Or(number, build.Main.Version)
	}
	if mpi.Built {
		features = ", with MPI"
	}
	return fmt.Sprintf("%s %s (%s, %s/%s%s)", program, cmp.Or(number, "(devel)"), runtime.Version(), runtime.GOOS, runtime.GOARCH, features)
}
