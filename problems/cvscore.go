package problems

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/msbacon/msbacon-sparse/internal/vec"
	"github.com/msbacon/msbacon-sparse/problems/internal/loss"
)

// wideSpread is the ratio between the columns' units from which one penalty cannot suit them all.
const wideSpread = 100

// score pools the folds' losses at the kth of the penalties.
func (c *validator) score(k int) Score {
	score := Score{Penalty: c.penalties[k]}
	losses, weights := vec.New(len(c.folds)), vec.New(len(c.folds))
	for f, fold := range c.folds {
		if losses[f], weights[f] = fold.losses[k], fold.weight; !fold.converged[k] {
			score.Unproved++
		}
	}
	mean, variance := stat.PopMeanVariance(losses, weights)
	score.Mean, score.StdErr = mean, math.Sqrt(max(variance, 0)/float64(len(c.folds)-1))
	if g, ok := c.whole.scaled.problem.Loss.(*loss.Norm); ok {
		vec.Mul(losses, losses, weights)
		score.Mean = norm(losses, g.P) / norm(weights, g.P)
	}
	if !vec.Finite(score.Mean + score.StdErr) { // a held-out row overflowed
		score.Mean, score.StdErr = math.MaxFloat64, 0
	}
	return score
}

// norm returns ‖x‖ₚ without overflow. It changes x.
func norm(x []float64, p float64) float64 {
	top := vec.MaxAbs(x)
	if top > 0 {
		floats.Scale(1/top, x)
	}
	return top * floats.Norm(x, p)
}

// least returns the position of the first of the scores with the least mean.
func least(scores []Score) (best int) {
	for k, s := range scores {
		if s.Mean < scores[best].Mean {
			best = k
		}
	}
	return best
}

// withinOneSE returns the position of the strongest penalty whose mean is within one standard error of the least.
func withinOneSE(scores []Score) int {
	best := least(scores)
	limit := scores[best].Mean + scores[best].StdErr
	for k, s := range scores {
		if s.Mean <= limit && stronger(s.Penalty, scores[best].Penalty) {
			best = k
		}
	}
	return best
}

func stronger(p, q Penalty) bool { return p.L1+p.L2 > q.L1+q.L2 }

// stillFalling reports whether the score at one end is the least, and clearly below one further in.
func stillFalling(scores []Score, end, inner int) bool {
	return least(scores) == end && scores[inner].Mean-scores[end].Mean > level*scores[end].Mean
}

// doubts returns the reasons to distrust a choice among the scores, for columns whose units have the given spread.
func doubts(scores []Score, spread float64) (warnings []string) {
	best, strongest, weakest := scores[least(scores)].Penalty, true, true
	for _, s := range scores {
		strongest, weakest = strongest && !stronger(s.Penalty, best), weakest && !stronger(best, s.Penalty)
	}
	if weakest && !strongest {
		warnings = append(warnings, "the best penalty is the weakest that was tried; a weaker one may be better")
	} else if strongest && !weakest {
		warnings = append(warnings, "the best penalty is the strongest that was tried; the columns may say little about the target")
	}
	if spread > wideSpread {
		warnings = append(warnings, fmt.Sprintf("the columns' scales differ by a factor of %.2g, so one penalty weighs on them very unevenly; --standardize evens that out", spread))
	}
	return warnings
}
