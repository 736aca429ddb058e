package numpy

import (
	"archive/zip"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"math"
	"slices"
	"strings"

	"github.com/msbacon/msbacon-sparse/internal/memory"
	"github.com/msbacon/msbacon-sparse/sparse"
)

// ReadSparse reads a matrix that scipy.sparse.save_npz wrote: a zip archive with one
// .npy file for each attribute of the matrix.
func ReadSparse(ctx context.Context, r io.ReaderAt, size int64) (*sparse.Matrix, error) {
	files, err := zip.NewReader(r, size)
	if err != nil {
		return nil, fmt.Errorf("the .npz archive is truncated or corrupt: %v", err)
	}
	// The entries are held twice at the peak: as stored, and by row.
	var unpacked float64
	for _, f := range files.File {
		unpacked += float64(f.UncompressedSize64)
	}
	if err := memory.Check(int64(min(2*unpacked, 1<<62)), "the .npz archive"); err != nil {
		return nil, err
	}
	return readMembers(ctx, files)
}

func readMembers(ctx context.Context, files fs.FS) (*sparse.Matrix, error) {
	if _, err := fs.Stat(files, "format.npy"); err != nil {
		return nil, errors.New("the zip archive is not a SciPy sparse matrix; write one with scipy.sparse.save_npz, or one dense array with numpy.save")
	}
	z := &archive{ctx: ctx, files: files}
	layout := z.layout()
	shape := integers[int64](z, "shape", 0, 1<<53)
	z.member("data", func(a *array) (err error) {
		z.shape, z.fortran = a.shape, a.fortran
		z.dtype = a.dtype
		// A value that is not finite is reported later, with its row and column.
		z.data, err = collect[float64](ctx, a, func(float64) error { return nil })
		return err
	})
	if z.err != nil {
		return nil, z.err
	} else if len(shape) != 2 {
		return nil, fmt.Errorf("the sparse array has %d dimensions; expected 2", len(shape))
	}
	rows, cols := shape[0], shape[1]
	z.require(rows > 0 && cols > 0, "it has no rows or no columns")
	var walk entries
	switch layout {
	case "csr":
		walk = z.compressed(rows, false)
	case "csc":
		walk = z.compressed(cols, true)
	case "coo":
		walk = z.coordinates()
	case "bsr":
		walk = z.blocks(rows, cols)
	case "dia":
		walk = z.diagonals(rows, cols)
	default:
		return nil, fmt.Errorf("the sparse format %q is not supported", layout)
	}
	if z.err != nil {
		return nil, z.err
	}
	return assemble(ctx, rows, cols, z.dtype, walk)
}

// archive reads the members of one matrix, and keeps the first error.
type archive struct {
	ctx   context.Context
	files fs.FS
	err   error

	data []float64
	// dtype, shape and fortran describe the array named data.
	dtype   dtype
	shape   []int64
	fortran bool
}

func (z *archive) require(ok bool, otherwise string) bool {
	if !ok && z.err == nil {
		z.err = errors.New("invalid sparse matrix: " + otherwise)
	}
	return z.err == nil
}

func (z *archive) member(name string, read func(*array) error) {
	if z.err != nil {
		return
	}
	if err := withArray(z.files, name+".npy", read); err != nil {
		z.err = fmt.Errorf("%s.npy in the archive: %w", name, err)
	}
}

func withArray(files fs.FS, name string, read func(*array) error) error {
	f, err := files.Open(name)
	if errors.Is(err, fs.ErrNotExist) {
		return errors.New("missing")
	} else if err != nil {
		return err
	}
	defer f.Close()
	info, err := f.Stat()
	if err != nil {
		return err
	}
	a, err := open(f, info.Size())
	if err != nil {
		return err
	}
	return read(a)
}

func (z *archive) layout() (name string) {
	z.member("format", func(a *array) error {
		if !a.isText() || a.count != 1 {
			return errors.New("expected the name of a sparse format")
		}
		text, err := io.ReadAll(a.r)
		name = strings.ReplaceAll(string(text), "\x00", "") // ASCII, in bytes or in UTF-32
		return err
	})
	return name
}

// integers reads a list of whole numbers from lo to hi.
func integers[T int32 | int64](z *archive, name string, lo, hi float64) (list []T) {
	z.member(name, func(a *array) (err error) {
		if a.kind != 'i' && a.kind != 'u' || len(a.shape) != 1 {
			return errors.New("expected a list of integers")
		}
		list, err = collect[T](z.ctx, a, func(v float64) error {
			if v < lo || v > hi {
				return fmt.Errorf("%.0f is outside the range %.0f to %.0f", v, lo, hi)
			}
			return nil
		})
		return err
	})
	return list
}

// pattern reads the indices of the stored items, and the start of each line among them.
func (z *archive) pattern(lines, items int64) (starts []int64, indices []int32) {
	starts = integers[int64](z, "indptr", 0, float64(items))
	indices = integers[int32](z, "indices", 0, math.MaxInt32)
	z.require(int64(len(indices)) == items, "indices and data differ in length")
	if z.require(int64(len(starts)) == lines+1, "the length of indptr does not match the shape") {
		z.require(starts[0] == 0 && slices.IsSorted(starts), "indptr does not ascend from 0")
	}
	return starts, indices
}

// compressed reads CSR, or CSC if byColumn.
func (z *archive) compressed(lines int64, byColumn bool) entries {
	z.require(len(z.shape) == 1, "data is not a list")
	starts, indices := z.pattern(lines, int64(len(z.data)))
	return func(put func(i, j int, v float64)) error {
		for line := range int(lines) {
			for k := starts[line]; k < starts[line+1]; k++ {
				if byColumn {
					put(int(indices[k]), line, z.data[k])
				} else {
					put(line, int(indices[k]), z.data[k])
				}
			}
		}
		return nil
	}
}

func (z *archive) coordinates() entries {
	i, j := integers[int32](z, "row", 0, math.MaxInt32), integers[int32](z, "col", 0, math.MaxInt32)
	z.require(len(i) == len(z.data) && len(j) == len(z.data), "row, col and data differ in length")
	return func(put func(i, j int, v float64)) error {
		for k, v := range z.data {
			put(int(i[k]), int(j[k]), v)
		}
		return nil
	}
}

// blocks reads BSR, which is CSR with a dense h × w block for each entry.
func (z *archive) blocks(rows, cols int64) entries {
	if !z.require(len(z.shape) == 3 && z.shape[1] > 0 && z.shape[2] > 0, "data is not a list of blocks") {
		return nil
	}
	n, h, w := z.shape[0], z.shape[1], z.shape[2]
	z.require(rows%h == 0 && cols%w == 0, "the blocks do not tile the shape")
	starts, indices := z.pattern(rows/h, n)
	return func(put func(i, j int, v float64)) error {
		for line := range rows / h {
			for k := starts[line]; k < starts[line+1]; k++ {
				for p := range h * w {
					r, c := p/w, p%w
					at := k*h*w + p
					if z.fortran {
						at = k + n*(r+h*c)
					}
					put(int(line*h+r), int(min(int64(indices[k])*w+c, cols)), z.data[at])
				}
			}
		}
		return nil
	}
}

// diagonals reads DIA, where data[k, j] lies in column j and row j − offsets[k].
// What falls outside the matrix is padding.
func (z *archive) diagonals(rows, cols int64) entries {
	offsets := integers[int64](z, "offsets", -(1 << 53), 1<<53)
	z.require(len(z.shape) == 2 && z.shape[0] == int64(len(offsets)), "data does not have one row for each offset")
	return func(put func(i, j int, v float64)) error {
		n, length := z.shape[0], z.shape[1]
		for k := range n {
			for j := max(0, offsets[k]); j < min(length, cols, rows+offsets[k]); j++ {
				at := k*length + j
				if z.fortran {
					at = k + n*j
				}
				put(int(j-offsets[k]), int(j), z.data[at])
			}
		}
		return nil
	}
}
