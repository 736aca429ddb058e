// Package predictions writes what a model makes of some rows, as text or as a NumPy array.
package predictions

import (
	"io"
	"slices"
	"unicode/utf8"

	"github.com/msbacon/msbacon-sparse/cmd/msbacon-sparse/internal/table"
	"github.com/msbacon/msbacon-sparse/internal/fileio/chunks"
	"github.com/msbacon/msbacon-sparse/internal/fileio/npy"
	"github.com/msbacon/msbacon-sparse/problems/model"
)

// A Format says what to write for each row, and how. By default that is the predicted label or value.
type Format struct {
	Scores, Probabilities bool
	Array                 bool // The output is a NumPy array, and has to be an [io.WriterAt].
	Separator             byte // This stands between the numbers on a line of text.
}

// A Writer turns scores into rows of the output.
type Writer struct {
	outputs     int                                  // A row has so many scores.
	width       int                                  // So many entries are written for a row.
	appendRow   func(buf []byte, z []float64) []byte // It is called concurrently.
	entryType   string                               // This is the type of an array's entries, and is empty for text.
	rowsWritten int
}

// NewWriter returns a writer for the scores of m. It fails only if it is asked for probabilities that m lacks.
func NewWriter(m *model.Model, format Format) (*Writer, error) {
	p := &Writer{outputs: len(m.Intercept), width: len(m.Intercept)}
	appendNumbers := numberLine(format.Separator)
	if format.Array {
		appendNumbers = appendArrayRow
		p.entryType = npy.Float
	}
	switch {
	case format.Scores:
		p.appendRow = appendNumbers
	case format.Probabilities:
		if err := m.Probabilities(make([]float64, len(m.Classes)), m.Intercept); err != nil {
			return nil, err
		}
		p.appendRow = func(buf []byte, z []float64) []byte {
			all := make([]float64, len(m.Classes))
			_ = m.Probabilities(all, z) // An error depends only on the loss, which passed above.
			return appendNumbers(buf, all[len(all)-len(z):])
		}
	case m.Labels != nil:
		rows := labelLines(m.Labels, format.Separator)
		if format.Array {
			rows, p.entryType = labelEntries(m.Labels)
		}
		p.width = 1
		p.appendRow = func(buf []byte, z []float64) []byte { return append(buf, rows[int(m.Predict(z))]...) }
	case format.Array:
		p.width = 1
		p.appendRow = func(buf []byte, z []float64) []byte { return npy.AppendFloat(buf, m.Predict(z)) }
	default:
		p.width = 1
		p.appendRow = func(buf []byte, z []float64) []byte { return append(chunks.AppendFloat(buf, m.Predict(z)), '\n') }
	}
	return p, nil
}

// numberLine returns the function that appends some numbers as a line of text.
func numberLine(separator byte) func(buf []byte, values []float64) []byte {
	return func(buf []byte, values []float64) []byte {
		for _, v := range values {
			buf = append(chunks.AppendFloat(buf, v), separator)
		}
		buf[len(buf)-1] = '\n'
		return buf
	}
}

func appendArrayRow(buf []byte, values []float64) []byte {
	for _, v := range values {
		buf = npy.AppendFloat(buf, v)
	}
	return buf
}

// labelLines returns each label as a line of text.
func labelLines(labels []string, separator byte) []string {
	lines := slices.Clone(labels)
	for k, label := range labels {
		lines[k] = table.Cell(label, separator) + "\n"
	}
	return lines
}

// labelEntries returns each label as an entry of a NumPy array, and the type of those.
func labelEntries(labels []string) (entries []string, entryType string) {
	longest := 1
	for _, label := range labels {
		longest = max(longest, utf8.RuneCountInString(label))
	}
	for _, label := range labels {
		entries = append(entries, string(npy.AppendText(nil, label, longest)))
	}
	return entries, npy.Text(longest)
}

// Rows returns how many rows have been written.
func (p *Writer) Rows() int { return p.rowsWritten }

// Begin writes what comes before the rows.
func (p *Writer) Begin(w io.Writer) error {
	if p.entryType == "" {
		return nil
	}
	_, err := w.Write(npy.Header(p.entryType, 0, p.width))
	return err
}

// Write writes the rows that have the scores z.
func (p *Writer) Write(w io.Writer, z []float64) error {
	if w == io.Discard {
		return nil
	}
	rows := len(z) / p.outputs
	p.rowsWritten += rows
	return chunks.WriteRows(w, rows, p.width, func(buf []byte, i int) []byte {
		return p.appendRow(buf, z[i*p.outputs:][:p.outputs])
	})
}

// Finish puts the number of rows in the header of an array, which is always a file.
func (p *Writer) Finish(w io.Writer) error {
	if p.entryType == "" {
		return nil
	}
	_, err := w.(io.WriterAt).WriteAt(npy.Header(p.entryType, p.rowsWritten, p.width), 0)
	return err
}
