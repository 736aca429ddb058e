package comm

import (
	"bytes"
	"encoding/binary"
	"encoding/gob"
)

// blockLen bounds the buffer that a long message passes through.
const blockLen = 1 << 16

// Share returns the v of the given rank. T has to be a type that encoding/gob can carry, and
// the other ranks get an empty slice as nil.
func Share[T any](c Comm, from int, v T) T {
	if c.Size() == 1 {
		return v
	}
	var sent bytes.Buffer
	if c.Rank() == from {
		must(gob.NewEncoder(&sent).Encode(envelope[T]{v}))
	}
	message := broadcast(c, sent.Bytes())
	if c.Rank() == from {
		return v
	}
	var got envelope[T]
	must(gob.NewDecoder(bytes.NewReader(message)).Decode(&got))
	return got.Value
}

// envelope lets gob carry a nil pointer.
type envelope[T any] struct{ Value T }

func must(err error) {
	if err != nil {
		panic(err)
	}
}

// Gather returns every process's v, in order of rank.
func Gather[T any](c Comm, v T) []T {
	all := make([]T, c.Size())
	for r := range all {
		all[r] = Share(c, r, v)
	}
	return all
}

// broadcast returns the data of the one process that has any.
func broadcast(c Comm, data []byte) []byte {
	// Each number carries this many bytes, so that adding the zeros of the other processes is exact.
	const word = 4
	size := Total(c, len(data))
	padded := make([]byte, (size+word-1)/word*word)
	copy(padded, data)
	buffer := make([]float64, min(len(padded)/word, blockLen))
	for rest := padded; len(rest) > 0; {
		x := buffer[:min(len(rest)/word, blockLen)]
		for i := range x {
			x[i] = float64(binary.LittleEndian.Uint32(rest[i*word:]))
		}
		c.Sum(x)
		for i, v := range x {
			binary.LittleEndian.PutUint32(rest[i*word:], uint32(v))
		}
		rest = rest[len(x)*word:]
	}
	return padded[:size]
}

// Total returns the sum of every process's n.
func Total(c Comm, n int) int {
	x := []float64{float64(n)}
	c.Sum(x)
	return int(x[0])
}

// Concat gives rank 0 every process's x, in order of rank, and the others nil.
func Concat(c Comm, x []float64) (all []float64) {
	if c.Size() == 1 {
		return x
	}
	if total := Total(c, len(x)); c.Rank() == 0 {
		all = make([]float64, 0, total)
	}
	buffer := make([]float64, blockLen)
	for r, n := range Gather(c, len(x)) {
		for lo := 0; lo < n; lo += blockLen {
			block := buffer[:min(n-lo, blockLen)]
			clear(block)
			if c.Rank() == r {
				copy(block, x[lo:])
			}
			c.Sum(block)
			if c.Rank() == 0 {
				all = append(all, block...)
			}
		}
	}
	return all
}
