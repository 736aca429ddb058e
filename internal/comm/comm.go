// Package comm builds all that the processes of a distributed fit say to each other on two
// collective operations: a sum and a maximum.
package comm

import "encoding/binary"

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
	if c.Max(x); int(-x[0]) < c.Size() {
		return int(-x[0])
	}
	return -1
}

// Broadcast returns the bytes of the given rank. It is meant for small messages, and for
// large ones that are sent once.
func Broadcast(c Comm, from int, data []byte) []byte {
	const word = 4 // bytes in a number, which then sums exactly with the others' zeros
	if c.Size() == 1 {
		return data
	}
	if c.Rank() != from {
		data = nil
	}
	size := []float64{float64(len(data))}
	c.Sum(size)
	padded := make([]byte, (int(size[0])+word-1)/word*word)
	copy(padded, data)
	x := make([]float64, len(padded)/word)
	for i := range x {
		x[i] = float64(binary.LittleEndian.Uint32(padded[i*word:]))
	}
	c.Sum(x)
	for i, v := range x {
		binary.LittleEndian.PutUint32(padded[i*word:], uint32(v))
	}
	return padded[:int(size[0])]
}
