//go:build mpi && !mpich

package mpi

// Each library has a file of its own, since Go's build cache does not notice a condition in a #cgo line.

// #cgo pkg-config: ompi-c
import "C"
