package dataset

import (
	"bytes"
	"context"
	"fmt"
	"io"

	"github.com/msbacon/msbacon-sparse/internal/memory"
	"github.com/msbacon/msbacon-sparse/problems/dataset/internal/numpy"
	"github.com/msbacon/msbacon-sparse/problems/dataset/internal/parquet"
)

// recogniseBinary returns the binary format of a file that starts with head.
func recogniseBinary(head []byte) (Format, bool) {
	starts := func(magic string) bool { return bytes.HasPrefix(head, []byte(magic)) }
	switch {
	case starts(numpy.Magic):
		return NPY, true
	case starts("PK\x03\x04"), starts("PK\x05\x06"): // a zip archive, or an empty one
		return NPZ, true
	case starts(parquet.Magic), starts(parquet.EncryptedMagic):
		// A CSV file may start with a column called PAR1 or PARENT, but has no control codes.
		if bytes.ContainsFunc(head, func(r rune) bool { return r < ' ' && (r < '\t' || r > '\r') }) {
			return Parquet, true
		}
	}
	return 0, false
}

// readBinary reads a file in one of the formats of recogniseBinary.
func readBinary(ctx context.Context, f Format, r io.ReaderAt, size int64, opts *Options) (*Data, error) {
	if f == Parquet {
		return fromParquet(parquet.Read(ctx, r, size, tableOptions(opts)))
	}
	read := numpy.ReadDense
	if f == NPZ {
		read = numpy.ReadSparse
	}
	x, err := read(ctx, r, size)
	if err != nil {
		return nil, err
	}
	return &Data{X: x, Format: f}, nil
}

func fromParquet(t *parquet.Table, err error) (*Data, error) {
	if err != nil {
		return nil, err
	}
	d := fromTable(t.Table, Parquet)
	d.Warnings = append(d.Warnings, t.Warnings...)
	return d, nil
}

// readBinaryColumn is readBinary for a file that is to hold one vector. The range index of pandas does not count as
// a column there.
func readBinaryColumn(ctx context.Context, f Format, r io.ReaderAt, size int64, opts *Options) (*Data, error) {
	if f == Parquet {
		return fromParquet(parquet.ReadStored(ctx, r, size, tableOptions(opts)))
	}
	return readBinary(ctx, f, r, size, opts)
}

// readBinaryVector reads a matrix of one column or one row, or a table of one numeric column.
func readBinaryVector(ctx context.Context, f Format, r io.ReaderAt, size int64, opts *Options) ([]float64, error) {
	if f == NPY {
		return numpy.ReadVector(ctx, r, size, opts.Infinite)
	}
	d, err := readBinaryColumn(ctx, f, r, size, &Options{NoTarget: true, RawDurations: opts.RawDurations})
	if err != nil {
		return nil, err
	}
	if f == Parquet && (len(d.Columns) != 1 || d.Columns[0].Categories != nil) {
		return nil, fmt.Errorf("expected a table of one numeric column, found %d columns or text", len(d.Columns))
	}
	rows, cols := d.X.Dims()
	if rows != 1 && cols != 1 {
		return nil, fmt.Errorf("expected a vector, found a %d × %d matrix", rows, cols)
	}
	if err := memory.Check(8*int64(rows*cols), "the vector"); err != nil {
		return nil, err
	}
	v := make([]float64, rows*cols)
	d.X.DoNonZero(func(i, j int, x float64) { v[i+j] = x })
	return v, nil
}
