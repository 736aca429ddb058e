package dataset

import (
	"context"
	"errors"
	"slices"

	"github.com/msbacon/msbacon-sparse/internal/comm"
)

// readShared is Read for one of several processes.
func readShared(ctx context.Context, opts *Options, paths []string) (*Data, error) {
	c := opts.Comm
	shares := sharesOf(len(paths), c.Rank(), c.Size())
	files, err := readShares(ctx, opts, paths, shares)
	cuts := comm.Gather(c, cutsOf(shares, files))
	if len(shares) > 0 {
		renumber(files, err, totalOf(shares[0].file, cuts[:c.Rank()]).Lines)
	}
	if err := agree(c, err); err != nil {
		return nil, err
	}
	for file, path := range paths {
		if totalOf(file, cuts).Rows == 0 {
			return nil, locate(path, errEmpty)
		}
	}
	byRank := comm.Gather(c, outlines(files))
	d, err := join(c, files, slices.Concat(byRank...))
	if err := agree(c, err); err != nil {
		return nil, err
	}
	for _, o := range slices.Concat(byRank[:c.Rank()]...) {
		d.FirstRow += o.Rows
	}
	return d, nil
}

// readShares returns the data of each share, up to an error.
func readShares(ctx context.Context, opts *Options, paths []string, shares []share) ([]*Data, error) {
	var own []string
	for _, s := range shares {
		if err := s.check(paths[s.file]); err != nil {
			return nil, err
		}
		own = append(own, paths[s.file])
	}
	return collect(results(ctx, opts, own, func(ctx context.Context, in *input, opts *Options, emit func(*Data) error) error {
		s := shares[0]
		shares = shares[1:]
		return in.parseShare(ctx, opts, s, in.signing(opts, emit))
	}))
}

// cut is what one process has read of a file. Lines is 0 if it scanned the lines of others too.
type cut struct{ File, Rows, Lines int }

func cutsOf(shares []share, files []*Data) (cuts []cut) {
	for k, d := range files {
		cuts = append(cuts, cut{shares[k].file, d.rows(), d.lines})
	}
	return cuts
}

func totalOf(file int, byRank [][]cut) (total cut) {
	for _, cuts := range byRank {
		for _, c := range cuts {
			if c.File == file {
				total.Rows, total.Lines = total.Rows+c.Rows, total.Lines+c.Lines
			}
		}
	}
	return total
}

// renumber moves the lines of a process's first file, or of the fault in it, past those that
// earlier processes have read.
func renumber(files []*Data, err error, before int) {
	if len(files) > 0 && before > 0 {
		line := files[0].line
		files[0].line = func(row int) int { return before + line(row) }
	} else if e, ok := errors.AsType[*Error](err); ok && e.Line > 0 {
		e.Line += before
	}
}

// agree returns, on every process, the error of the lowest rank that has one.
func agree(c comm.Comm, err error) error {
	first := comm.First(c, err != nil)
	if first < 0 {
		return nil
	}
	var fault struct {
		File, Cause string
		Line        int
	}
	if e, ok := errors.AsType[*Error](err); ok {
		fault.File, fault.Line, fault.Cause = e.File, e.Line, e.Err.Error()
	} else if err != nil {
		fault.Cause = err.Error()
	}
	if fault = comm.Share(c, first, fault); first == c.Rank() {
		return err
	}
	for _, ended := range []error{context.Canceled, context.DeadlineExceeded} {
		if fault.Cause == ended.Error() {
			return ended
		}
	}
	if err = errors.New(fault.Cause); fault.File == "" {
		return err
	}
	return &Error{fault.File, fault.Line, err}
}
