package workload

import (
	"bufio"
	"context"
	"fmt"
	"io"
	"strconv"

	"github.com/msbacon/msbacon-sparse/internal/fileio/atomicfile"
	"github.com/msbacon/msbacon-sparse/problems/dataset"
)

// Load reads a user's problem. Its targets come from the file targets, unless that is "".
func Load(ctx context.Context, path, targets string) (Data, error) {
	file, err := dataset.Read(ctx, nil, path)
	if err != nil {
		return Data{}, err
	}
	if targets != "" {
		file.Y, err = dataset.ReadVector(ctx, nil, targets)
		if err != nil {
			return Data{}, err
		}
	}
	if rows, _ := file.X.Dims(); len(file.Y) != rows {
		return Data{}, fmt.Errorf("%s: %d rows but %d targets", path, rows, len(file.Y))
	}
	return Data{file.X, file.Y}, nil
}

// Save writes the problem as LIBSVM text that reads back exactly, with columns
// counted from 1.
func (d Data) Save(ctx context.Context, path string) error {
	target, err := atomicfile.Check(path)
	if err != nil {
		return err
	}
	return target.Write(func(file io.Writer) error {
		w := bufio.NewWriterSize(file, 1<<20)
		offsets, indices, values := d.A.Raw()
		for i, y := range d.Y {
			line := strconv.AppendFloat(w.AvailableBuffer(), y, 'g', -1, 64)
			for k := offsets[i]; k < offsets[i+1]; k++ {
				line = append(strconv.AppendInt(append(line, ' '), int64(indices[k])+1, 10), ':')
				if values == nil {
					line = append(line, '1')
				} else {
					line = strconv.AppendFloat(line, values[k], 'g', -1, 64)
				}
			}
			if _, err := w.Write(append(line, '\n')); err != nil {
				return err
			}
			if err := ctx.Err(); err != nil {
				return err
			}
		}
		return w.Flush()
	})
}
