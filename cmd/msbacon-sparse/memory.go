package main

import (
	"os"
	"reflect"
	"runtime/debug"

	"github.com/msbacon/msbacon-sparse/internal/memory"
	"github.com/msbacon/msbacon-sparse/problems/estimator"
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

// checkRoomForOutputs refuses, before a solve is spent, the outputs that are larger than a fit may be.
func (j *job) checkRoomForOutputs(in *input) error {
	if !j.cluster.leads() || !j.needsTerms && !j.keepPath {
		return nil
	}
	_, cols := in.data.X.Dims()
	outputs := int64(len(in.estimator.Model(nil).Intercept))
	for _, o := range []struct {
		wanted         bool
		what           string
		bytesPerOutput int64
	}{
		{j.needsTerms, "--table", int64(reflect.TypeFor[estimator.Term]().Size()) * int64(cols)},
		{j.keepPath, "--report", 8 * int64(in.rows)},
	} {
		if !o.wanted {
			continue
		}
		if err := memory.CheckMore(memory.Product(o.bytesPerOutput, outputs), o.what); err != nil {
			return j.locateError(in, err)
		}
	}
	return nil
}
