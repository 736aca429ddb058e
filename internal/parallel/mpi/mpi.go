//go:build mpi

package mpi

/*
#include <stdint.h>
#include <mpi.h>

// MPI's handles are macros, which cgo cannot name. A failure in any of these calls ends the
// whole job, by MPI's default handler.
static int start(int *rank, int *size) {
	int provided;
	MPI_Init_thread(NULL, NULL, MPI_THREAD_FUNNELED, &provided);
	MPI_Comm_rank(MPI_COMM_WORLD, rank);
	MPI_Comm_size(MPI_COMM_WORLD, size);
	return provided >= MPI_THREAD_FUNNELED;
}
static void finish(void) {
	MPI_Barrier(MPI_COMM_WORLD);
	MPI_Finalize();
}
static void sum(double *x, int n) { MPI_Allreduce(MPI_IN_PLACE, x, n, MPI_DOUBLE, MPI_SUM, MPI_COMM_WORLD); }
static void maximum(int64_t *x, int n) { MPI_Allreduce(MPI_IN_PLACE, x, n, MPI_INT64_T, MPI_MAX, MPI_COMM_WORLD); }
*/
import "C"

import (
	"errors"
	"math"
	"runtime"
	"slices"

	"github.com/msbacon/msbacon-sparse/internal/parallel/comm"
)

// Built reports whether this build has MPI.
const Built = true

// maxCount keeps a message's length, and its bytes, within a C int.
const maxCount = 1 << 27

// Run calls do with the job's processes, and returns once do has returned on all. The Comm
// may be used only on the calling goroutine. Run may be called once.
func Run(do func(comm.Comm)) (err error) {
	runtime.LockOSThread()
	defer runtime.UnlockOSThread()
	var rank, size C.int
	if C.start(&rank, &size) != 0 {
		do(world{int(rank), int(size)})
	} else {
		err = errors.New("this MPI library does not allow a process to have threads (MPI_THREAD_FUNNELED); use one that does")
	}
	C.finish() // not deferred: after a panic it would wait for processes that wait for this one
	return err
}

type world struct{ rank, size int }

func (w world) Rank() int { return w.rank }
func (w world) Size() int { return w.size }

func (world) Sum(x []float64) {
	for part := range slices.Chunk(x, maxCount) {
		C.sum((*C.double)(&part[0]), C.int(len(part)))
	}
}

// Max compares integers, because MPI's maximum of a NaN and a number, or of −0 and 0, depends
// on their order. That differs between processes, which would then branch apart.
func (world) Max(x []float64) {
	for part := range slices.Chunk(x, maxCount) {
		keys := make([]int64, len(part))
		for i, v := range part {
			if math.IsNaN(v) {
				// This NaN has the greatest key.
				v = math.NaN()
			}
			keys[i] = ordered(int64(math.Float64bits(v)))
		}
		C.maximum((*C.int64_t)(&keys[0]), C.int(len(keys)))
		for i, key := range keys {
			part[i] = math.Float64frombits(uint64(ordered(key)))
		}
	}
}

// ordered maps the bits of a float to an integer that sorts as the float does, and back.
func ordered(bits int64) int64 { return bits ^ bits>>63&math.MaxInt64 }
