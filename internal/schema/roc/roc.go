// Package roc measures how well scores rank the rows of one class above the others.
package roc

import (
	"cmp"
	"slices"
)

// A Row is a score, and how much it counts.
type Row struct{ Score, Weight float64 }

// Sweep raises a threshold through the scores. For each, it calls visit with the weight of the negative and of the
// positive rows that have that score. It sorts its arguments.
func Sweep(negative, positive []Row, visit func(negative, positive float64)) {
	byScore := func(a, b Row) int { return cmp.Compare(a.Score, b.Score) }
	slices.SortFunc(negative, byScore)
	slices.SortFunc(positive, byScore)
	for len(negative)+len(positive) > 0 {
		lowest := positive
		if len(positive) == 0 || len(negative) > 0 && byScore(negative[0], positive[0]) < 0 {
			lowest = negative
		}
		take := func(rows *[]Row) (weight float64) {
			for ; len(*rows) > 0 && byScore((*rows)[0], lowest[0]) == 0; *rows = (*rows)[1:] {
				weight += (*rows)[0].Weight
			}
			return weight
		}
		visit(take(&negative), take(&positive))
	}
}

// Area returns the area under the ROC curve: the chance that a positive row outscores a
// negative one, a tie counting half. It is NaN if either list has no weight. It sorts its arguments.
func Area(negative, positive []Row) float64 {
	var wins, negatives, positives float64
	Sweep(negative, positive, func(n, p float64) {
		wins += p * (negatives + n/2)
		negatives += n
		positives += p
	})
	return wins / (negatives * positives)
}
