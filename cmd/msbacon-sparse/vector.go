package main

import (
	"cmp"
	"fmt"
	"io"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/msbacon/msbacon-sparse/internal/chunks"
	"github.com/msbacon/msbacon-sparse/internal/comm"
	"github.com/msbacon/msbacon-sparse/internal/npy"
)

// A vector is a part of the answer that can be written on its own.
type vector int

const (
	coefficients vector = iota
	dual
)

// table is a row-major block of numbers, with one column for each output of the model.
type table struct {
	values  []float64
	width   int
	indices []uint64 // the hashed index of each row, or nil
}

func (v vector) of(a *answer) table {
	if v == dual {
		return table{values: a.Dual, width: len(a.Intercept)}
	}
	if a.path != nil {
		return a.path.coefficients(a.data.Indices)
	}
	return table{values: a.Coef, width: len(a.Intercept), indices: a.data.Indices}
}

func extension(path string) string { return strings.ToLower(filepath.Ext(path)) }

// promisesBinary reports whether text under such a name would fail in whatever opened it next.
func promisesBinary(path string) bool {
	return slices.Contains([]string{".npy", ".npz", ".parquet", ".xlsx", ".gz", ".bz2", ".xz", ".zst"}, extension(path))
}

// separatorOf returns what stands between the numbers on a line of the named file.
func separatorOf(path string) byte {
	return cmp.Or(map[string]byte{".csv": ',', ".tsv": '\t'}[extension(path)], ' ')
}

// addVector has v written to path, if there is one, in the format that it names.
func (j *job) addVector(flag, path string, v vector) error {
	if path == "" {
		return nil
	}
	o, write := &output{flag: flag, path: path}, func(t table, w io.Writer) error { return t.writeText(w, separatorOf(path)) }
	switch ext := extension(path); {
	case ext == ".npy":
		o.unindexed, write = v == coefficients, table.writeNPY
	case ext == ".mtx":
		o.unindexed, write = v == coefficients, table.writeMatrixMarket
	case ext == ".json" || promisesBinary(path):
		return usagef("%s %s: vectors are written as .txt, .mtx or .npy, not %s", flag, path, ext)
	}
	o.write = func(w io.Writer, a *answer) error { return write(v.of(a), w) }
	if j.outputs = append(j.outputs, o); v == dual {
		j.gathers = append(j.gathers, func(a *answer) { a.Dual = comm.Concat(j.cluster, a.Dual) })
	}
	return nil
}

func (t table) writeText(w io.Writer, separator byte) error {
	return chunks.Write(w, len(t.values)/t.width, func(buf []byte, i int) []byte {
		if t.indices != nil {
			buf = append(strconv.AppendUint(buf, t.indices[i], 10), separator)
		}
		for _, v := range t.values[i*t.width : (i+1)*t.width] {
			buf = append(chunks.AppendFloat(buf, v), separator)
		}
		buf[len(buf)-1] = '\n'
		return buf
	})
}

func (t table) writeMatrixMarket(w io.Writer) error {
	rows := len(t.values) / t.width
	if _, err := fmt.Fprintf(w, "%%%%MatrixMarket matrix array real general\n%d %d\n", rows, t.width); err != nil {
		return err
	}
	return chunks.Write(w, len(t.values), func(buf []byte, k int) []byte {
		i, j := k%rows, k/rows // the format goes column by column
		return append(chunks.AppendFloat(buf, t.values[i*t.width+j]), '\n')
	})
}

func (t table) writeNPY(w io.Writer) error {
	return npy.Write(w, t.values, len(t.values)/t.width, t.width)
}
