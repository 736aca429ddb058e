// Package numpy reads NumPy's .npy arrays and SciPy's sparse .npz matrices.
//
// The .npy format is a one-line header before raw values. It is read here because the
// npyio library allocates whatever lengths a header claims, and lacks 16-bit floats.
package numpy

import (
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"
	"regexp"
	"strconv"
	"strings"

	"github.com/msbacon/msbacon-sparse/internal/memory"
)

// Magic starts every .npy file.
const Magic = "\x93NUMPY"

const (
	maxHeader = 1 << 16 // the header of an array of numbers takes about a hundred bytes
	batch     = 1 << 13 // values decoded at a time, few enough to stay in cache
)

// array is a header, and the stream of values that follows it.
type array struct {
	dtype
	order   binary.ByteOrder
	fortran bool // the first index varies fastest
	shape   []int64
	count   int64
	r       io.Reader
}

// open reads the header of a .npy file, and holds it against the file's size.
func open(r io.Reader, size int64) (*array, error) {
	var start [12]byte
	if _, err := io.ReadFull(r, start[:10]); err != nil {
		return nil, truncated(err)
	} else if string(start[:6]) != Magic {
		return nil, errors.New("not a NumPy array")
	}
	switch major, minor := start[6], start[7]; {
	case major < 1 || major > 3 || minor != 0:
		return nil, fmt.Errorf("version %d.%d of the NumPy format is not supported", major, minor)
	case major > 1: // the length has four bytes
		if _, err := io.ReadFull(r, start[10:]); err != nil {
			return nil, truncated(err)
		}
		size -= 2
	}
	length := binary.LittleEndian.Uint32(start[8:])
	if length > maxHeader {
		return nil, fmt.Errorf("a NumPy header of %d bytes is above the limit of %d", length, maxHeader)
	}
	header := make([]byte, length)
	if _, err := io.ReadFull(r, header); err != nil {
		return nil, truncated(err)
	}
	a := &array{r: r}
	if err := a.parse(string(header)); err != nil {
		return nil, err
	}
	switch need, have := memory.Product(a.count, int64(a.width)), size-10-int64(length); {
	case need > have:
		return nil, fmt.Errorf("the array is truncated: %d bytes are too few for the shape %v", have, a.shape)
	case need < have:
		return nil, fmt.Errorf("%d bytes follow the array; save one array in each file", have-need)
	}
	return a, nil
}

func truncated(err error) error {
	if err == io.EOF || err == io.ErrUnexpectedEOF {
		return errors.New("the array is truncated")
	}
	return err
}

// parse reads the header, a Python dictionary with three keys in any order.
func (a *array) parse(header string) error {
	field := func(key, value string) (string, bool) {
		m := regexp.MustCompile(`['"]` + key + `['"]\s*:\s*` + value).FindStringSubmatch(header)
		if m == nil {
			return "", false
		}
		return m[1], true
	}
	if _, ok := field("descr", `(\[)`); ok {
		return errors.New("structured arrays are not supported; save a plain array of numbers")
	}
	descr, ok1 := field("descr", `['"]([<>|=][A-Za-z][\w\[\]]{0,20})['"]`)
	fortran, ok2 := field("fortran_order", `(True|False)`)
	shape, ok3 := field("shape", `\(([^)]{0,200})\)`)
	if !ok1 || !ok2 || !ok3 {
		return errors.New("the NumPy header lacks a valid descr, fortran_order or shape")
	}
	a.fortran = fortran == "True"
	for _, dim := range strings.Fields(strings.ReplaceAll(shape, ",", " ")) {
		n, err := strconv.ParseUint(strings.TrimSuffix(dim, "L"), 10, 63) // Python 2 wrote 3L
		if err != nil {
			return fmt.Errorf("the NumPy header has the invalid shape %q", shape)
		}
		a.shape = append(a.shape, int64(n))
	}
	a.count = memory.Product(a.shape...)
	return a.parseType(descr)
}

func (a *array) parseType(descr string) error {
	a.order, a.kind = binary.LittleEndian, descr[1]
	if descr[0] == '>' {
		a.order = binary.BigEndian
	}
	a.width, _ = strconv.Atoi(descr[2:]) // only widths that are listed below pass
	switch descr[1:] {
	case "b1", "i1", "i2", "i4", "i8", "u1", "u2", "u4", "u8", "f2", "f4", "f8", "S3":
		return nil
	case "U3": // like S3, the name of a sparse layout
		a.width *= 4
		return nil
	}
	return a.unsupported()
}

func (a *array) unsupported() error {
	name := "such"
	switch a.kind {
	case 'O':
		name = "object"
	case 'c':
		name = "complex"
	case 'S', 'U':
		name = "text"
	case 'M', 'm':
		name = "date and time"
	case 'f':
		name = "long double"
	}
	return fmt.Errorf("%s arrays are not supported; save booleans, integers or floats of at most 64 bits", name)
}

func (a *array) isText() bool { return a.kind == 'S' || a.kind == 'U' }

// each passes the values to use, in batches, in the order of the file.
func (a *array) each(ctx context.Context, use func([]float64) error) error {
	if a.isText() {
		return a.unsupported()
	}
	values := make([]float64, min(a.count, batch))
	raw := make([]byte, len(values)*a.width)
	for left := a.count; left > 0; left -= batch {
		if err := ctx.Err(); err != nil {
			return err
		}
		n := int(min(left, batch))
		if _, err := io.ReadFull(a.r, raw[:n*a.width]); err != nil {
			return truncated(err)
		}
		for k := range n {
			values[k] = a.decode(raw[k*a.width:])
		}
		if err := use(values[:n]); err != nil {
			return err
		}
	}
	// A member of an archive verifies its checksum on reaching its end.
	_, err := io.Copy(io.Discard, a.r)
	return err
}

func (a *array) decode(b []byte) float64 {
	bits := uint64(b[0])
	switch a.width {
	case 2:
		bits = uint64(a.order.Uint16(b))
	case 4:
		bits = uint64(a.order.Uint32(b))
	case 8:
		bits = a.order.Uint64(b)
	}
	switch {
	case a.kind == 'b':
		return float64(min(bits, 1))
	case a.kind == 'u':
		return float64(bits)
	case a.kind == 'i':
		spare := 64 - 8*a.width
		return float64(int64(bits<<spare) >> spare)
	case a.width == 2:
		return Half(uint16(bits))
	case a.width == 4:
		return float64(math.Float32frombits(uint32(bits)))
	}
	return math.Float64frombits(bits)
}

// Half returns the value of an IEEE 754 binary16 number.
func Half(bits uint16) float64 {
	sign := 1 - 2*float64(bits>>15)
	exponent, fraction := int(bits>>10&31), float64(bits&1023)
	switch {
	case exponent == 0:
		return sign * math.Ldexp(fraction, -24)
	case exponent < 31:
		return sign * math.Ldexp(1024+fraction, exponent-25)
	case fraction == 0:
		return sign * math.Inf(1)
	}
	return math.NaN()
}

// collect returns all the values, if each passes the check.
// The result grows as values arrive, since an archive may lie about a member's size.
func collect[T int32 | int64 | float64](ctx context.Context, a *array, check func(float64) error) ([]T, error) {
	if err := memory.Check(memory.Product(a.count, int64(binary.Size(T(0)))), "the array"); err != nil {
		return nil, err
	}
	all := make([]T, 0, min(a.count, batch))
	err := a.each(ctx, func(values []float64) error {
		if len(all) == cap(all) {
			all = append(make([]T, 0, min(a.count, 4*int64(len(all)))), all...)
		}
		for _, v := range values {
			if err := check(v); err != nil {
				return fmt.Errorf("value %d: %w", len(all)+1, err)
			}
			all = append(all, T(v))
		}
		return nil
	})
	return all, err
}

func finite(v float64) error {
	if math.IsNaN(v) || math.IsInf(v, 0) {
		return fmt.Errorf("%v is not a finite number", v)
	}
	return nil
}
