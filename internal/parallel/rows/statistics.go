package rows

import (
	"math"
	"slices"

	"github.com/msbacon/msbacon-sparse/internal/kernel"
	"github.com/msbacon/msbacon-sparse/internal/parallel/comm"
	"github.com/msbacon/msbacon-sparse/internal/vec"
)

// WeightedSum returns Σ wᵢ·term(i) over the rows that have weight. Nil weights are all 1.
func (s *Set) WeightedSum(w []float64, term func(i int) float64) float64 {
	return s.Sum(func(b Block) (sum float64) {
		for i := b.Lo; i < b.Hi; i++ {
			if weight := kernel.ValueAt(w, i); weight > 0 {
				sum += weight * term(i)
			}
		}
		return sum
	})
}

// TotalWeight returns Σ wᵢ. Nil weights are all 1.
func (s *Set) TotalWeight(w []float64) float64 {
	return s.WeightedSum(w, func(int) float64 { return 1 })
}

// Extent returns the least and greatest of the values, over the rows that have weight.
func (s *Set) Extent(values, w []float64) (lo, hi float64) {
	lo, hi = math.Inf(1), math.Inf(-1)
	for i, v := range values {
		if kernel.ValueAt(w, i) == 0 {
			continue
		}
		if v < lo {
			lo = v
		}
		if v > hi {
			hi = v
		}
	}
	return -s.MaxOf(-lo), s.MaxOf(hi)
}

// Norm returns ‖v‖ₚ.
func (s *Set) Norm(v []float64, p float64) float64 {
	return s.NormOf(p, func(b Block) []float64 { return b.Of(v) })
}

// NormOf returns the ℓp norm of a vector given block by block, and uses temporary 1. Entries
// are divided by the largest before their powers are taken, so nothing overflows.
func (s *Set) NormOf(p float64, of func(Block) []float64) float64 {
	if p == 1 {
		return s.Sum(func(b Block) float64 {
			vec.Abs(b.Scratch(1), of(b))
			return vec.FoldSum(b.Scratch(1))
		})
	}
	top := max(0, s.Max(func(b Block) float64 { return vec.MaxAbs(of(b)) }))
	if top <= vec.Tiny || math.IsInf(p, 1) {
		return top
	}
	return top * math.Pow(s.Sum(func(b Block) float64 {
		terms := b.Scratch(1)
		vec.Scale(terms, 1/top, of(b))
		vec.PowAbs(terms, terms, p)
		return vec.FoldSum(terms)
	}), 1/p)
}

// sampleSize is the most rows that a process adds to a sample. It puts a median within a few
// percent of the true one's rank.
const sampleSize = 1024

// Median estimates the lower median of a value over the rows that have one, from evenly spaced
// rows of each process. It is 0 if it finds none.
func (s *Set) Median(value func(i int) (v float64, ok bool)) float64 {
	var sample []float64
	for lo, stride := 0, s.Len/sampleSize+1; lo < s.Len; lo += stride {
		for i := lo; i < min(lo+stride, s.Len); i++ {
			if v, ok := value(i); ok {
				sample = append(sample, v)
				break
			}
		}
	}
	sample = slices.Concat(comm.Gather(s.Reducer, sample)...)
	if len(sample) == 0 {
		return 0
	}
	slices.Sort(sample)
	return sample[(len(sample)-1)/2]
}

// Typical estimates the median magnitude of the values other than 0, over the rows that have weight.
func (s *Set) Typical(w []float64, value func(i int) float64) float64 {
	return s.Median(func(i int) (float64, bool) {
		if kernel.ValueAt(w, i) == 0 {
			return 0, false
		}
		v := math.Abs(value(i))
		return v, v > 0
	})
}
