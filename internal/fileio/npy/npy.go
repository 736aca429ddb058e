// Package npy writes NumPy's .npy format.
package npy

import (
	"encoding/binary"
	"fmt"
	"io"
	"math"
	"strings"

	"github.com/msbacon/msbacon-sparse/internal/fileio/chunks"
)

const (
	prefix = "\x93NUMPY\x01\x00" // version 1.0
	// headerSize is a multiple of 64, as the format asks, and has room for any shape.
	headerSize = 128
)

// Float is the type of the entries that [AppendFloat] writes.
const Float = "<f8"

// Text returns the type of the entries that [AppendText] writes.
func Text(length int) string { return fmt.Sprint("<U", length) }

// Header returns what comes before the entries of a rows × cols array, which follow row by row. One
// column makes an array of one dimension, which is NumPy's form of a vector. Every header has the
// same length, so one can be written over another once the rows have been counted.
func Header(entryType string, rows, cols int) []byte {
	shape := fmt.Sprintf("(%d, %d)", rows, cols)
	if cols == 1 {
		shape = fmt.Sprintf("(%d,)", rows)
	}
	fields := fmt.Sprintf("{'descr': '%s', 'fortran_order': False, 'shape': %s, }", entryType, shape)
	const length = headerSize - len(prefix) - 2
	header := binary.LittleEndian.AppendUint16([]byte(prefix), uint16(length))
	return append(header, fields+strings.Repeat(" ", length-len(fields)-1)+"\n"...)
}

// AppendFloat appends one entry of the type [Float].
func AppendFloat(buf []byte, v float64) []byte {
	return binary.LittleEndian.AppendUint64(buf, math.Float64bits(v))
}

// AppendText appends one entry of the type Text(length). The text has at most so many code points.
func AppendText(buf []byte, text string, length int) []byte {
	for _, r := range text {
		buf = binary.LittleEndian.AppendUint32(buf, uint32(r))
		length--
	}
	return append(buf, make([]byte, 4*length)...)
}

// Write writes values, row by row, as a rows × cols array of float64.
func Write(w io.Writer, values []float64, rows, cols int) error {
	if rows < 0 || cols < 0 || len(values) != rows*cols {
		return fmt.Errorf("npy: %d values do not fill %d × %d", len(values), rows, cols)
	}
	return WriteFunc(w, rows, cols, func(i, j int) float64 { return values[i*cols+j] })
}

// WriteFunc is [Write] for the array whose entries at returns. It is called concurrently.
func WriteFunc(w io.Writer, rows, cols int, at func(i, j int) float64) error {
	if _, err := w.Write(Header(Float, rows, cols)); err != nil {
		return err
	}
	return chunks.WriteRows(w, rows, cols, func(buf []byte, i int) []byte {
		for j := range cols {
			buf = AppendFloat(buf, at(i, j))
		}
		return buf
	})
}
