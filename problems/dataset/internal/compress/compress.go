// Package compress recognises gzip, bzip2, xz and zstd by content, and unpacks them.
package compress

import (
	"bufio"
	"compress/bzip2"
	"errors"
	"fmt"
	"io"

	"github.com/klauspost/compress/zstd"
)

const (
	// HeadSize is the most bytes that [Recognise] looks at.
	HeadSize = 10

	// maxWindow bounds the history that an archive can make its decoder keep. It is
	// twice what zstd --ultra -22 needs, and four times what xz -9 needs.
	maxWindow = 256 << 20

	// bufferSize makes the cost of system calls negligible beside that of decoding.
	bufferSize = 64 << 10
)

// Recognise returns the name of the compression of a file that starts with head.
func Recognise(head []byte) (name string, ok bool) {
	has := func(at int, magic string) bool {
		return len(head) >= at+len(magic) && string(head[at:at+len(magic)]) == magic
	}
	switch {
	case has(0, "\x1f\x8b"):
		return "gzip", true
	case has(0, "\xfd7zXZ\x00"):
		return "xz", true
	case has(0, "\x28\xb5\x2f\xfd"), has(1, "\x2a\x4d\x18") && head[0]>>4 == 5: // a frame, or a skippable one
		return "zstd", true
	case has(0, "BZh") && (has(4, "1AY&SY") || has(4, "\x17\x72\x45\x38\x50\x90")):
		// A table could start with "BZh", so the mark of a block or of the end must follow.
		return "bzip2", true
	}
	return "", false
}

// Open returns the unpacked content of r and the name of its compression. Input that
// is not compressed passes through, with an empty name. Concatenated archives are
// read as one, and io.EOF comes only after a whole archive. Closing plain releases
// the decoder and leaves r open.
func Open(r io.Reader) (plain io.ReadCloser, name string, err error) {
	src := &source{r: r}
	in := bufio.NewReaderSize(src, bufferSize)
	head, err := in.Peek(HeadSize)
	if err != nil && err != io.EOF {
		return nil, "", err
	}
	name, ok := Recognise(head)
	if !ok {
		return io.NopCloser(in), "", nil
	}
	a := &archive{name: name, src: src}
	switch name {
	case "gzip":
		a.decoder, err = newGzip(in)
	case "bzip2":
		a.decoder = bzip2.NewReader(in)
	case "xz":
		if filter := foreignFilter(in); filter != "" {
			return nil, name, fmt.Errorf("the xz archive uses the %s filter, which is not supported; unpack it first", filter)
		}
		a.decoder, err = newXZ(in)
	case "zstd":
		a.decoder, err = zstd.NewReader(in, zstd.WithDecoderConcurrency(1), zstd.WithDecoderMaxWindow(maxWindow))
	}
	if err != nil {
		return nil, name, a.explain(err)
	}
	return a, name, nil
}

// source remembers a failure to read, so that the archive is not blamed for it.
type source struct {
	r   io.Reader
	err error
}

func (s *source) Read(p []byte) (int, error) {
	if s.err != nil {
		return 0, s.err
	}
	n, err := s.r.Read(p)
	s.err = err
	return n, err
}

// archive puts a decoder's errors into plain words.
type archive struct {
	name    string
	src     *source
	decoder io.Reader
	err     error
}

func (a *archive) Read(p []byte) (n int, err error) {
	if a.err == nil {
		n, a.err = a.decoder.Read(p)
		if a.err != nil && a.err != io.EOF {
			a.err = a.explain(a.err)
		}
	}
	return n, a.err
}

func (a *archive) Close() error {
	if z, ok := a.decoder.(*zstd.Decoder); ok {
		z.Close()
	}
	return nil
}

// explain does not wrap the decoder's error, since callers of io.ReadFull take
// io.ErrUnexpectedEOF for the ordinary end of their input.
func (a *archive) explain(err error) error {
	switch {
	case a.src.err != nil && a.src.err != io.EOF:
		return a.src.err
	case errors.Is(err, io.ErrUnexpectedEOF), errors.Is(err, io.EOF):
		return fmt.Errorf("the %s archive is truncated", a.name)
	case errors.Is(err, zstd.ErrWindowSizeExceeded), errors.Is(err, zstd.ErrDecoderSizeExceeded), exceedsDictionary(err):
		return fmt.Errorf("the %s archive is corrupt, or needs a window above the limit of %d MiB; unpack it first", a.name, maxWindow>>20)
	}
	return fmt.Errorf("the %s archive is corrupt: %v", a.name, err)
}
