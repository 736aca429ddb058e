package text

import (
	"errors"
	"io"
	"math/rand/v2"
	"strings"
	"testing"
	"testing/iotest"
)

// walk joins the chunks of src, up to the first error.
func walk(t *testing.T, src *Source) (all string, err error) {
	t.Helper()
	if err := src.Walk(t.Context(), 1, func(c Chunk) bool {
		if len(c.Text) > 0 && c.Text[len(c.Text)-1] != '\n' {
			t.Fatalf("chunk %q ends within a line", c.Text)
		}
		all, err = all+string(c.Text), c.Err
		return err == nil
	}); err != nil {
		t.Fatal(err)
	}
	return all, err
}

func sources(t *testing.T, content string, chunk int) []*Source {
	t.Helper()
	file, err1 := FromFile(strings.NewReader(content), 0, int64(len(content)))
	stream, err2 := FromStream(iotest.HalfReader(strings.NewReader(content)))
	if err := errors.Join(err1, err2); err != nil {
		t.Fatal(err)
	}
	file.ChunkSize, stream.ChunkSize = chunk, chunk
	return []*Source{file, stream}
}

func TestChunksHoldEachLineOnce(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	for range 5000 {
		b := make([]byte, 1+rng.IntN(30))
		for k := range b {
			b[k] = "abcd\r\n"[rng.IntN(6)]
		}
		want := strings.TrimSuffix(strings.NewReplacer("\r\n", " \n", "\r", "\n").Replace(string(b)), "\n") + "\n"
		for _, src := range sources(t, string(b), 1+rng.IntN(9)) {
			if got, err := walk(t, src); got != want || err != nil {
				t.Fatalf("%q in chunks of %d gives %q, %v", b, src.ChunkSize, got, err)
			}
		}
	}
}

func TestLongLineIsRefused(t *testing.T) {
	for _, src := range sources(t, "a\nb\n"+strings.Repeat("c", 500), 16) {
		src.maxLine = 100
		before, err := walk(t, src)
		if e, ok := errors.AsType[*Error](err); !ok || e.Err != errLongLine || strings.Count(before, "\n")+e.Line != 3 {
			t.Errorf("got %v after %q, want a long line 3", err, before)
		}
	}
}

func TestCutInputIsAnError(t *testing.T) {
	content := strings.Repeat("line\n", headSize)
	file, _ := FromFile(strings.NewReader(content), 0, int64(len(content))+1)
	if _, err := walk(t, file); err != ErrChanged {
		t.Errorf("a file that shrank: error %v", err)
	}
	stream, _ := FromStream(io.MultiReader(strings.NewReader(content), iotest.ErrReader(io.ErrUnexpectedEOF)))
	if _, err := walk(t, stream); err != io.ErrUnexpectedEOF {
		t.Errorf("a stream that failed: error %v", err)
	}
}
