package exact

import (
	"math"
	"math/big"
	"slices"
)

// NullSpace is the space of the rational vectors that are orthogonal to some rows of floats.
type NullSpace struct {
	basis    [][]*big.Int
	row, dot []*big.Int
}

// NewNullSpace returns the whole space of dimension n.
func NewNullSpace(n int) *NullSpace {
	s := &NullSpace{row: zeros(n), dot: zeros(n)}
	for j := range n {
		s.basis = append(s.basis, zeros(n))
		s.basis[j][j].SetInt64(1)
	}
	return s
}

func zeros(n int) []*big.Int {
	v := make([]*big.Int, n)
	for j := range v {
		v[j] = new(big.Int)
	}
	return v
}

// Involves reports whether some vector of the space has an entry j that is not 0.
func (s *NullSpace) Involves(j int) bool {
	return slices.ContainsFunc(s.basis, func(v []*big.Int) bool { return v[j].Sign() != 0 })
}

// Restrict keeps the vectors that are orthogonal to row, by a step of fraction-free elimination.
// It reports whether the space has shrunk.
func (s *NullSpace) Restrict(row []float64) bool {
	toIntegers(s.row, row)
	var term, divisor big.Int
	pivot := -1
	for k, v := range s.basis {
		s.dot[k].SetInt64(0)
		for j, a := range s.row {
			s.dot[k].Add(s.dot[k], term.Mul(a, v[j]))
		}
		if pivot < 0 && s.dot[k].Sign() != 0 {
			pivot = k
		}
	}
	if pivot < 0 {
		return false
	}
	for k, v := range s.basis {
		if k == pivot || s.dot[k].Sign() == 0 {
			continue
		}
		divisor.SetInt64(0)
		for j, entry := range v {
			entry.Mul(entry, s.dot[pivot]).Sub(entry, term.Mul(s.basis[pivot][j], s.dot[k]))
			divisor.GCD(nil, nil, &divisor, entry)
		}
		for _, entry := range v {
			entry.Quo(entry, &divisor)
		}
	}
	s.basis = slices.Delete(s.basis, pivot, pivot+1)
	return true
}

// toIntegers sets dst to row times a power of two that makes every entry whole.
func toIntegers(dst []*big.Int, row []float64) {
	least := math.MaxInt
	for _, v := range row {
		if _, exponent := math.Frexp(v); v != 0 {
			least = min(least, exponent)
		}
	}
	for j, v := range row {
		fraction, exponent := math.Frexp(v)
		dst[j].SetInt64(int64(fraction * (1 << 53)))
		if v != 0 {
			dst[j].Lsh(dst[j], uint(exponent-least))
		}
	}
}
