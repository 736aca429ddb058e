package dataset

import (
	"cmp"
	"context"
	"errors"
	"os"
	"slices"

	"github.com/msbacon/msbacon-sparse/internal/kernel/csr"
	"github.com/msbacon/msbacon-sparse/problems/dataset/internal/block"
	"github.com/msbacon/msbacon-sparse/problems/dataset/internal/market"
	"github.com/msbacon/msbacon-sparse/problems/dataset/internal/text"
)

// A share is the fraction of one file that a process reads: from lo/of to hi/of.
type share struct{ file, lo, hi, of int }

// sharesOf lays the files end to end, as if of one size, and cuts the whole evenly among the
// processes. So each gets whole files if their number allows, and a part of one at least.
func sharesOf(files, rank, size int) (shares []share) {
	lo, hi := rank*files, (rank+1)*files
	for file := lo / size; file*size < hi; file++ {
		shares = append(shares, share{file, max(lo-file*size, 0), min(hi-file*size, size), size})
	}
	return shares
}

// span returns the share of n rows or bytes.
func (s share) span(n int) (lo, hi int) { return n * s.lo / s.of, n * s.hi / s.of }

func (s share) whole() bool { return s.hi-s.lo == s.of }

// check refuses a stream that processes would each get a part of, or only one would see.
func (s share) check(path string) error {
	if info, err := os.Stat(path); path == "-" && s.of > 1 || !s.whole() && err == nil && !info.Mode().IsRegular() && !info.IsDir() {
		return locate(path, errors.New("several processes cannot share a stream; give them a file"))
	}
	return nil
}

// parseShare gives emit the rows of a share, all at once.
func (in *input) parseShare(ctx context.Context, opts *Options, s share, emit func(*Data) error) error {
	if s.whole() {
		return in.parse(ctx, opts, 0, emit)
	}
	var d *Data
	format, err := in.recognise(opts)
	switch {
	case err != nil:
	case in.binary != nil:
		d, err = readBinary(ctx, format, in.binary, in.binary.Size(), opts)
		if err == nil {
			d, err = d.copyRows(s.span(d.rows()))
		}
	case format == MatrixMarket:
		d = &Data{Format: MatrixMarket, IndexBase: 1}
		d.X, err = market.ReadRows(ctx, in.text, opts.Threads, batchSize, s.span)
	case format == LIBSVM && in.text.Repeatable():
		err = in.text.Narrow(s.span)
		if err == nil {
			d, err = parseSparse(ctx, in.text, format, opts.Threads)
		}
	default:
		d, err = in.scan(ctx, opts, s)
	}
	if err != nil {
		return err
	}
	// The counts are those of the whole file, so only its first share reports them.
	if s.lo > 0 {
		d.Dropped, d.Unseen = 0, 0
	}
	return emit(d)
}

// scan reads a text twice, a batch at a time: to count its rows, and to keep those of a share.
func (in *input) scan(ctx context.Context, opts *Options, s share) (*Data, error) {
	var rows, dropped, unseen int
	var doubts []text.Error
	err := in.parse(ctx, opts, batchSize, func(d *Data) error {
		rows += d.rows()
		dropped += d.Dropped
		unseen += d.Unseen
		doubts = append(doubts, d.doubts...)
		return nil
	})
	if err != nil {
		return nil, err
	}
	var kept []*Data
	lo, hi := s.span(rows)
	enough := errors.New("the share is complete")
	err = withInput(in.path, opts, nil, func(in *input) error {
		return in.parse(ctx, opts, batchSize, in.signing(opts, func(d *Data) error {
			n := d.rows()
			lo -= n
			hi -= n
			if lo >= 0 && hi > 0 {
				return nil
			}
			own, err := d.copyRows(max(lo+n, 0), min(hi+n, n))
			kept = append(kept, own)
			if err == nil && hi <= 0 {
				return enough
			}
			return err
		}))
	})
	if err != enough {
		return nil, cmp.Or(err, text.ErrChanged)
	}
	d, err := joinAlone(kept)
	if err == nil {
		d.Dropped = dropped
		d.Unseen = unseen
		// The lines of the share are already numbered as in the file.
		d.lines = 0
		d.Warnings, d.doubts = nil, doubts
	}
	return d, err
}

// copyRows returns the rows from lo to hi, in arrays of their own.
func (d *Data) copyRows(lo, hi int) (_ *Data, err error) {
	own := *d
	own.Y = slices.Clone(csr.Window(d.Y, lo, hi))
	own.Aside = nil
	for _, values := range d.Aside {
		own.Aside = append(own.Aside, slices.Clone(values[lo:hi]))
	}
	if line := d.line; line != nil {
		own.line = func(row int) int { return line(lo + row) }
	}
	own.X, err = block.CopyRows(d.X, lo, hi)
	return &own, err
}
