package main

import (
	"context"
	"os"
	"os/signal"
	"runtime"
	"runtime/debug"
	"sync"
	"syscall"
	"time"

	"github.com/msbacon/msbacon-sparse/cmd/msbacon-sparse/internal/waits"
	"github.com/msbacon/msbacon-sparse/internal/fileio/atomicfile"
	"github.com/msbacon/msbacon-sparse/internal/memory"
)

// patience is how long an interrupted command waits for a reader that takes nothing.
const patience = time.Second

// ending is locked, for good, by whichever goroutine ends the process.
var ending sync.Mutex

// interrupts returns the signals that ask a command to stop. Under nohup, a hangup is not one.
func interrupts() []os.Signal {
	signals := []os.Signal{os.Interrupt, syscall.SIGTERM}
	if !signal.Ignored(syscall.SIGHUP) {
		signals = append(signals, syscall.SIGHUP)
	}
	return signals
}

// handleSignals returns a context that the first interrupt cancels. The command then writes what it
// has, unless a write is blocked. A second interrupt ends the process at once.
func handleSignals(con *console) context.Context {
	ctx, cancel := context.WithCancel(context.Background())
	received := make(chan os.Signal, 2)
	signal.Notify(received, interrupts()...)
	onRelayedInterrupt(cancel)
	go func() {
		<-received
		cancel()
		dieOf(<-received)
	}()
	context.AfterFunc(ctx, func() {
		name := waits.AwaitStall(patience)
		abort(con, exitUnproved, "interrupted while waiting to write to "+name)
	})
	return ctx
}

// dieOf ends the process as the signal would if nothing handled it, but leaves no temporary file.
func dieOf(sig os.Signal) {
	ending.Lock()
	atomicfile.Abandon()
	signal.Reset(sig)
	if self, err := os.FindProcess(os.Getpid()); err == nil && self.Signal(sig) == nil {
		time.Sleep(patience) // The signal may go to another thread.
	}
	os.Exit(exitUnproved)
}

// abort ends the process in the middle of its work, with one message and no temporary file.
func abort(con *console, code int, message string) {
	ending.Lock()
	atomicfile.Abandon()
	time.AfterFunc(patience, func() { os.Exit(code) }) // Standard error may be blocked too.
	con.say("%s", message)
	os.Exit(code)
}

// guardMemory keeps garbage from filling the memory, and ends the process with a message if its
// live data does. It is for the needs that no check could foresee.
func guardMemory(con *console) {
	if os.Getenv("GOMEMLIMIT") == "" {
		// The collector's limit is soft, and free pages between large arrays may be of no use.
		debug.SetMemoryLimit(memory.Limit() / 4 * 3)
	}
	go func() {
		memory.AwaitExhaustion()
		abort(con, exitFailure, outOfMemory())
	}()
}

func outOfMemory() string {
	return "out of memory: this needs more than the " + memory.Format(memory.Limit()) + " that the process may use"
}

// limitProcess holds the whole process to the given number of threads, the writers
// and the garbage collector included, until restore is called. Zero is no limit.
func limitProcess(threads int) (restore func()) {
	if threads == 0 || threads >= runtime.GOMAXPROCS(0) {
		return func() {}
	}
	before := runtime.GOMAXPROCS(threads)
	return func() { runtime.GOMAXPROCS(before) }
}

// saveMemory keeps the peak memory of a large job near its live data, until restore is
// called. That data is a few arrays with no pointers in them, so a collection costs little
// beside one sweep of the matrix. A small job would only be slowed.
func saveMemory(entries int) (restore func()) {
	const largeJob, gcPercent = 4 << 20, 10
	if entries < largeJob || os.Getenv("GOGC") != "" {
		return func() {}
	}
	before := debug.SetGCPercent(gcPercent)
	return func() { debug.SetGCPercent(before) }
}
