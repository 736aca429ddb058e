package main

import (
	"io"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/msbacon/msbacon-sparse/internal/fileio/chunks"
	"github.com/msbacon/msbacon-sparse/internal/fileio/npy"
	"github.com/msbacon/msbacon-sparse/problems/model"
)

// A predictionWriter turns scores into the rows that predict writes.
type predictionWriter struct {
	outputs   int                                  // the scores of a row
	width     int                                  // the entries that are written for it
	appendRow func(buf []byte, z []float64) []byte // called concurrently
	entryType string                               // of a NumPy array; empty for text
	rows      int                                  // so far
}

func (c *predictCommand) newPredictionWriter(m *model.Model) (*predictionWriter, error) {
	p := &predictionWriter{outputs: len(m.Intercept), width: len(m.Intercept)}
	appendNumbers := numberLine(separatorOf(c.Output))
	array := extension(c.Output) == ".npy"
	if array {
		appendNumbers = appendArrayRow
		p.entryType = npy.Float
	}
	switch {
	case c.Scores:
		p.appendRow = appendNumbers
	case c.Proba:
		if err := m.Probabilities(make([]float64, len(m.Classes)), m.Intercept); err != nil {
			return nil, usagef("--proba: %w", modelFault(err))
		}
		p.appendRow = func(buf []byte, z []float64) []byte {
			all := make([]float64, len(m.Classes))
			_ = m.Probabilities(all, z) // it depends only on the loss, which passed above
			return appendNumbers(buf, all[len(all)-len(z):])
		}
	case m.Labels != nil:
		rows := labelLines(m.Labels, separatorOf(c.Output))
		if array {
			rows, p.entryType = labelEntries(m.Labels)
		}
		p.width = 1
		p.appendRow = func(buf []byte, z []float64) []byte { return append(buf, rows[int(m.Predict(z))]...) }
	case array:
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
		lines[k] = labelCell(label, separator) + "\n"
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

// labelCell keeps a label on one line and, in a spreadsheet, keeps it text in one cell.
func labelCell(label string, separator byte) string {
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

// begin writes what comes before the rows.
func (p *predictionWriter) begin(w io.Writer) error {
	if p.entryType == "" {
		return nil
	}
	_, err := w.Write(npy.Header(p.entryType, 0, p.width))
	return err
}

// write writes the rows that have the scores z.
func (p *predictionWriter) write(w io.Writer, z []float64) error {
	if w == io.Discard {
		return nil
	}
	rows := len(z) / p.outputs
	p.rows += rows
	return chunks.WriteRows(w, rows, p.width, func(buf []byte, i int) []byte {
		return p.appendRow(buf, z[i*p.outputs:][:p.outputs])
	})
}

// finish puts the number of rows in the header of an array, which is always a file.
func (p *predictionWriter) finish(w io.Writer) error {
	if p.entryType == "" {
		return nil
	}
	_, err := w.(io.WriterAt).WriteAt(npy.Header(p.entryType, p.rows, p.width), 0)
	return err
}
