package main

import (
	"fmt"
	"math"
	"strconv"

	"github.com/msbacon/msbacon-sparse/internal/dev/workload"
)

// size is a number of entries, which may be written as 1e7.
type size int

// maxSize keeps the rows and columns of every kind within 32 bits.
const maxSize = 2e9

func (s *size) UnmarshalText(text []byte) error {
	v, err := strconv.ParseFloat(string(text), 64)
	if err != nil || v != math.Trunc(v) || v < workload.MinEntries || v > maxSize {
		return fmt.Errorf("%q is not a whole number from %d to %g", text, workload.MinEntries, maxSize)
	}
	*s = size(v)
	return nil
}
