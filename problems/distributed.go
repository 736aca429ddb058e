package problems

import (
	"errors"
	"slices"

	"github.com/msbacon/msbacon-sparse/internal/parallel/comm"
	"github.com/msbacon/msbacon-sparse/internal/parallel/rows"
	"github.com/msbacon/msbacon-sparse/internal/vec/cpu"
)

// Communicator joins the processes over which the rows are spread, as an MPI communicator
// does. Each process calls [Fit], [Path] or [CrossValidate] with its own rows, perhaps none,
// and with the same columns, loss and settings. Each gets the same result, but for
// [Result.Dual], which covers its own rows. If the context ends on one, all stop together.
type Communicator interface {
	// Rank returns this process's number, from 0 to Size() − 1.
	Rank() int
	Size() int
	// Sum and Max overwrite x with its sum or maximum over the processes, entry by entry, as
	// MPI_Allreduce does. Every process has to get the same bits. They are called on the
	// goroutine that called Fit, and a failure has to end the whole job.
	Sum(x []float64)
	Max(x []float64)
}

// ErrOtherProcess is what the other processes return when one has a fault in its own rows.
var ErrOtherProcess = errors.New("problems: another process has bad data")

// agree makes one process's error everyone's. The lowest rank with one keeps its own.
func agree(c comm.Comm, err error) error {
	if first := comm.First(c, err != nil); first >= 0 && first != c.Rank() {
		return ErrOtherProcess
	}
	return err
}

// join returns this process's rows. Vectors over the columns are not exchanged but computed
// by all, so it also makes sure that all will round alike.
func (s *Settings) join(n int, st *spec, cols int) (*rows.Set, error) {
	flag := func(b bool) float64 {
		if b {
			return 1
		}
		return 0
	}
	own := []float64{float64(cols), s.Tol, float64(s.MaxIter), float64(s.Precond), float64(s.Schedule), flag(s.NoIntercept), flag(s.NoDual), flag(s.Start != nil), flag(cpu.AVX2)}
	all := append(slices.Clone(own), flag(st.weights != nil), flag(st.offsets != nil), -float64(s.Threads))
	s.Comm.Max(all)
	if comm.First(s.Comm, !slices.Equal(own, all[:len(own)])) >= 0 {
		return nil, errors.New("problems: the processes differ in their columns, their settings, or whether they use AVX2")
	}
	// A process with no rows cannot tell an empty column from an absent one.
	for k, column := range []*[]float64{&st.weights, &st.offsets} {
		if all[len(own)+k] > 0 && *column == nil {
			*column = []float64{}
		}
	}
	return rows.New(n, int(-all[len(all)-1]), s.Comm), nil
}
