package number

import (
	"math"
	"strconv"
	"strings"

	"github.com/msbacon/msbacon-sparse/internal/schema/cell"
)

// ErrSyntax is the error of [Parse] for a field that is nothing like a number.
var ErrSyntax = cell.ErrSyntax

// Parse converts a whole field, which needs no padding, to a finite number, as [cell.ParseNumber] does.
func Parse(field []byte) (float64, error) { return cell.ParseNumber(string(field)) }

// Infinity converts a field that spells an infinity, such as inf, -Inf or +infinity.
func Infinity(field []byte) (v float64, ok bool) {
	v, err := strconv.ParseFloat(strings.Replace(string(field), "−", "-", 1), 64)
	return v, err == nil && math.IsInf(v, 0)
}
