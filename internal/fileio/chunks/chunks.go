// Package chunks writes long runs of numbers as text, formatting them in parallel.
package chunks

import (
	"io"
	"math"
	"strconv"

	"github.com/msbacon/msbacon-sparse/internal/parallel/team"
)

const (
	// size is how many numbers a chunk has: enough to hide a system call and a
	// hand-over between threads, few enough for the text to stay in cache.
	size = 4096
	// itemBytes is room for the longest float64 and a separator.
	itemBytes = 25
	// maxWorkers is about where one thread's writing can no longer keep up.
	maxWorkers = 8
)

// Write writes items 0 to n−1 to w in order. item appends the text of item i to buf,
// and is called concurrently. Memory use does not grow with n.
func Write(w io.Writer, n int, item func(buf []byte, i int) []byte) error {
	return WriteRows(w, n, 1, item)
}

// WriteRows is [Write] for items of width numbers each. Memory use grows only with the size of one item.
func WriteRows(w io.Writer, n, width int, item func(buf []byte, i int) []byte) error {
	// Each chunk has this many items.
	items := max(1, size/max(width, 1))
	count := (n + items - 1) / items
	workers := max(1, min(team.Threads(0), maxWorkers, count))

	// The right to write goes round the workers, and carries the first error.
	turns := make([]chan error, workers)
	for p := range turns {
		turns[p] = make(chan error, 1)
	}
	turns[0] <- nil
	team.Run(workers, func(p int) {
		buf := make([]byte, 0, min(n, items)*width*itemBytes)
		for c := p; c < count; c += workers {
			buf = buf[:0]
			for i := c * items; i < min(n, (c+1)*items); i++ {
				buf = item(buf, i)
			}
			err := <-turns[p]
			if err == nil {
				_, err = w.Write(buf)
			}
			turns[(p+1)%workers] <- err
		}
	})
	return <-turns[count%workers]
}

// AppendFloat appends the shortest decimal that reads back as v. For a finite v it
// is a JSON number.
func AppendFloat(buf []byte, v float64) []byte {
	// Zero is common, since it is the coefficient of every empty column.
	if math.Float64bits(v) == 0 {
		return append(buf, '0')
	}
	return strconv.AppendFloat(buf, v, 'g', -1, 64)
}
