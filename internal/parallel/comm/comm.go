// Package comm builds all that the processes of a distributed fit say to each other on two
// collective operations: a sum and a maximum.
package comm

// Comm joins the processes that hold the rows. All of them make the same calls in the same
// order, with vectors of the same length, and all get the same bits back.
type Comm interface {
	Rank() int
	Size() int
	Sum(x []float64)
	Max(x []float64)
}

// Alone is the Comm of a process that holds every row.
type Alone struct{}

// Rank returns 0.
func (Alone) Rank() int { return 0 }

// Size returns 1.
func (Alone) Size() int { return 1 }

// Sum leaves x as it is.
func (Alone) Sum([]float64) {}

// Max leaves x as it is.
func (Alone) Max([]float64) {}

// First returns the lowest rank whose flag is set, or −1 if none is.
func First(c Comm, flag bool) int {
	x := []float64{-float64(c.Size())}
	if flag {
		x[0] = -float64(c.Rank())
	}
	c.Max(x)
	if int(-x[0]) < c.Size() {
		return int(-x[0])
	}
	return -1
}
