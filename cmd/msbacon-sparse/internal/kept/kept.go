// Package kept stores the coefficients of a path's fits in little memory.
package kept

import (
	"container/heap"
	"math"
	"slices"

	"github.com/msbacon/msbacon-sparse/internal/schema/summary"
)

// Coefficients is what a path keeps of one fit's coefficients until its outputs are written.
type Coefficients struct {
	positions []int32 // These ascend, and are nil if values has every coefficient.
	values    []float64
	partial   bool // Some that are not 0 were left out.
}

// Keep keeps the coefficients that are not 0. If there are more than most, it keeps that many of the largest.
// The result may share coef.
func Keep(coef []float64, most int) Coefficients {
	count := summary.Nonzeros(coef)
	if count <= most && 2*count >= len(coef) {
		return Coefficients{values: coef}
	}
	largest := &byMagnitude{coef: coef, positions: make([]int32, 0, min(count, most))}
	for k, v := range coef {
		switch {
		case v == 0:
		case count <= most:
			largest.positions = append(largest.positions, int32(k))
		case largest.Len() < most:
			heap.Push(largest, int32(k))
		case math.Abs(v) > math.Abs(coef[largest.positions[0]]):
			largest.positions[0] = int32(k)
			heap.Fix(largest, 0)
		}
	}
	slices.Sort(largest.positions)
	c := Coefficients{positions: largest.positions, values: make([]float64, largest.Len()), partial: count > most}
	for i, k := range c.positions {
		c.values[i] = coef[k]
	}
	return c
}

// Stored returns how many coefficients take up memory.
func (c Coefficients) Stored() int { return len(c.values) }

// At returns coefficient k, or NaN if it was not c.
func (c Coefficients) At(k int) float64 {
	if c.positions == nil {
		return c.values[k]
	}
	if i, found := slices.BinarySearch(c.positions, int32(k)); found {
		return c.values[i]
	}
	if c.partial {
		return math.NaN()
	}
	return 0
}

// byMagnitude is a heap of positions in coef, with that of the least magnitude on top.
type byMagnitude struct {
	coef      []float64
	positions []int32
}

func (h *byMagnitude) Len() int { return len(h.positions) }

func (h *byMagnitude) Less(a, b int) bool {
	return math.Abs(h.coef[h.positions[a]]) < math.Abs(h.coef[h.positions[b]])
}

func (h *byMagnitude) Swap(a, b int) { h.positions[a], h.positions[b] = h.positions[b], h.positions[a] }

func (h *byMagnitude) Push(k any) { h.positions = append(h.positions, k.(int32)) }

func (h *byMagnitude) Pop() any {
	last := h.positions[h.Len()-1]
	h.positions = h.positions[:h.Len()-1]
	return last
}
