package dataset

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"math"

	"github.com/msbacon/msbacon-sparse/problems/dataset/internal/csv"
	"github.com/msbacon/msbacon-sparse/problems/dataset/internal/libsvm"
	"github.com/msbacon/msbacon-sparse/problems/dataset/internal/market"
	"github.com/msbacon/msbacon-sparse/problems/dataset/internal/text"
)

// recogniseText returns the format of a text.
func recogniseText(src *text.Source, opts *Options) (Format, error) {
	head, err := src.Head()
	if err != nil || opts.Format != 0 {
		return opts.Format, err
	}
	if market.Recognise(head) {
		return MatrixMarket, nil
	}
	yes, no := libsvm.Vote(head)
	if no > yes || yes == 0 && (opts.Target != "" || opts.Schema != nil || opts.Separator != 0) {
		return CSV, nil
	}
	return LIBSVM, nil
}

// recognise returns the format of an input, and checks that the options suit it.
func (in *input) recognise(opts *Options) (Format, error) {
	if in.binary != nil {
		return in.format, nil
	}
	format, err := recogniseText(in.text, opts)
	choosesColumns := opts.Target != "" || len(opts.Columns)+len(opts.Drop)+len(opts.Categorical)+len(opts.Dates)+len(opts.aside()) > 0
	if err == nil && format != CSV && opts.Schema == nil && choosesColumns {
		err = fmt.Errorf("this is %v, which has no named columns to choose; if it is a table, give --format csv", format)
	}
	return format, err
}

// parse gives emit the rows of an input: all at once if batch is 0, and otherwise
// from about batch bytes at a time, where the format allows.
func (in *input) parse(ctx context.Context, opts *Options, batch int, emit func(*Data) error) error {
	var d *Data
	format, err := in.recognise(opts)
	switch {
	case err != nil:
	case in.binary != nil:
		d, err = readBinary(ctx, format, in.binary, in.binary.Size(), opts)
	case format == CSV:
		return parseCSV(ctx, in.path, in.text, opts, batch, emit)
	case format == LIBSVM && batch > 0:
		return streamLIBSVM(ctx, in.text, opts.Threads, batch, emit)
	default:
		if in.text.Repeatable() {
			in.meter.readsTwice()
		}
		d, err = parseSparse(ctx, in.text, format, opts.Threads)
	}
	if err != nil {
		return err
	} else if format == LIBSVM && d.rows() == 0 {
		return text.ErrEmpty
	}
	return emit(d)
}

// parseSparse parses Matrix Market or LIBSVM.
func parseSparse(ctx context.Context, src *text.Source, format Format, threads int) (*Data, error) {
	if format == MatrixMarket {
		x, err := market.Read(ctx, src, threads)
		if err != nil {
			return nil, err
		}
		return &Data{X: x, Format: MatrixMarket, IndexBase: 1}, nil
	}
	f, err := libsvm.Read(ctx, src, threads)
	if err != nil {
		return nil, err
	}
	return &Data{X: f.X, Y: f.Labels, Format: LIBSVM, IndexBase: f.Base, Indices: f.Indices, line: f.Line, lines: f.Lines}, nil
}

func streamLIBSVM(ctx context.Context, src *text.Source, threads, batch int, emit func(*Data) error) error {
	outcome := text.ErrEmpty
	for piece, err := range src.Pieces(batch) {
		if err != nil {
			return err
		}
		d, err := parseSparse(ctx, piece, LIBSVM, threads)
		if err != nil {
			return err
		}
		if d.rows() == 0 {
			continue
		}
		outcome = emit(d)
		if outcome != nil {
			break
		}
	}
	return outcome
}

func parseCSV(ctx context.Context, path string, src *text.Source, opts *Options, batch int, emit func(*Data) error) error {
	r, err := csv.Open(ctx, path, src, dialect(opts), tableOptions(opts), &opts.survey)
	if err != nil {
		return err
	}
	warned := map[string]bool{}
	for {
		t, err := r.Read(ctx, cmp.Or(batch, math.MaxInt), max(opts.Threads, 1))
		if err == io.EOF {
			return nil
		} else if err != nil {
			return err
		}
		d := fromTable(t, CSV)
		d.Separator = r.Separator
		d.Decimal = r.Decimal
		d.HasHeader = *r.Header
		if r.Legacy() {
			d.Encoding = "Windows-1252"
		}
		for _, doubt := range r.Doubts() {
			if !warned[doubt.Err.Error()] {
				d.doubts = append(d.doubts, doubt)
				warned[doubt.Err.Error()] = true
			}
		}
		if err := emit(d); err != nil {
			return err
		}
	}
}
