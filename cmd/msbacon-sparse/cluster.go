package main

import (
	"errors"
	"os"
	"regexp"
	"runtime"

	"github.com/msbacon/msbacon-sparse/internal/parallel/comm"
	"github.com/msbacon/msbacon-sparse/problems"
)

// A cluster is the processes that run one command line: those of an MPI job, or this one alone.
//
// A process that fails simply returns, to the call of agree that ends every command. So code
// that may follow a failure calls agree before it exchanges anything else, and the two meet.
type cluster struct {
	comm.Comm
	failed bool // A process has failed, and all the processes know it.
}

func alone() *cluster { return &cluster{Comm: comm.Alone{}} }

// leads reports whether this is the process that prints and writes.
func (c *cluster) leads() bool { return c.Rank() == 0 }

// agree returns, on every process, the error of the lowest rank that has one.
func (c *cluster) agree(err error) error {
	if c.failed || c.Size() == 1 {
		return err
	}
	from := comm.First(c, err != nil && !errors.Is(err, problems.ErrOtherProcess))
	if from < 0 {
		return err
	}
	type fault struct {
		Code int
		Text string
	}
	var own fault
	if err != nil {
		own = fault{exitCode(err), err.Error()}
	}
	f := comm.Share(c, from, own)
	c.failed = true
	return exitError{f.Code, errors.New(f.Text)}
}

// checkInputs refuses the inputs that cannot be read as often as they will be.
func (c *cluster) checkInputs(paths []string) error {
	if c.Size() == 1 {
		return checkInputs(paths)
	}
	for _, path := range paths {
		if info, err := os.Stat(path); path == standardStream || err == nil && !info.Mode().IsRegular() && !info.IsDir() {
			return usagef("with --mpi, every input has to be a file, and %s is not", displayName(path))
		}
	}
	return nil
}

// threads divides the threads that this process may use among the processes that run on the
// same cores.
func (c *cluster) threads() int {
	// Where either of these is unknown, more processes count as rivals, which is the safe side.
	host, _ := os.Hostname()
	status, _ := os.ReadFile("/proc/self/status")
	cores := host + string(regexp.MustCompile(`Cpus_allowed:.*`).Find(status))
	rivals := 0
	for _, other := range comm.Gather(c, cores) {
		if other == cores {
			rivals++
		}
	}
	return max(1, runtime.GOMAXPROCS(0)/rivals)
}
