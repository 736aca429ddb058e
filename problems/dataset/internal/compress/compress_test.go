package compress

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"strings"
	"testing"
	"testing/iotest"
)

var names = []string{"gzip", "bzip2", "xz", "zstd"}

func fixture(t testing.TB, name string) []byte {
	b, err := os.ReadFile("../../testdata/binary/squares." + name)
	if err != nil {
		t.Fatal(err)
	}
	return b
}

func squares() (text string) {
	for i := range 20 {
		text += fmt.Sprintf("%d 1:%d\n", i, i*i)
	}
	return text
}

func unpack(r io.Reader) (text, name string, err error) {
	plain, name, err := Open(r)
	if err != nil {
		return "", name, err
	}
	defer plain.Close()
	b, err := io.ReadAll(io.LimitReader(plain, 1<<20))
	return string(b), name, err
}

func TestConcatenated(t *testing.T) {
	for _, want := range names {
		b := bytes.Repeat(fixture(t, want), 2)
		if want == "xz" {
			b = append(b, make([]byte, 32)...) // stream padding
		}
		text, name, err := unpack(iotest.OneByteReader(bytes.NewReader(b)))
		if err != nil || name != want || text != squares()+squares() {
			t.Errorf("%s: got %q, %q, %v", want, text, name, err)
		}
	}
}

func TestPlain(t *testing.T) {
	for _, want := range []string{"", "1", "BZh9,price\n1,2\n", squares()} {
		if text, name, err := unpack(strings.NewReader(want)); text != want || name != "" || err != nil {
			t.Errorf("%q: got %q, %q, %v", want, text, name, err)
		}
	}
}

func TestEveryTruncation(t *testing.T) {
	for _, name := range names {
		b := bytes.Repeat(fixture(t, name), 2)
		for n := HeadSize; n < len(b); n++ {
			_, _, err := unpack(bytes.NewReader(b[:n]))
			if n != len(b)/2 && (err == nil || !strings.Contains(err.Error(), name+" archive is")) {
				t.Errorf("%s cut to %d of %d bytes: %v", name, n, len(b), err)
			}
		}
	}
}

func TestDamageNeverChangesText(t *testing.T) {
	for _, name := range names {
		whole := fixture(t, name)
		for k := HeadSize; k < len(whole); k++ {
			b := slices.Clone(whole)
			b[k] ^= 4
			if text, _, err := unpack(bytes.NewReader(b)); err == nil && text != squares() {
				t.Errorf("%s with byte %d damaged gave %q", name, k, text)
			}
		}
	}
}

func TestWindowLimit(t *testing.T) {
	// A frame with a window of 2 GiB and one empty block.
	_, _, err := unpack(strings.NewReader("\x28\xb5\x2f\xfd\x00\xa8\x01\x00\x00"))
	if err == nil || !strings.Contains(err.Error(), "256 MiB") {
		t.Errorf("got %v", err)
	}
}

func TestReadFailure(t *testing.T) {
	want := errors.New("disk failure")
	for _, name := range names {
		r := io.MultiReader(bytes.NewReader(fixture(t, name)[:40]), iotest.ErrReader(want))
		if _, _, err := unpack(r); !errors.Is(err, want) {
			t.Errorf("%s: got %v", name, err)
		}
	}
}

func FuzzOpen(f *testing.F) {
	for _, name := range names {
		f.Add(fixture(f, name))
	}
	f.Fuzz(func(t *testing.T, b []byte) {
		text, name, err := unpack(bytes.NewReader(b))
		if name == "" && len(b) < 1<<20 && (err != nil || text != string(b)) {
			t.Errorf("plain input became %q, %v", text, err)
		} else if errors.Is(err, io.ErrUnexpectedEOF) {
			t.Errorf("%v could pass for the end of the input", err)
		}
	})
}

func TestZerosAfterGzip(t *testing.T) {
	padded := append(fixture(t, "gzip"), make([]byte, 700)...)
	if text, _, err := unpack(bytes.NewReader(bytes.Repeat(padded, 2))); err != nil || text != squares()+squares() {
		t.Errorf("got %q, %v", text, err)
	}
	if _, _, err := unpack(bytes.NewReader(append(padded, "not an archive"...))); err == nil {
		t.Error("text after the zeros was passed over")
	}
}

func TestForeignXZFilterIsNamed(t *testing.T) {
	if _, _, err := unpack(bytes.NewReader(fixture(t, "xz-x86"))); err == nil || !strings.Contains(err.Error(), "x86 filter") {
		t.Errorf("got %v", err)
	}
}
