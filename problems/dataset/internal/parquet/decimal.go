package parquet

import (
	"bytes"
	"math/big"
	"slices"
	"strconv"

	pq "github.com/parquet-go/parquet-go"

	"github.com/msbacon/msbacon-sparse/problems/dataset/internal/table"
)

// A float64 tells all decimals of exactDigits apart. A longer one may be an identifier, and keeps its own digits as a
// category. No writer has a scale above maxScale.
const exactDigits, maxScale = 15, 100

// decimal reads unscaled × 10^−scale by way of its digits, which rounds only once.
func decimal(scale int32) converter {
	exponent := "e" + strconv.FormatInt(-int64(scale), 10)
	var digits []byte
	return func(v pq.Value) table.Cell {
		digits = appendUnscaled(digits[:0], v)
		x, _ := strconv.ParseFloat(string(append(digits, exponent...)), 64) // Overflow gives an infinity, which the table refuses.
		significant := bytes.Trim(digits, "-0")
		if len(significant) <= exactDigits || scale < 0 || scale > maxScale {
			return number(x)
		}
		return table.Cell{Kind: table.Dressed, Value: x, Text: withoutPadding(withPoint(digits, int(scale)))}
	}
}

// decimalCategory reads decimals as categories. Each is named as a CSV file has it, with all the digits of its
// scale: 3.10, not 3.1. If the known categories of a model have only the short name, that is kept.
func decimalCategory(exact converter, scale int, known []string) converter {
	var digits []byte
	return func(v pq.Value) table.Cell {
		c := exact(v)
		digits = appendUnscaled(digits[:0], v)
		c.Text = withPoint(digits, scale)
		short := withoutPadding(c.Text)
		_, hasLong := slices.BinarySearch(known, string(c.Text))
		_, hasShort := slices.BinarySearch(known, string(short))
		if hasShort && !hasLong {
			c.Text = short
		}
		return c
	}
}

// appendUnscaled appends the sign and the digits of a decimal, without its point.
func appendUnscaled(dst []byte, v pq.Value) []byte {
	switch v.Kind() {
	case pq.Int32:
		return strconv.AppendInt(dst, int64(v.Int32()), 10)
	case pq.Int64:
		return strconv.AppendInt(dst, v.Int64(), 10)
	}
	b := v.ByteArray() // It is big-endian, in two's complement.
	n := new(big.Int).SetBytes(b)
	if len(b) > 0 && b[0] >= 0x80 {
		n.Sub(n, new(big.Int).Lsh(big.NewInt(1), uint(8*len(b))))
	}
	return n.Append(dst, 10)
}

// withPoint writes unscaled × 10^−scale with scale digits after the point, which may be none.
func withPoint(unscaled []byte, scale int) []byte {
	digits := bytes.TrimPrefix(unscaled, []byte("-"))
	sign := unscaled[:len(unscaled)-len(digits)]
	zeros := bytes.Repeat([]byte("0"), max(scale+1-len(digits), 0))
	text := slices.Concat(sign, zeros, digits)
	return slices.Insert(text, len(text)-scale, '.')
}

// withoutPadding takes the zeros from the end of a number that has a point, and then a last point.
func withoutPadding(text []byte) []byte {
	return bytes.TrimSuffix(bytes.TrimRight(text, "0"), []byte("."))
}
