package chunks

import (
	"bytes"
	"errors"
	"fmt"
	"runtime"
	"testing"
)

func line(buf []byte, i int) []byte { return fmt.Appendln(buf, i) }

func TestWriteKeepsOrder(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(3))
	for _, n := range []int{0, 1, size, size + 1, 3 * size, 7*size + 5} {
		var want []byte
		for i := range n {
			want = line(want, i)
		}
		var got bytes.Buffer
		if err := Write(&got, n, line); err != nil || !bytes.Equal(got.Bytes(), want) {
			t.Errorf("%d items: wrong text, error %v", n, err)
		}
	}
}

// flaky fails its second write alone.
type flaky struct{ writes int }

var errFull = errors.New("disk full")

func (f *flaky) Write(p []byte) (int, error) {
	f.writes++
	if f.writes == 2 {
		return 0, errFull
	}
	return len(p), nil
}

func TestWriteStopsAtTheFirstError(t *testing.T) {
	var w flaky
	if err := Write(&w, 5*size, line); err != errFull || w.writes != 2 {
		t.Errorf("error %v after %d writes, want %v after 2", err, w.writes, errFull)
	}
}
