//go:build !mpi

package mpi

import "github.com/msbacon/msbacon-sparse/internal/parallel/comm"

// Built reports whether this build has MPI.
const Built = false

// Run must not be called in this build.
func Run(func(comm.Comm)) error { panic("mpi: built without the tag mpi") }
