package main

import (
	"io"
	"slices"
	"strings"

	"github.com/msbacon/msbacon-sparse/internal/chunks"
	"github.com/msbacon/msbacon-sparse/problems/model"
)

// A lineWriter turns scores into the lines that predict writes.
type lineWriter struct {
	outputs    int
	appendLine func(buf []byte, z []float64) []byte // called concurrently
}

func (c *predictCommand) newLineWriter(m *model.Model) (*lineWriter, error) {
	separator := separatorOf(c.Output)
	appendNumbers := func(buf []byte, values []float64) []byte {
		for _, v := range values {
			buf = append(chunks.AppendFloat(buf, v), separator)
		}
		return buf[:len(buf)-1]
	}
	l := &lineWriter{outputs: len(m.Intercept)}
	switch {
	case c.Scores:
		l.appendLine = appendNumbers
	case c.Proba:
		if err := m.Probabilities(make([]float64, len(m.Classes)), m.Intercept); err != nil {
			return nil, usagef("--proba: %w", modelFault(err))
		}
		l.appendLine = func(buf []byte, z []float64) []byte {
			p := make([]float64, len(m.Classes))
			_ = m.Probabilities(p, z) // it depends only on the loss, which passed above
			return appendNumbers(buf, p[len(p)-len(z):])
		}
	case m.Labels != nil:
		cells := slices.Clone(m.Labels)
		for k := range cells {
			cells[k] = labelCell(cells[k], separator)
		}
		l.appendLine = func(buf []byte, z []float64) []byte { return append(buf, cells[int(m.Predict(z))]...) }
	default:
		l.appendLine = func(buf []byte, z []float64) []byte { return chunks.AppendFloat(buf, m.Predict(z)) }
	}
	return l, nil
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

func (l *lineWriter) write(w io.Writer, z []float64) error {
	if w == io.Discard {
		return nil
	}
	return chunks.Write(w, len(z)/l.outputs, func(buf []byte, i int) []byte {
		return append(l.appendLine(buf, z[i*l.outputs:][:l.outputs]), '\n')
	})
}
