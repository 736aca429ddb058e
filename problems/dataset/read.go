package dataset

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"iter"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/msbacon/msbacon-sparse/internal/parallel/comm"
	"github.com/msbacon/msbacon-sparse/internal/parallel/team"
	"github.com/msbacon/msbacon-sparse/internal/schema/cell"
	"github.com/msbacon/msbacon-sparse/problems/dataset/internal/table"
	"github.com/msbacon/msbacon-sparse/problems/dataset/internal/text"
)

const (
	// maxThreads bounds the buffers that a generous thread count can claim. Memory
	// bandwidth runs out long before.
	maxThreads = 256
	// batchSize, in bytes, gives every thread several chunks, and takes little memory.
	batchSize = 4 << 20
)

// Open is [Read] with the default options and no deadline.
func Open(paths ...string) (*Data, error) { return Read(context.Background(), nil, paths...) }

// Read reads a matrix, with its targets if the file has them. The path "-" is standard
// input. Format and compression are recognised by content. Several files are the rows
// of one matrix, in order, and some of them may be empty. A folder stands for its files in order of name, less
// those that start with _ or a point, and in a table each folder within it that is called name=value is a column.
//
// A fault in the file, or a failure to read it, is an [*Error]; of several faults
// it is the first. If ctx ends, Read returns its error at once, though a read that
// is waiting on a pipe stays pending until the pipe yields.
func Read(ctx context.Context, opts *Options, paths ...string) (*Data, error) {
	own := *cmp.Or(opts, new(Options))
	if own.Comm == nil {
		own.Comm = comm.Alone{}
	}
	own.codes = &table.Codes{Limit: maxCodes}
	paths, err := own.openFolders(paths)
	if err := agreeOnFiles(own.Comm, paths, err); err != nil {
		return nil, err
	}
	d, err := readShared(ctx, &own, paths)
	if err != nil {
		return nil, err
	}
	if own.Schema == nil {
		d.warnOfTotal(own.Comm)
	}
	if err := agree(own.Comm, d.complete(own.Comm, &own)); err != nil {
		return nil, err
	}
	return d, nil
}

// complete does what has to wait for all the rows of a table.
func (d *Data) complete(c comm.Comm, opts *Options) error {
	if last := len(d.Aside) - 1; opts.Groups != "" && last >= 0 {
		d.Groups = append([]float64{}, d.Aside[last]...)
		d.Aside = d.Aside[:last]
	}
	if len(d.Aside) > 0 {
		d.AsideNames = slices.Clone(opts.Aside)
	}
	if d.Columns == nil {
		return nil
	}
	d.settleTargets(opts.codes)
	if opts.Schema != nil {
		return nil
	}
	for k, column := range d.Columns {
		if column.Categories != nil {
			d.Columns[k].Match = cell.MatchOf(column.Categories)
		}
	}
	rows := comm.Total(c, d.rows())
	d.Warnings = append(d.Warnings, oddCategories(d.Columns, rows, opts.Categorical)...)
	if opts.FillMissing && rows > 0 {
		return d.fillMissing(c)
	}
	return nil
}

// collect returns the values that come before an error, and the error.
func collect[T any](values iter.Seq2[T, error]) (all []T, _ error) {
	for v, err := range values {
		if err != nil {
			return all, err
		}
		all = append(all, v)
	}
	return all, nil
}

// Batches yields the rows of the files in order, and stops after an error. LIBSVM and
// CSV come a few megabytes at a time; a file of another format is one batch.
//
// Each batch has its own IndexBase, Indices, Labels, counts and, unless
// [Options.Schema] is set, categories and means. Paths and errors are as in [Read], but an
// empty file is an error unless it is in a folder, and [Options.Comm] is ignored.
func Batches(ctx context.Context, opts *Options, paths ...string) iter.Seq2[*Data, error] {
	return batches(ctx, opts, paths, batchSize)
}

func batches(ctx context.Context, opts *Options, paths []string, size int) iter.Seq2[*Data, error] {
	own := *cmp.Or(opts, new(Options))
	paths, err := own.openFolders(paths)
	if err != nil {
		return func(yield func(*Data, error) bool) { yield(nil, err) }
	}
	return func(yield func(*Data, error) bool) {
		own := own
		own.codes = &table.Codes{Limit: maxCodes}
		if len(paths) > 1 {
			own.survey = surveyFiles(ctx, comm.Alone{}, own, paths, true)
			// The files cannot be read again, since no batch can be taken back.
			own.survey.Provisional = false
		}
		var rows, dropped int
		for d, err := range results(ctx, &own, paths, inBatches(size)) {
			if err == nil {
				rows += d.rows()
				dropped += d.Dropped
			}
			if !yield(d, err) || err != nil {
				return
			}
		}
		if rows == 0 && dropped > 0 {
			yield(nil, locate(paths[0], errNoRows(dropped)))
		}
	}
}

// inBatches returns a parser that emits complete data from about size bytes at a time.
func inBatches(size int) parser[*Data] {
	return func(ctx context.Context, in *input, opts *Options, emit func(*Data) error) error {
		err := in.parse(ctx, opts, size, in.signing(opts, func(d *Data) error {
			if err := d.complete(comm.Alone{}, opts); err != nil {
				return err
			}
			return emit(d)
		}))
		if _, inFolder := opts.partitions[in.path]; inFolder && errors.Is(err, text.ErrEmpty) {
			return nil
		}
		return err
	}
}

// signing returns an emit that first says in the data how its file was written.
func (in *input) signing(opts *Options, emit func(*Data) error) func(*Data) error {
	return func(d *Data) error {
		d.file = displayName(in.path)
		d.Compression = in.compression
		for _, doubt := range d.doubts {
			d.Warnings = append(d.Warnings, (&Error{d.file, doubt.Line, doubt.Err}).Error())
		}
		if in.text != nil {
			d.Encoding = cmp.Or(opts.Encoding, d.Encoding, in.text.Encoding)
		}
		return emit(d)
	}
}

// parser gives emit what it finds in an input.
type parser[T any] func(ctx context.Context, in *input, opts *Options, emit func(T) error) error

// results parses files on another goroutine, because opening or reading a pipe may
// block for ever and cannot be cancelled.
func results[T any](ctx context.Context, given *Options, paths []string, parse parser[T]) iter.Seq2[T, error] {
	return func(yield func(T, error) bool) {
		var none T
		opts, err := prepare(given, paths)
		err = cmp.Or(ctx.Err(), err)
		if err != nil {
			yield(none, err)
			return
		}
		ctx, cancel := context.WithCancel(ctx)
		defer cancel()
		m := newMeter(opts.Progress, paths)
		defer m.stop()
		found, done := make(chan T), make(chan error, 1)
		emit := func(v T) error {
			select {
			case found <- v:
				return nil
			case <-ctx.Done():
				return ctx.Err()
			}
		}
		go func() {
			defer close(done)
			for _, path := range paths {
				opts.constants = opts.partitions[path]
				if err := withInput(path, opts, m, func(in *input) error { return parse(ctx, in, opts, emit) }); err != nil {
					done <- locate(path, err)
					return
				}
				m.finishFile()
			}
		}()
		for {
			select {
			case v := <-found:
				if !yield(v, nil) {
					return
				}
				continue
			case err = <-done:
			case <-ctx.Done():
			}
			err = cmp.Or(ctx.Err(), err)
			if err != nil {
				yield(none, err)
			}
			return
		}
	}
}

// prepare checks a request, and returns a copy of its options with the threads settled.
func prepare(given *Options, paths []string) (*Options, error) {
	o := *cmp.Or(given, new(Options))
	o.Threads = min(team.Threads(o.Threads), maxThreads)
	switch stdin := slices.Index(paths, "-"); {
	case len(paths) == 0:
		return nil, errors.New("dataset: no file to read")
	case stdin >= 0 && slices.Contains(paths[stdin+1:], "-"):
		return nil, errors.New("standard input can be read only once")
	case o.Format < 0 || o.Format > Parquet || o.Header < HeaderAuto || o.Header > HeaderNo:
		return nil, errors.New("dataset: unknown Format or Header")
	case o.Decimal != 0 && o.Decimal != '.' && o.Decimal != ',':
		return nil, fmt.Errorf("--decimal is %q; it must be a point or a comma", o.Decimal)
	case o.DateOrder != "" && o.DateOrder != cell.DayFirst && o.DateOrder != cell.MonthFirst:
		return nil, fmt.Errorf("--date-order is %q; it must be dmy or mdy", o.DateOrder)
	case !utf8.ValidRune(o.Separator) || strings.ContainsRune("\"\r\n", o.Separator):
		return nil, fmt.Errorf("--separator cannot be %q", o.Separator)
	}
	return &o, nil
}

// locate adds the file's name to an error.
func locate(path string, err error) *Error {
	e := &Error{File: displayName(path), Err: err}
	if inLine, ok := errors.AsType[*text.Error](err); ok {
		e.Line, e.Err = inLine.Line, inLine.Err
	} else if inPath, ok := errors.AsType[*fs.PathError](err); ok {
		// The path error itself would repeat the file's name.
		e.Err = inPath.Err
	}
	return e
}

func displayName(path string) string {
	if path == "-" {
		return "standard input"
	}
	return path
}
