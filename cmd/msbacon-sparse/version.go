package main

import (
	"cmp"
	"fmt"
	"runtime"
	"runtime/debug"

	"github.com/msbacon/msbacon-sparse/internal/parallel/mpi"
)

// version is set by the linker in a release archive. Other builds take theirs from the module.
var version string

func versionLine() string {
	number, features := version, ""
	if build, ok := debug.ReadBuildInfo(); ok {
		number = cmp.Or(number, build.Main.Version)
	}
	if mpi.Built {
		features = ", with MPI"
	}
	return fmt.Sprintf("%s %s (%s, %s/%s%s)", program, cmp.Or(number, "(devel)"), runtime.Version(), runtime.GOOS, runtime.GOARCH, features)
}
