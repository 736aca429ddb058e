package text

import (
	"bytes"
	"context"
	"io"
	"math"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/msbacon/msbacon-sparse/internal/parallel/team"
	"github.com/msbacon/msbacon-sparse/problems/dataset/internal/number"
)

// overshoot is how far past its share a chunk is first read, in the hope that its
// last line ends there.
const overshoot = 4 << 10

// Chunk is a run of whole lines, perhaps of none.
type Chunk struct {
	Index int // its place in the source, from 0

	// Text ends each line with '\n', holds no '\r', and has [number.Padding] bytes
	// of spare capacity. It is overwritten by a later chunk.
	Text []byte

	// Err is a failure to read, in which case Text is empty. A line number in it
	// counts from the start of the chunk.
	Err error
}

// Repeatable reports whether the source can be walked more than once.
func (s *Source) Repeatable() bool { return s.file != nil }

// Chunks returns the number of chunks of a repeatable source.
func (s *Source) Chunks() int {
	size := int64(s.ChunkSize)
	return int((s.end - s.start + size - 1) / size)
}

// Walk visits the chunks on several threads. Once visit returns false for a chunk,
// later ones may be left out, but all earlier ones are still visited, so the first
// fault in the file is always found. The only error is the context's.
func (s *Source) Walk(ctx context.Context, threads int, visit func(Chunk) bool) error {
	if s.file != nil {
		s.walkFile(ctx, threads, visit)
	} else {
		s.walkStream(ctx, threads, visit)
	}
	return ctx.Err()
}

func (s *Source) walkFile(ctx context.Context, threads int, visit func(Chunk) bool) {
	n := s.Chunks()
	threads = max(1, min(threads, n))
	var (
		mu   sync.Mutex
		next int
		// stop is the index from which no chunk is needed.
		stop atomic.Int64
	)
	stop.Store(math.MaxInt64)
	// Threads claim runs that shrink towards the end. Long runs keep them from
	// faulting in the same pages of the result; short ones let them finish together.
	claim := func() (lo, hi int) {
		mu.Lock()
		defer mu.Unlock()
		lo = next
		next = min(n, next+1+(n-next)/(2*threads))
		return lo, next
	}
	team.Run(threads, func(int) {
		var buf []byte
		for lo, hi := claim(); lo < hi; lo, hi = claim() {
			for k := lo; k < hi; k++ {
				if int64(k) >= stop.Load() || ctx.Err() != nil {
					return
				}
				text, err := s.load(&buf, k)
				if !visit(Chunk{k, text, err}) {
					mu.Lock()
					stop.Store(min(stop.Load(), int64(k)))
					mu.Unlock()
				}
			}
		}
	})
}

// load returns the lines that start within the k-th share of the file's bytes. It
// depends on no other chunk, so any range of chunks can be read alone.
func (s *Source) load(buf *[]byte, k int) ([]byte, error) {
	lo := s.start + int64(k)*int64(s.ChunkSize)
	hi := min(lo+int64(s.ChunkSize), s.end)
	if k > 0 {
		lo-- // the byte before tells whether a line starts here
	}
	b, share := (*buf)[:0], int(hi-lo)
	first := 0
	for more := share + min(overshoot, s.ChunkSize); ; more = len(b) - share + 1 {
		had := len(b)
		b = grow(b, int(min(int64(more), s.end-lo-int64(had))))
		*buf = b
		if n, err := s.file.ReadAt(b[had:], lo+int64(had)); n < len(b)-had {
			if err == io.EOF {
				err = ErrChanged
			}
			return nil, err
		}
		if had == 0 && k > 0 {
			first = lineEnd(b)
			if first < 0 || first >= share {
				return nil, nil
			}
		}
		if n := lineEnd(b[share-1:]); n >= 0 {
			return normalise(b[first : share-1+n]), nil
		} else if lo+int64(len(b)) == s.end {
			return normalise(b[first:]), nil
		} else if len(b)-share > s.maxLine {
			before := normalise(b[first:share])
			return nil, &Error{bytes.Count(before, []byte{'\n'}), errLongLine}
		}
	}
}

func (s *Source) walkStream(ctx context.Context, threads int, visit func(Chunk) bool) {
	var (
		mu    sync.Mutex // held while reading
		index int
		rest  []byte // the unfinished line that the last chunk left
		done  atomic.Bool
	)
	next := func(buf *[]byte) (c Chunk, ok bool) {
		mu.Lock()
		defer mu.Unlock()
		if done.Load() || ctx.Err() != nil {
			return c, false
		}
		b, end, err := s.fill(append((*buf)[:0], rest...))
		*buf = b
		rest = append(rest[:0], b[end:]...)
		c = Chunk{Index: index, Text: b[:end]}
		index++
		if err != nil {
			done.Store(true)
			if err != io.EOF {
				c.Text, c.Err = nil, err
			}
		}
		return c, true
	}
	team.Run(threads, func(int) {
		var buf []byte
		for c, ok := next(&buf); ok; c, ok = next(&buf) {
			c.Text = normalise(c.Text)
			if !visit(c) {
				done.Store(true)
			}
		}
	})
}

// fill extends b from the stream until it holds a whole line or the stream ends,
// and returns the length of its whole lines.
func (s *Source) fill(b []byte) (_ []byte, end int, err error) {
	for len(b) <= s.maxLine {
		had := len(b)
		b = grow(b, s.ChunkSize)
		// Not io.ReadFull, whose ErrUnexpectedEOF would hide that of a decoder.
		for at, n := had, 0; at < len(b); at += n {
			n, err = s.stream.Read(b[at:])
			if err != nil {
				return b[:at+n], at + n, err
			}
		}
		// A final '\r' may be half of a line ending.
		from := max(had-1, 0)
		if n := bytes.LastIndexAny(bytes.TrimSuffix(b[from:], []byte{'\r'}), "\r\n"); n >= 0 {
			return b, from + n + 1, nil
		}
	}
	return b, len(b), &Error{1, errLongLine}
}

// grow lengthens b by n, leaving room for a final newline and the padding.
func grow(b []byte, n int) []byte {
	return slices.Grow(b, n+2+number.Padding)[:len(b)+n]
}

// lineEnd returns the length of the first line of b with its ending, or −1 if more
// bytes are needed to tell.
func lineEnd(b []byte) int {
	lf := bytes.IndexByte(b, '\n')
	before := b
	if lf >= 0 {
		before = b[:lf]
	}
	if cr := bytes.IndexByte(before, '\r'); cr >= 0 && cr+1 < len(before) {
		return cr + 1
	} else if lf >= 0 {
		return lf + 1
	}
	return -1
}

// normalise ends every line with '\n', in place. "\r\n" becomes " \n", so that
// nothing has to move.
func normalise(b []byte) []byte {
	for rest := b; ; {
		i := bytes.IndexByte(rest, '\r')
		if i < 0 {
			break
		}
		rest[i] = '\n'
		if i+1 < len(rest) && rest[i+1] == '\n' {
			rest[i] = ' '
		}
		rest = rest[i+1:]
	}
	if len(b) > 0 && b[len(b)-1] != '\n' {
		b = append(b, '\n')
	}
	return b
}
