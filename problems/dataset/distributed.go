package dataset

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/msbacon/msbacon-sparse/internal/parallel/comm"
	"github.com/msbacon/msbacon-sparse/problems/dataset/internal/text"
	"github.com/msbacon/msbacon-sparse/sparse"
)

// readShared is Read for one process, which may be the only one.
func readShared(ctx context.Context, opts *Options, paths []string) (*Data, error) {
	c := opts.Comm
	shares := sharesOf(len(paths), c.Rank(), c.Size())
	files, err := readSurveyed(ctx, opts, paths, shares)
	cuts := comm.Gather(c, cutsOf(shares, files))
	if len(shares) > 0 {
		renumber(files, err, totals(len(paths), cuts[:c.Rank()])[shares[0].file].Lines)
	}
	if err := agree(c, err); err != nil {
		return nil, err
	}
	var empty []string
	var rows, dropped int
	for file, total := range totals(len(paths), cuts) {
		rows += total.Rows
		dropped += total.Dropped
		if total.Rows+total.Dropped == 0 {
			empty = append(empty, displayName(paths[file]))
		}
	}
	if rows == 0 {
		return nil, locate(paths[0], errNoRows(dropped))
	} else if len(paths) == 1 && c.Size() == 1 {
		return files[0], nil
	}
	hasLabels := slices.ContainsFunc(files, func(d *Data) bool { return d.Labels != nil })
	if comm.First(c, hasLabels) >= 0 {
		for _, d := range files {
			d.spellTargets(opts.codes)
		}
	}
	for k, d := range files {
		if len(paths) > 1 && shares[k].whole() && opts.Schema == nil {
			d.warnOfTotal(comm.Alone{})
		}
	}
	byRank := comm.Gather(c, outlines(files))
	all := slices.Concat(byRank...)
	if opts.Schema == nil {
		if err := agree(c, retypeBlanks(files, all)); err != nil {
			return nil, err
		}
	}
	if err := shareNotation(all); err != nil {
		return nil, err
	}
	d, err := join(c, files, all)
	if err := agree(c, err); err != nil {
		return nil, err
	}
	for _, o := range slices.Concat(byRank[:c.Rank()]...) {
		d.FirstRow += o.Rows
	}
	d.Empty = empty
	return d, nil
}

// errNoRows explains why a table has no rows, if so many were dropped.
func errNoRows(dropped int) error {
	if dropped == 0 {
		return text.ErrEmpty
	}
	return fmt.Errorf("all %d rows have a missing value; --drop leaves out a column, and --fill-missing fills it", dropped)
}

// readShares returns the data of each share, up to an error.
func readShares(ctx context.Context, opts *Options, paths []string, shares []share) ([]*Data, error) {
	if _, err := prepare(opts, paths); err != nil {
		return nil, err
	}
	var own []string
	for _, s := range shares {
		if err := s.check(paths[s.file]); err != nil {
			return nil, err
		}
		own = append(own, paths[s.file])
	}
	return collect(results(ctx, opts, own, func(ctx context.Context, in *input, opts *Options, emit func(*Data) error) error {
		err := in.parseShare(ctx, opts, shares[0], in.signing(opts, emit))
		shares = shares[1:]
		if errors.Is(err, text.ErrEmpty) {
			return emit(noRows(len(opts.aside())))
		}
		return err
	}))
}

// noRows returns the data of an empty file, with so many columns set aside.
func noRows(aside int) *Data {
	x, _ := sparse.New(0, 0, []int64{0}, nil, nil) // these arrays are valid
	return &Data{X: x, Aside: make([][]float64, aside)}
}

// cut is what one process has read of a file. Lines is 0 if it scanned the lines of others too.
type cut struct{ File, Rows, Dropped, Lines int }

func cutsOf(shares []share, files []*Data) (cuts []cut) {
	for k, d := range files {
		cuts = append(cuts, cut{shares[k].file, d.rows(), d.Dropped, d.lines})
	}
	return cuts
}

// totals sums the cuts of each file.
func totals(files int, byRank [][]cut) []cut {
	sums := make([]cut, files)
	for _, c := range slices.Concat(byRank...) {
		sums[c.File].Rows += c.Rows
		sums[c.File].Dropped += c.Dropped
		sums[c.File].Lines += c.Lines
	}
	return sums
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
		fault.File = e.File
		fault.Line = e.Line
		fault.Cause = e.Err.Error()
	} else if err != nil {
		fault.Cause = err.Error()
	}
	fault = comm.Share(c, first, fault)
	if first == c.Rank() {
		return err
	}
	for _, ended := range []error{context.Canceled, context.DeadlineExceeded} {
		if fault.Cause == ended.Error() {
			return ended
		}
	}
	err = errors.New(fault.Cause)
	if fault.File == "" {
		return err
	}
	return &Error{fault.File, fault.Line, err}
}
