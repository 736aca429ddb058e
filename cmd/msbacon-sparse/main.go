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
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"strconv"

	"github.com/alecthomas/kong"

	"github.com/msbacon/msbacon-sparse/internal/parallel/comm"
	"github.com/msbacon/msbacon-sparse/internal/parallel/mpi"
	"github.com/msbacon/msbacon-sparse/problems/estimator"
)

const program = "msbacon-sparse"

// Exit codes.
const (
	exitOK       = 0
	exitFailure  = 1 // bad input, too little memory, or a failed read or write
	exitUsage    = 2
	exitUnproved = 3 // the solve ended before it proved the gap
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
	con := &console{watchedFile{os.Stdout}, watchedFile{os.Stderr}}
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
	answered := false // --help or --version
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
