// Package npy writes NumPy's .npy format.
package npy

import (
	"bufio"
	"encoding/binary"
	"fmt"
	"io"
	"math"
	"strings"
)

const (
	prefix    = "\x93NUMPY\x01\x00" // version 1.0
	alignment = 64                  // the format starts the values at a multiple of this
)

// Write writes values, row by row, as a rows × cols array of float64. One column is
// written as an array of one dimension, which is NumPy's form of a vector.
func Write(w io.Writer, values []float64, rows, cols int) error {
	if rows < 0 || cols < 0 || len(values) != rows*cols {
		return fmt.Errorf("npy: %d values do not fill %d × %d", len(values), rows, cols)
	}
	shape := fmt.Sprintf("(%d, %d)", rows, cols)
	if cols == 1 {
		shape = fmt.Sprintf("(%d,)", rows)
	}
	header := "{'descr': '<f8', 'fortran_order': False, 'shape': " + shape + ", }"
	header += strings.Repeat(" ", alignment-1-(len(prefix)+2+len(header))%alignment) + "\n"

	out := bufio.NewWriter(w) // which keeps its first error for Flush
	out.Write(binary.LittleEndian.AppendUint16([]byte(prefix), uint16(len(header))))
	out.WriteString(header)
	var word [8]byte
	for _, v := range values {
		binary.LittleEndian.PutUint64(word[:], math.Float64bits(v))
		out.Write(word[:])
	}
	return out.Flush()
}
