// Package roc measures how well scores rank the rows of one class above the others.
package roc

import (
	"cmp"
	"slices"
)

// Area returns the area under the ROC curve: the chance that a positive row outscores a
// negative one, a tie counting half. It is NaN if either list is empty. It sorts its arguments.
func Area(negative, positive []float64) float64 {
	slices.Sort(negative)
	slices.Sort(positive)
	wins, below, notAbove := 0.0, 0, 0
	for _, z := range positive {
		for below < len(negative) && cmp.Less(negative[below], z) {
			below++
		}
		for notAbove < len(negative) && !cmp.Less(z, negative[notAbove]) {
			notAbove++
		}
		wins += float64(below+notAbove) / 2
	}
	return wins / (float64(len(negative)) * float64(len(positive)))
}
