package compress

import (
	"bufio"
	"io"

	"github.com/klauspost/compress/gzip"
)

// gzipReader reads one member after another. It passes over zeros after a member, with which tapes and some
// uploads pad a file.
type gzipReader struct {
	*gzip.Reader
	in *bufio.Reader
}

func newGzip(in *bufio.Reader) (io.Reader, error) {
	z, err := gzip.NewReader(in)
	return gzipReader{z, in}, err
}

func (z gzipReader) Read(p []byte) (int, error) {
	z.Multistream(false)
	n, err := z.Reader.Read(p)
	if err != io.EOF {
		return n, err
	}
	for b := byte(0); b == 0; {
		b, err = z.in.ReadByte()
		if err != nil {
			return n, err
		}
	}
	_ = z.in.UnreadByte() // it follows a ReadByte
	return n, z.Reset(z.in)
}
