package compress

import (
	"bufio"
	"encoding/binary"
	"errors"
	"hash/crc32"
	"io"
	"math/bits"

	"github.com/ulikunitz/xz"
	"github.com/ulikunitz/xz/lzma"
)

// xzReader insists that the input ends with a stream footer. The decoder alone
// reports a clean end for an archive that is cut between two blocks.
type xzReader struct {
	decoder io.Reader
	in      *xzInput
}

func newXZ(r *bufio.Reader) (io.Reader, error) {
	in := &xzInput{r: r}
	decoder, err := xz.ReaderConfig{DictCap: maxWindow}.NewReader(in)
	return xzReader{decoder, in}, err
}

func (x xzReader) Read(p []byte) (int, error) {
	n, err := x.decoder.Read(p)
	if err == io.EOF && !x.in.endsInFooter() {
		err = io.ErrUnexpectedEOF
	}
	return n, err
}

// foreignFilter names the first filter of an archive's first block, unless that is LZMA2 or cannot be told.
func foreignFilter(r *bufio.Reader) string {
	const streamHeader = 12
	head, _ := r.Peek(streamHeader + 32)
	if len(head) < streamHeader+32 || head[streamHeader] == 0 { // there is no block
		return ""
	}
	flags, rest := head[streamHeader+1], head[streamHeader+2:]
	for range bits.OnesCount8(flags & 0xc0) { // the sizes that the header gives
		_, n := binary.Uvarint(rest)
		rest = rest[max(n, 0):]
	}
	return map[byte]string{3: "delta", 4: "x86", 5: "PowerPC", 6: "IA-64", 7: "ARM", 8: "ARM-Thumb", 9: "SPARC", 10: "ARM64", 11: "RISC-V"}[rest[0]]
}

func exceedsDictionary(err error) bool {
	_, ok := errors.AsType[*lzma.ErrDictSize](err)
	return ok
}

// footerSize is the length of a stream footer: a CRC-32, the six bytes it covers, and "YZ".
const footerSize = 12

// xzInput keeps the last bytes read, leaving out the zeros that may pad a stream.
type xzInput struct {
	r          io.Reader
	ring       [16]byte
	end, zeros uint
}

func (in *xzInput) Read(p []byte) (int, error) {
	n, err := in.r.Read(p)
	for _, b := range p[:n] {
		if b == 0 {
			in.zeros = min(in.zeros+1, footerSize)
			continue
		}
		for ; in.zeros > 0; in.zeros-- {
			in.keep(0)
		}
		in.keep(b)
	}
	return n, err
}

func (in *xzInput) keep(b byte) {
	in.ring[in.end%uint(len(in.ring))] = b
	in.end++
}

func (in *xzInput) endsInFooter() bool {
	var f [footerSize]byte
	for i := range f {
		f[i] = in.ring[(in.end-footerSize+uint(i))%uint(len(in.ring))]
	}
	return string(f[10:]) == "YZ" && binary.LittleEndian.Uint32(f[:4]) == crc32.ChecksumIEEE(f[4:10])
}
