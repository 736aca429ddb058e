package main

import (
	"context"
	"os"
	"os/signal"
	"sync"
	"syscall"
	"time"

	"github.com/msbacon/msbacon-sparse/internal/fileio/atomicfile"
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
		name := waits.awaitStall(patience)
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
		time.Sleep(patience) // the signal may go to another thread
	}
	os.Exit(exitUnproved)
}

// abort ends the process in the middle of its work, with one message and no temporary file.
func abort(con *console, code int, message string) {
	ending.Lock()
	atomicfile.Abandon()
	time.AfterFunc(patience, func() { os.Exit(code) }) // standard error may be blocked too
	con.say("%s", message)
	os.Exit(code)
}
