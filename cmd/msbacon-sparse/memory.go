package main

import (
	"os"
	"runtime/debug"

	"github.com/msbacon/msbacon-sparse/internal/memory"
)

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
