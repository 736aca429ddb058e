package dataset

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"

	"github.com/msbacon/msbacon-sparse/internal/schema/cell"
	"github.com/msbacon/msbacon-sparse/problems/dataset/internal/market"
	"github.com/msbacon/msbacon-sparse/problems/dataset/internal/table"
	"github.com/msbacon/msbacon-sparse/problems/dataset/internal/text"
)

// ReadVector reads a Matrix Market or NumPy vector, a matrix of one column or one row,
// or text with one number a line, perhaps below a header. Of the options for tables
// it uses only Separator, Decimal, Encoding and RawDurations. Paths and errors are as in [Read], and
// [Options.Comm] is ignored.
func ReadVector(ctx context.Context, opts *Options, path string) (values []float64, err error) {
	own := *cmp.Or(opts, new(Options))
	// The caller's Header describes the matrix, not the vector.
	own.Header = HeaderAuto
	v, err := readVector(ctx, own, path, false)
	return v.Y, err
}

// ReadLabels is [ReadVector] for targets, which may be text. It returns them as [Data.Y] and [Data.Labels] hold
// them. It also uses [Options.Header], since a first word may be a name or a label.
func ReadLabels(ctx context.Context, opts *Options, path string) (y []float64, labels []string, err error) {
	t, err := ReadTargets(ctx, opts, path)
	return t.Y, t.Labels, err
}

// Targets is a target for each row. The fields are as in [Data].
type Targets struct {
	Y      []float64
	Labels []string
	Codes  []string
}

// ReadTargets is [ReadLabels], but also returns the spelling of the numbers that may be names, such as 007 and 3.10.
func ReadTargets(ctx context.Context, opts *Options, path string) (Targets, error) {
	return readVector(ctx, *cmp.Or(opts, new(Options)), path, true)
}

func readVector(ctx context.Context, opts Options, path string, mayBeText bool) (v Targets, err error) {
	// The caller's Format describes the matrix, not the vector.
	opts.Format = 0
	parse := func(ctx context.Context, in *input, opts *Options, emit func(Targets) error) error {
		v, err := in.parseVector(ctx, opts, mayBeText)
		if err != nil {
			return err
		}
		return emit(v)
	}
	for v, err = range results(ctx, &opts, []string{path}, parse) {
		if err != nil {
			return Targets{}, err
		}
	}
	return v, nil
}

func (in *input) parseVector(ctx context.Context, opts *Options, mayBeText bool) (v Targets, err error) {
	// No row may be dropped, as the values belong to the rows of another file.
	column := &Options{
		Target: "1", Header: opts.Header, Separator: opts.Separator, Decimal: opts.Decimal, Encoding: opts.Encoding,
		RawDurations: opts.RawDurations, vector: true, infiniteTarget: opts.Infinite,
	}
	if mayBeText {
		column.codes = &table.Codes{Limit: table.MaxCategories, Fractions: true}
	}
	if in.binary != nil && in.format == Parquet && mayBeText {
		d, err := readBinaryColumn(ctx, Parquet, in.binary, in.binary.Size(), column)
		if err != nil {
			return v, err
		}
		return d.onlyColumn(column.codes)
	} else if in.binary != nil {
		v.Y, err = readBinaryVector(ctx, in.format, in.binary, in.binary.Size(), opts)
		return v, err
	}
	head, err := in.text.Head()
	if err != nil {
		return v, err
	} else if market.Recognise(head) {
		v.Y, err = market.ReadVector(ctx, in.text, opts.Threads, opts.Infinite)
		return v, err
	} else if market.RecogniseList(head) && mayBeText {
		return in.readListOfLabels(ctx, opts, column)
	} else if market.RecogniseList(head) {
		v.Y, err = market.ReadList(ctx, in.text, opts.Threads, opts.Infinite)
		return v, err
	}
	v, err = parseColumn(ctx, in.path, in.text, column)
	if err == nil && v.Labels != nil && !mayBeText {
		return Targets{}, errors.New("expected numbers, found text such as " + text.Quote(v.Labels[len(v.Labels)-1]))
	}
	return v, err
}

// parseColumn reads CSV of one column.
func parseColumn(ctx context.Context, path string, src *text.Source, opts *Options) (v Targets, err error) {
	err = parseCSV(ctx, path, src, opts, 0, func(d *Data) (err error) {
		v, err = d.onlyColumn(opts.codes)
		return err
	})
	return v, err
}

// readListOfLabels reads labels of which the first is a number, and keeps the text of those that are codes. If most
// of the others are words, the list is a table of one column, to be read with the given options.
func (in *input) readListOfLabels(ctx context.Context, opts, column *Options) (Targets, error) {
	// The text is needed twice. Holding it takes about as much memory as its numbers do.
	content, err := readAll(in.text)
	if err != nil {
		return Targets{}, err
	}
	src, err := text.FromStream(bytes.NewReader(content))
	if err != nil {
		return Targets{}, err
	}
	values, errList := market.ReadList(ctx, src, opts.Threads, opts.Infinite)
	if errList == nil {
		return Targets{Y: values, Codes: codesOfList(content, values, column.codes)}, nil
	}
	src, err = text.FromStream(bytes.NewReader(content))
	if err != nil {
		return Targets{}, err
	}
	column.Header = cmp.Or(column.Header, HeaderNo)
	if v, err := parseColumn(ctx, in.path, src, column); err == nil && v.Labels != nil {
		return v, nil
	}
	return Targets{}, errList
}

// codesOfList returns [Data.Codes] for a valid list with the given values.
func codesOfList(content []byte, values []float64, kept *table.Codes) (codes []string) {
	row := 0
	for line := range bytes.FieldsFuncSeq(content, func(r rune) bool { return r == '\n' || r == '\r' }) {
		line, _, _ = bytes.Cut(line, []byte("#"))
		field := bytes.TrimFunc(line, cell.IsSpace)
		if len(field) == 0 || field[0] == '%' || row == len(values) {
			continue
		}
		if kept.Keeps(field, values[row]) {
			if codes == nil {
				codes = make([]string, len(values))
			}
			codes[row] = string(field)
		}
		row++
	}
	return codes
}

// onlyColumn returns the target of a table that should have no other column.
func (d *Data) onlyColumn(codes *table.Codes) (Targets, error) {
	switch {
	case len(d.Columns) > 0 && d.Format == CSV:
		return Targets{}, fmt.Errorf("expected one column, found %d separated by %q", len(d.Columns)+1, d.Separator)
	case len(d.Columns) > 0:
		return Targets{}, fmt.Errorf("expected one column, found %d", len(d.Columns)+1)
	}
	d.settleTargets(codes)
	return Targets{Y: d.Y, Labels: d.Labels, Codes: d.Codes}, nil
}
