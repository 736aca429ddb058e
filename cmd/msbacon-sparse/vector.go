package main

import (
	"cmp"
	"fmt"
	"io"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/msbacon/msbacon-sparse/internal/fileio/chunks"
	"github.com/msbacon/msbacon-sparse/internal/fileio/npy"
	"github.com/msbacon/msbacon-sparse/internal/parallel/comm"
)

// A vector is a part of the answer that can be written on its own.
type vector int

const (
	coefficients vector = iota
	dual
)

// table is a block of numbers, with one column for each output of the model.
type table struct {
	rows, width int
	at          func(i, j int) float64 // called concurrently
	indices     []uint64               // the hashed index of each row, or nil
}

func (v vector) of(a *answer) table {
	outputs := len(a.Intercept)
	if v == dual {
		return table{rows: len(a.Dual) / outputs, width: outputs, at: func(i, j int) float64 { return a.Dual[i*outputs+j] }}
	}
	t := table{width: outputs * max(len(a.path), 1), indices: a.data.Indices}
	_, t.rows = a.data.X.Dims()
	t.at = func(i, j int) float64 {
		col, fitted := a.fittedColumn(i)
		switch {
		case !fitted:
			return 0
		case a.path != nil: // its fits stand side by side
			return a.path[j/outputs].coef.at(col*outputs + j%outputs)
		}
		return a.Coef[col*outputs+j]
	}
	return t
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
	return chunks.WriteRows(w, t.rows, t.width, func(buf []byte, i int) []byte {
		if t.indices != nil {
			buf = append(strconv.AppendUint(buf, t.indices[i], 10), separator)
		}
		for j := range t.width {
			buf = append(chunks.AppendFloat(buf, t.at(i, j)), separator)
		}
		buf[len(buf)-1] = '\n'
		return buf
	})
}

func (t table) writeMatrixMarket(w io.Writer) error {
	if _, err := fmt.Fprintf(w, "%%%%MatrixMarket matrix array real general\n%d %d\n", t.rows, t.width); err != nil {
		return err
	}
	return chunks.Write(w, t.rows*t.width, func(buf []byte, k int) []byte {
		i, j := k%t.rows, k/t.rows // the format goes column by column
		return append(chunks.AppendFloat(buf, t.at(i, j)), '\n')
	})
}

func (t table) writeNPY(w io.Writer) error {
	return npy.WriteFunc(w, t.rows, t.width, t.at)
}
