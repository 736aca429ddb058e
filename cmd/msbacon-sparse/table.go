package main

import (
	"strings"
	"unicode/utf8"

	"github.com/msbacon/msbacon-sparse/problems/dataset"
)

// formatFlags settle what a file's content leaves in doubt.
type formatFlags struct {
	Format    string `default:"auto" enum:"auto,libsvm,mtx,csv,tsv,npy,npz,parquet" placeholder:"NAME" help:"libsvm, mtx, csv, tsv, npy, npz or parquet (default: by content)."`
	Header    string `default:"auto" enum:"auto,yes,no" placeholder:"yes|no" help:"Whether a CSV file names its columns (default: by content)."`
	Separator string `placeholder:"CHAR" help:"What separates fields: one character, tab or space (default: by content)."`
	Decimal   string `placeholder:"CHAR" help:"The decimal mark: a point or a comma (default: by content)."`
	DateOrder string `default:"auto" enum:"auto,dmy,mdy" placeholder:"dmy|mdy" help:"Whether the day or the month comes first in 01/02/2024 (default: by content)."`
	Encoding  string `placeholder:"NAME" help:"The encoding of text, such as shift_jis (default: Unicode or Windows-1252)."`
}

func (f *formatFlags) apply(opts *dataset.Options) error {
	opts.Encoding, opts.DateOrder = f.Encoding, strings.TrimPrefix(f.DateOrder, "auto")
	opts.Header = map[string]dataset.Header{"yes": dataset.HeaderYes, "no": dataset.HeaderNo}[f.Header]
	opts.Format = map[string]dataset.Format{
		"libsvm": dataset.LIBSVM, "mtx": dataset.MatrixMarket, "csv": dataset.CSV, "tsv": dataset.CSV,
		"npy": dataset.NPY, "npz": dataset.NPZ, "parquet": dataset.Parquet,
	}[f.Format]
	opts.Separator, opts.Decimal = character(f.Separator), character(f.Decimal)
	switch {
	case opts.Separator < 0 || strings.ContainsRune("\"\r\n", opts.Separator):
		return usagef("--separator must be tab, space, or one character that is no quote or line end, not %q", f.Separator)
	case opts.Decimal != 0 && opts.Decimal != '.' && opts.Decimal != ',':
		return usagef("--decimal must be a point or a comma, not %q", f.Decimal)
	case f.Format == "tsv" && opts.Separator == 0:
		opts.Separator = '\t'
	}
	return nil
}

// character returns the character that a flag spells or names: 0 for none, −1 for nonsense.
func character(flag string) rune {
	named := map[string]rune{"": 0, "tab": '\t', `\t`: '\t', "space": ' ', "comma": ',', "semicolon": ';', "point": '.'}
	if r, ok := named[flag]; ok {
		return r
	}
	if r, size := utf8.DecodeRuneInString(flag); size == len(flag) && r != utf8.RuneError {
		return r
	}
	return -1
}

// rowFlags say where the targets are, and which rows to read.
type rowFlags struct {
	Target      string      `xor:"target" placeholder:"COLUMN" help:"The table's column of targets, by name or by number from 1."`
	Labels      string      `xor:"target" placeholder:"FILE" help:"The targets of a bare matrix: a number or a word for each row."`
	DropMissing bool        `help:"Drop rows with a missing value, or a word in a numeric column."`
	File        formatFlags `embed:""`
}

func (f *rowFlags) apply(opts *dataset.Options) error {
	if f.Labels != "" && f.DropMissing {
		return usagef("--drop-missing would leave the rows out of step with --labels")
	}
	opts.Target, opts.NoTarget, opts.DropMissing = f.Target, f.Labels != "", f.DropMissing
	return f.File.apply(opts)
}

// files returns every file that is read along with the given data.
func (f *rowFlags) files(data []string) []string { return withPaths(data, f.Labels) }

// withPaths returns a copy of paths, followed by those of more that were given.
func withPaths(paths []string, more ...string) []string {
	all := append([]string{}, paths...)
	for _, path := range more {
		if path != "" {
			all = append(all, path)
		}
	}
	return all
}

// tableFlags also choose the columns, which in predict the model does.
type tableFlags struct {
	rowFlags
	Columns     []string `placeholder:"A,B" help:"Use only these columns of a table."`
	Drop        []string `placeholder:"A,B" help:"Leave out these columns."`
	Categorical []string `placeholder:"A,B" help:"One-hot encode these numeric columns, as text columns always are."`
	Dates       []string `placeholder:"A,B" help:"Read these columns of dates or times as days since 1970."`
	FillMissing bool     `help:"Put the mean for a missing number, with an indicator, and make missing text a category."`
}

func (f *tableFlags) apply(opts *dataset.Options) error {
	opts.Columns, opts.Drop, opts.Categorical = f.Columns, f.Drop, f.Categorical
	opts.Dates, opts.FillMissing = f.Dates, f.FillMissing
	return f.rowFlags.apply(opts)
}
