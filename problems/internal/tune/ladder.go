// Package tune holds the parts of a cross-validation that know nothing of the problem: which penalties to try, how to
// choose by their held-out losses, and how many folds to fit at once.
package tune

import (
	"math"

	"github.com/msbacon/msbacon-sparse/internal/penalty"
)

const (
	// extension is how many penalties are added at a time to an end of a ladder that may hold a better one.
	extension = 5
	// maxExplored is the number of penalties at which a ladder is extended no further.
	maxExplored = 120
	// plateau is the relative change over two penalties below which the held-out loss counts as flat.
	plateau = 1e-4
	// coveredSpread is the ratio between the columns' units that a default ladder allows for.
	coveredSpread = 10
)

// A Ladder is a geometric sequence of penalties, whose rung 0 is the top.
type Ladder struct {
	Top   penalty.Strength
	Ratio float64 // This is the penalty of rung Last over that of the top.
	Last  int
}

// Rungs returns the penalties from first up to end. The first may be negative.
func (l Ladder) Rungs(first, end int) (penalties []penalty.Strength) {
	for k := first; k < end; k++ {
		factor := math.Pow(l.Ratio, float64(k)/float64(max(l.Last, 1)))
		penalties = append(penalties, penalty.Strength{L1: factor * l.Top.L1, L2: factor * l.Top.L2})
	}
	return penalties
}

// reach returns the number of rungs that columns whose units have the given spread need.
func (l Ladder) reach(spread float64) int {
	depth := math.Log(max(1, spread/coveredSpread))
	if l.Top.L1 == 0 {
		depth *= 2 // A ridge penalty scales with the square of a column's unit.
	}
	return int(min(maxExplored, 1+math.Ceil(float64(l.Last)*(1-depth/math.Log(l.Ratio)))))
}

// Explore scores the rungs that columns whose units have the given spread need, and then more at either end for as long
// as they may be better. score is told whether its penalties are below all the earlier ones.
func (l Ladder) Explore(spread float64, score func(penalties []penalty.Strength, weakest bool) ([]Score, error)) ([]Score, error) {
	first, end := 0, l.reach(spread)
	scores, err := score(l.Rungs(first, end), true)
	for err == nil && len(scores) < maxExplored {
		var more []Score
		if last := len(scores) - 1; stillFalling(scores, last, last-2) {
			more, err = score(l.Rungs(end, end+extension), true)
			scores = append(scores, more...)
			end = end + extension
		} else if stillFalling(scores, 0, 2) {
			more, err = score(l.Rungs(first-extension, first), false)
			scores = append(more, scores...)
			first = first - extension
		} else {
			break
		}
	}
	return scores, err
}
