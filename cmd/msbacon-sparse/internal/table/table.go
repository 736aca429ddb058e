// Package table writes blocks of numbers, and the cells of text that stand beside them.
package table

import (
	"fmt"
	"io"
	"strconv"
	"strings"

	"github.com/msbacon/msbacon-sparse/internal/fileio/chunks"
	"github.com/msbacon/msbacon-sparse/internal/fileio/npy"
)

// A Table is a block of numbers.
type Table struct {
	Rows, Width int
	At          func(i, j int) float64 // It is called concurrently.
	Indices     []uint64               // This has the hashed index of each row, or is nil.
}

// WriteText writes a line for each row, which starts with its index if there are any.
func (t Table) WriteText(w io.Writer, separator byte) error {
	return chunks.WriteRows(w, t.Rows, t.Width, func(buf []byte, i int) []byte {
		if t.Indices != nil {
			buf = append(strconv.AppendUint(buf, t.Indices[i], 10), separator)
		}
		for j := range t.Width {
			buf = append(chunks.AppendFloat(buf, t.At(i, j)), separator)
		}
		buf[len(buf)-1] = '\n'
		return buf
	})
}

// WriteMatrixMarket writes the table as a dense Matrix Market array.
func (t Table) WriteMatrixMarket(w io.Writer) error {
	if _, err := fmt.Fprintf(w, "%%%%MatrixMarket matrix array real general\n%d %d\n", t.Rows, t.Width); err != nil {
		return err
	}
	return chunks.Write(w, t.Rows*t.Width, func(buf []byte, k int) []byte {
		i, j := k%t.Rows, k/t.Rows // The format goes column by column.
		return append(chunks.AppendFloat(buf, t.At(i, j)), '\n')
	})
}

// WriteNPY writes the table as a NumPy array.
func (t Table) WriteNPY(w io.Writer) error {
	return npy.WriteFunc(w, t.Rows, t.Width, t.At)
}

// Cell keeps a label on one line and, in a spreadsheet, keeps it text in one cell.
func Cell(label string, separator byte) string {
	if separator == ' ' {
		return strings.NewReplacer("\n", `\n`, "\r", `\r`).Replace(label)
	}
	if strings.IndexAny(label, "=+-@\t\r") == 0 {
		label = "'" + label
	}
	if strings.ContainsAny(label, "\",;\t\r\n") {
		label = `"` + strings.ReplaceAll(label, `"`, `""`) + `"`
	}
	return label
}
