package main

import (
	"io"
	"strings"

	"github.com/msbacon/msbacon-sparse/internal/fileio/chunks"
	"github.com/msbacon/msbacon-sparse/internal/schema/summary"
	"github.com/msbacon/msbacon-sparse/problems/estimator"
)

// addTerms has the coefficients written to path by name, if there is one.
func (j *job) addTerms(path string) error {
	if path == "" {
		return nil
	}
	ext := extension(path)
	if ext != "" && ext != ".csv" && ext != ".tsv" && ext != ".txt" {
		return usagef("--table %s: the coefficients are written as .csv or .tsv, not %s", path, ext)
	}
	separator := byte(',')
	if ext == ".tsv" {
		separator = '\t'
	}
	write := func(w io.Writer, a *answer) error { return a.writeTerms(w, separator) }
	j.needsTerms = true
	j.outputs = append(j.outputs, &output{flag: "--table", path: path, write: write})
	return nil
}

// writeTerms writes the terms as CSV.
func (a *answer) writeTerms(w io.Writer, separator byte) error {
	columns := summary.TermTable{ByClass: len(a.Intercept) > 1, WithErrors: a.options.Errors != estimator.NoErrors}
	text := func(s string) string { return labelCell(s, separator) }
	number := func(v float64) string { return string(chunks.AppendFloat(nil, v)) }
	line := func(cells []string) string { return strings.Join(cells, string(separator)) + "\n" }
	if _, err := io.WriteString(w, line(columns.Header())); err != nil {
		return err
	}
	return chunks.Write(w, len(a.report.Terms), func(buf []byte, i int) []byte {
		cells := columns.Cells(summary.Term(a.report.Terms[i]), text, number)
		return append(buf, line(cells)...)
	})
}
