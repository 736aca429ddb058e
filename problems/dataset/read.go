package dataset

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"

	"github.com/msbacon/msbacon-sparse/internal/team"
	"github.com/msbacon/msbacon-sparse/problems/dataset/internal/libsvm"
	"github.com/msbacon/msbacon-sparse/problems/dataset/internal/market"
	"github.com/msbacon/msbacon-sparse/problems/dataset/internal/text"
)

// maxThreads bounds the buffers that a generous thread count can claim. Memory
// bandwidth runs out long before.
const maxThreads = 256

// Open is [Read] with the default options and no deadline.
func Open(paths ...string) (*Data, error) { return Read(context.Background(), nil, paths...) }

// Read reads a matrix, with its targets if the file has them. It takes exactly one
// path, of which "-" is standard input, and recognises the format by content.
//
// A fault in the file, or a failure to read it, is an [*Error]; of several faults
// it is the first. If ctx ends, Read returns its error at once, though a read that
// is waiting on a pipe stays pending until the pipe yields.
func Read(ctx context.Context, opts *Options, paths ...string) (*Data, error) {
	if len(paths) != 1 {
		return nil, fmt.Errorf("dataset: expected one file, got %d", len(paths))
	}
	d, err := read(ctx, opts, paths[0], parseData)
	if err != nil {
		return nil, err
	}
	d.file = displayName(paths[0])
	return d, nil
}

// ReadVector reads a Matrix Market vector, a Matrix Market matrix of one column or
// one row, or plain text with one number a line. Paths and errors are as in [Read].
func ReadVector(ctx context.Context, opts *Options, path string) ([]float64, error) {
	return read(ctx, opts, path, parseVector)
}

// parser recognises the format of a text and parses it.
type parser[T any] func(ctx context.Context, src *text.Source, threads int) (T, error)

func parseData(ctx context.Context, src *text.Source, threads int) (*Data, error) {
	head, err := src.Head()
	if err != nil {
		return nil, err
	}
	if market.Recognise(head) {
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
	return &Data{X: f.X, Y: f.Labels, Format: LIBSVM, IndexBase: f.Base, Indices: f.Indices, line: f.Line}, nil
}

func parseVector(ctx context.Context, src *text.Source, threads int) ([]float64, error) {
	head, err := src.Head()
	if err != nil {
		return nil, err
	}
	if market.Recognise(head) {
		return market.ReadVector(ctx, src, threads)
	}
	return market.ReadList(ctx, src, threads)
}

// read parses a file on another goroutine, because opening or reading a pipe may
// block for ever and cannot be cancelled.
func read[T any](ctx context.Context, opts *Options, path string, parse parser[T]) (none T, err error) {
	if err := ctx.Err(); err != nil {
		return none, err
	}
	if opts == nil {
		opts = new(Options)
	}
	threads := min(team.Threads(opts.Threads), maxThreads)
	var (
		result T
		fault  error
		done   = make(chan struct{})
	)
	go func() {
		defer close(done)
		result, fault = parseFile(ctx, path, threads, parse)
	}()
	select {
	case <-ctx.Done():
	case <-done:
	}
	if err := ctx.Err(); err != nil {
		return none, err
	} else if fault != nil {
		return none, locate(path, fault)
	}
	return result, nil
}

func parseFile[T any](ctx context.Context, path string, threads int, parse parser[T]) (none T, err error) {
	f := os.Stdin
	if path != "-" {
		if f, err = os.Open(path); err != nil {
			return none, err
		}
		defer f.Close()
	}
	src, err := newSource(f)
	if err != nil {
		return none, err
	}
	return parse(ctx, src, threads)
}

// newSource returns the text from the current position of f to its end.
func newSource(f *os.File) (*text.Source, error) {
	info, err := f.Stat()
	if err != nil {
		return nil, err
	}
	// Files that the system makes up as they are read claim a size of 0.
	if info.Mode().IsRegular() && info.Size() > 0 {
		if start, err := f.Seek(0, io.SeekCurrent); err == nil && start <= info.Size() {
			return text.FromFile(f, start, info.Size())
		}
	}
	return text.FromStream(f)
}

// locate adds the file's name to an error.
func locate(path string, err error) *Error {
	e := &Error{File: displayName(path), Err: err}
	if inLine, ok := errors.AsType[*text.Error](err); ok {
		e.Line, e.Err = inLine.Line, inLine.Err
	} else if inPath, ok := errors.AsType[*fs.PathError](err); ok {
		e.Err = inPath.Err // which would repeat the name
	}
	return e
}

func displayName(path string) string {
	if path == "-" {
		return "standard input"
	}
	return path
}
