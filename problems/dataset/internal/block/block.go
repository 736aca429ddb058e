// Package block parses the chunks of a source in parallel and joins the results
// into single arrays.
//
// A file is read twice: once to bound what each chunk holds, which costs little
// more than the reading, and once to parse each chunk straight into its window of
// the final arrays. A stream is parsed into separate arrays, which are then copied.
package block

import (
	"context"
	"errors"
	"sync"

	"github.com/msbacon/msbacon-sparse/internal/memory"
	"github.com/msbacon/msbacon-sparse/internal/memory/pages"
	"github.com/msbacon/msbacon-sparse/problems/dataset/internal/text"
)

// Size counts what a text holds.
type Size struct{ Labels, Rows, Entries int }

func (s Size) plus(t Size) Size {
	return Size{s.Labels + t.Labels, s.Rows + t.Rows, s.Entries + t.Entries}
}

// bytes is the memory that the arrays take, if they have values.
func (s Size) bytes() int64 { return 8*int64(s.Labels) + 8*int64(s.Rows) + 12*int64(s.Entries) }

// Block is the result of parsing one chunk. Extra is for the format's own use.
type Block[T any] struct {
	// The parser fills these from the start. They are as long as the bound allows.
	Labels  []float64
	Ends    []int64 // for each row, the block's entries up to its end
	Indices []int32
	Values  []float64 // nil, for all ones, until StoreValues is called

	// The parser keeps these up to date, also when it fails.
	Used  Size
	Lines int // the lines parsed, not counting a faulty one
	Extra T

	// At is where the block starts in the joined arrays.
	At Size

	// window is where the block starts in the arrays that it is parsed into.
	window Size
	// values returns the values of those arrays, which the first call allocates.
	values  func() []float64
	skipped []gap
	err     error
}

// gap is a run of lines without a record.
type gap struct {
	// before is the record that follows the gap.
	before int
	// lines counts the lines of this gap and of all earlier ones.
	lines int
}

// StoreValues gives the block values, sets the first n to 1, and returns them.
func (b *Block[T]) StoreValues(n int) []float64 {
	b.Values = b.values()[b.window.Entries:][:len(b.Indices)]
	for k := range b.Values[:n] {
		b.Values[k] = 1
	}
	return b.Values
}

// SetValue sets the value of entry k, which follows the entries set before.
func (b *Block[T]) SetValue(k int, v float64) {
	if b.Values != nil {
		b.Values[k] = v
	} else if v != 1 {
		b.StoreValues(k)[k] = v
	}
}

// Skip notes that the current line is blank or a comment, and follows the given
// number of the block's records.
func (b *Block[T]) Skip(records int) {
	g := gap{records, b.Lines + 1 - records}
	if n := len(b.skipped); n > 0 && b.skipped[n-1].before == records {
		b.skipped[n-1] = g
	} else {
		b.skipped = append(b.skipped, g)
	}
}

// Format is a text format with at most one record a line. Its methods are called
// concurrently.
type Format[T any] interface {
	// Bound quickly returns an upper bound on what a chunk holds.
	Bound(chunk []byte) Size
	// Parse fills b from a chunk, and stops at the first fault.
	Parse(b *Block[T], chunk []byte) error
}

// Parse parses what remains of src. Beside an error in the text, which is the first
// in the file, it returns the blocks up to that error; these cannot be joined.
func Parse[T any](ctx context.Context, src *text.Source, threads int, f Format[T]) (*List[T], error) {
	list := &List[T]{header: src.Lines(), threads: threads}
	var err error
	if src.Repeatable() {
		err = list.parseFile(ctx, src, src.Chunks(), f)
	} else {
		err = list.parseStream(ctx, src, f)
	}
	if err != nil {
		return &List[T]{}, err
	}
	lines := list.header
	for k, b := range list.Blocks {
		b.At = list.Size
		list.Size = list.Size.plus(b.Used)
		if b.err != nil {
			list.Blocks = list.Blocks[:k+1]
			if e, ok := errors.AsType[*text.Error](b.err); ok {
				e.Line += lines
			}
			return list, b.err
		}
		lines += b.Lines
	}
	return list, nil
}

func (l *List[T]) parseFile(ctx context.Context, src *text.Source, n int, f Format[T]) error {
	bounds := make([]Size, n)
	l.Blocks = make([]*Block[T], n)
	for k := range l.Blocks {
		l.Blocks[k] = new(Block[T])
	}
	err := src.Walk(ctx, l.threads, func(c text.Chunk) bool {
		bounds[c.Index] = f.Bound(c.Text)
		l.Blocks[c.Index].err = c.Err
		return c.Err == nil
	})
	if err != nil {
		return err
	}
	var total Size
	for k, b := range l.Blocks {
		b.window = total
		total = total.plus(bounds[k])
	}
	if err := memory.CheckMore(total.bytes(), "the matrix"); err != nil {
		return err
	}
	l.shared = newArrays(total)
	return src.Walk(ctx, l.threads, func(c text.Chunk) bool {
		b := l.Blocks[c.Index]
		b.place(l.shared, b.window, bounds[c.Index])
		return b.err == nil && b.parse(f, c)
	})
}

func (l *List[T]) parseStream(ctx context.Context, src *text.Source, f Format[T]) error {
	var (
		mu    sync.Mutex
		total Size
	)
	return src.Walk(ctx, l.threads, func(c text.Chunk) bool {
		b, bound := new(Block[T]), f.Bound(c.Text)
		b.place(newArrays(bound), Size{}, bound)
		mu.Lock()
		for len(l.Blocks) <= c.Index {
			l.Blocks = append(l.Blocks, nil)
		}
		l.Blocks[c.Index] = b
		total = total.plus(bound)
		b.err = memory.Check(2*total.bytes(), "reading the matrix from a stream") // Join copies it
		mu.Unlock()
		return b.err == nil && b.parse(f, c)
	})
}

func (b *Block[T]) parse(f Format[T], c text.Chunk) bool {
	if c.Err != nil {
		b.err = c.Err
	} else if err := f.Parse(b, c.Text); err != nil {
		b.err = &text.Error{Line: b.Lines + 1, Err: err}
	}
	return b.err == nil
}

// place points the block at a window of a.
func (b *Block[T]) place(a *arrays, at, size Size) {
	b.Labels = a.labels[at.Labels:][:size.Labels]
	b.Ends = a.offsets[1+at.Rows:][:size.Rows]
	b.Indices = a.indices[at.Entries:][:size.Entries]
	b.Values = nil
	b.values = a.values
	b.window = at
}

// arrays is the storage that blocks are windows of.
type arrays struct {
	labels  []float64
	offsets []int64
	indices []int32
	values  func() []float64
}

func newArrays(size Size) *arrays {
	return &arrays{
		labels:  pages.Make[float64](size.Labels),
		offsets: pages.Make[int64](size.Rows + 1),
		indices: pages.Make[int32](size.Entries),
		values:  sync.OnceValue(func() []float64 { return pages.Make[float64](size.Entries) }),
	}
}
