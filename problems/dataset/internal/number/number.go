// Package number converts decimal text to numbers, eight digits at a time, with the
// rounding of [strconv.ParseFloat].
//
// Its functions take a buffer and a position rather than a field, so that finding
// the end of a number and converting it are one step. The number must be followed
// by a byte that ends it, and the buffer must have [Padding] bytes of capacity
// beyond that byte.
package number

import (
	"encoding/binary"
	"math"
	"math/bits"
)

// Padding is how far past the end of a number a load may reach.
const Padding = 32

const (
	// maxDigits is the most decimal digits that always fit in a uint64.
	maxDigits = 19
	// maxExact is the largest k for which 10ᵏ is a float64.
	maxExact = 22
	// maxFive is the largest k for which 5ᵏ fits in a uint64.
	maxFive = 27
)

// These are longer than needed so that a mask can replace the bounds check.
var (
	tens      = [16]uint64{1, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8}
	floatTens = [32]float64{
		1, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11,
		1e12, 1e13, 1e14, 1e15, 1e16, 1e17, 1e18, 1e19, 1e20, 1e21, 1e22,
	}
	fives = func() (p [maxFive + 1]uint64) {
		p[0] = 1
		for k := range maxFive {
			p[k+1] = 5 * p[k]
		}
		return p
	}()
)

// Digits returns the value and the count, from 0 to 8, of the digits that b starts
// with. It looks at the first eight bytes, and has no branch to mispredict.
func Digits(b []byte) (value uint64, n int) {
	x := binary.LittleEndian.Uint64(b) ^ 0x3030303030303030
	// Adding 0x76 sets the top bit of a byte above 9. A carry out of a byte can only
	// spoil later ones, and comes from a byte that already ends the run.
	n = bits.TrailingZeros64((x+0x7676767676767676|x)&0x8080808080808080) >> 3
	x <<= uint(64 - 8*n)
	// Each product merges neighbours: digits to pairs, to fours, to all eight.
	x = x * (10<<8 + 1) >> 8 & 0x00ff00ff00ff00ff
	x = x * (100<<16 + 1) >> 16 & 0x0000ffff0000ffff
	return x * (10000<<32 + 1) >> 32, n
}

// Decimal returns whole + fraction/10^places, for up to seven digits in each. The
// digits together and their power of ten are both exact, so one division rounds
// correctly.
func Decimal(whole, fraction uint64, places int) float64 {
	return float64(int64(whole*tens[places&7]+fraction)) / floatTens[places&7]
}

// Uint returns the value and the end of the digits at b[i]. ok is false if there
// are none, or more than 19.
func Uint(b []byte, i int) (value uint64, end int, ok bool) {
	value, end = extend(0, b, i)
	return value, end, end > i && end-i <= maxDigits
}

// extend appends the digits at b[i] to m, modulo 2⁶⁴.
func extend(m uint64, b []byte, i int) (value uint64, end int) {
	for {
		v, n := Digits(b[i : i+8])
		m = m*tens[n&15] + v
		i += n
		if n < 8 {
			return m, i
		}
	}
}

// Float converts the decimal number that starts at b[i], and returns its end. ok is
// false if there is none, and also for the rare numbers that need [Parse]: those
// with over 19 significant digits or an extreme exponent. The caller must check
// that b[end] may follow a number.
func Float(b []byte, i int) (value float64, end int, ok bool) {
	var minus int
	if b[i] == '-' {
		minus = 1
	}
	// Most numbers have up to seven digits on each side of the point.
	w := (*[Padding]byte)(b[i+minus : i+minus+Padding])
	var m uint64
	var n int
	if d := w[0] - '0'; d <= 9 && w[1] == '.' {
		m = uint64(d)
		n = 1
	} else {
		m, n = Digits(w[:])
		if uint(n-1) >= 7 {
			return long(b, i)
		}
	}
	n &= 7
	if w[n] == '.' {
		fraction, places := Digits(w[n+1 : n+9])
		if places == 8 {
			return long(b, i)
		}
		value = Decimal(m, fraction, places)
		n += 1 + places&7
	} else {
		value = float64(int64(m))
	}
	if w[n]|0x20 == 'e' {
		return long(b, i)
	}
	return math.Float64frombits(math.Float64bits(value) | uint64(minus)<<63), i + minus + n, true
}

// long is Float for a number of any form.
func long(b []byte, i int) (value float64, end int, ok bool) {
	var sign uint64
	if c := b[i]; c == '-' || c == '+' {
		sign = uint64(c&4) << 61 // Bit 2 is set in '-', and not in '+'.
		i++
	}
	m, end := extend(0, b, i)
	digits, exp := end-i, 0
	if b[end] == '.' {
		point := end + 1
		m, end = extend(m, b, point)
		digits += end - point
		exp = point - end
	}
	if digits == 0 {
		return 0, end, false
	}
	for ; digits > maxDigits; i++ { // m has not wrapped if the excess is leading zeros
		if b[i] == '0' {
			digits--
		} else if b[i] != '.' {
			return 0, end, false
		}
	}
	if b[end]|0x20 == 'e' {
		end++
		direction := 1
		if c := b[end]; c == '-' || c == '+' {
			direction = ',' - int(c) // The code of ',' lies between those of '+' and '-'.
			end++
		}
		e, n := Digits(b[end : end+8])
		if n == 0 || n == 8 {
			return 0, end, false
		}
		exp += direction * int(e)
		end += n
	}
	value, ok = scale(m, exp)
	return math.Float64frombits(math.Float64bits(value) | sign), end, ok
}

// scale returns the float64 nearest to m·10^exp, if 128-bit integers can find it.
func scale(m uint64, exp int) (value float64, ok bool) {
	switch {
	case m == 0:
		return 0, true
	case m < 1<<53 && -maxExact <= exp && exp <= 0:
		return float64(int64(m)) / floatTens[-exp], true
	case exp < -maxFive || exp > maxFive:
		return 0, false
	}
	// 10^exp = 5^exp·2^exp. With m and the power of five shifted to fill their words,
	// their product or quotient is top·2^shift, with at least 62 bits in top, and a rest.
	five := fives[max(exp, -exp)]
	zm, zf := bits.LeadingZeros64(m), bits.LeadingZeros64(five)
	m <<= zm
	five <<= zf
	var top, rest uint64
	var shift int
	if exp >= 0 {
		top, rest = bits.Mul64(m, five)
		shift = exp + 64 - zm - zf
	} else {
		top, rest = bits.Div64(m>>1, m<<63, five)
		shift = exp - 63 - zm + zf
	}
	// The lowest bit records whether anything was dropped, which is all that the
	// conversion needs to break a tie. Halving makes room for a signed conversion.
	top = top>>1 | top&1 | min(rest, 1)
	return float64(int64(top)) * math.Float64frombits(uint64(1023+shift+1)<<52), true
}
