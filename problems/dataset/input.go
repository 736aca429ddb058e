package dataset

import (
	"bufio"
	"bytes"
	"cmp"
	"fmt"
	"io"
	"os"
	"slices"

	"golang.org/x/text/encoding/htmlindex"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"

	"github.com/msbacon/msbacon-sparse/internal/memory"
	"github.com/msbacon/msbacon-sparse/problems/dataset/internal/compress"
	"github.com/msbacon/msbacon-sparse/problems/dataset/internal/text"
)

// magicSize covers the signature of every archive and binary format.
const magicSize = 512

// input is an open file, unpacked. It holds either text or a binary format.
type input struct {
	path        string
	compression string
	text        *text.Source
	// format is the format of a binary file.
	format Format
	binary *io.SectionReader
	meter  *meter
}

// withInput opens a path for the length of a call.
func withInput(path string, opts *Options, m *meter, use func(*input) error) (err error) {
	f := os.Stdin
	if path != "-" {
		f, err = os.Open(path)
		if err != nil {
			return err
		}
		defer f.Close()
	}
	in, head := &input{path: path, meter: m}, make([]byte, magicSize)
	stream, file := io.Reader(metered{f, m}), section(f, m)
	if file != nil {
		n, err := file.ReadAt(head, 0)
		if err != nil && err != io.EOF {
			return err
		}
		stream = file
		head = head[:n]
	}
	if _, packed := compress.Recognise(head); packed || file == nil {
		plain, name, err := compress.Open(stream)
		if err != nil {
			return err
		}
		defer plain.Close()
		buffered := bufio.NewReader(plain)
		head, err = buffered.Peek(magicSize)
		if err != nil && err != io.EOF {
			return err
		}
		stream = buffered
		file = nil
		in.compression = name
	}
	found, _ := recogniseBinary(head)
	in.format = cmp.Or(opts.Format, found)
	if in.format != NPY && in.format != NPZ && in.format != Parquet {
		in.text, err = openText(stream, file, opts.Encoding)
	} else if opts.textOnly {
		return nil
	} else if file == nil {
		in.binary, err = hold(stream)
	} else {
		in.binary = file
	}
	if err != nil {
		return err
	}
	return use(in)
}

// section returns f from its current position on, or nil if it can only be read in order.
func section(f *os.File, m *meter) *io.SectionReader {
	// Files that the system makes up as they are read claim a size of 0.
	if info, err := f.Stat(); err == nil && info.Mode().IsRegular() && info.Size() > 0 {
		if start, err := f.Seek(0, io.SeekCurrent); err == nil && start <= info.Size() {
			return io.NewSectionReader(metered{f, m}, start, info.Size()-start)
		}
	}
	return nil
}

// openText returns the text of file, or of stream if file is nil.
func openText(stream io.Reader, file *io.SectionReader, encoding string) (*text.Source, error) {
	if encoding != "" {
		enc, err := htmlindex.Get(encoding)
		if err != nil {
			return nil, fmt.Errorf("--encoding %q is unknown; examples are utf-8, utf-16le, windows-1252 and shift_jis", encoding)
		} else if enc != unicode.UTF8 {
			return text.FromStream(transform.NewReader(stream, unicode.BOMOverride(enc.NewDecoder())))
		}
	}
	if file != nil {
		return text.FromFile(file, 0, file.Size())
	}
	return text.FromStream(stream)
}

// hold reads a stream into memory, for a format that needs random access.
func hold(r io.Reader) (*io.SectionReader, error) {
	b, err := readAll(r)
	if err != nil {
		return nil, err
	}
	return io.NewSectionReader(bytes.NewReader(b), 0, int64(len(b))), nil
}

// readAll is [io.ReadAll] within the memory that the process may use.
func readAll(r io.Reader) ([]byte, error) {
	for b := []byte(nil); ; {
		if len(b) == cap(b) {
			more := len(b)/2 + magicSize
			if err := memory.Check(2*int64(len(b))+int64(more), "holding the stream"); err != nil {
				return nil, err
			}
			b = slices.Grow(b, more)
		}
		n, err := r.Read(b[len(b):cap(b)])
		b = b[:len(b)+n]
		if err == io.EOF {
			return b, nil
		} else if err != nil {
			return nil, err
		}
	}
}
