// Package mpi binds the few calls of MPI that a distributed fit needs. It is real only under
// the build tag mpi, which needs cgo and an MPI library.
package mpi
