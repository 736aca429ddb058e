package tune

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/msbacon/msbacon-sparse/internal/penalty"
	"github.com/msbacon/msbacon-sparse/internal/vec"
)

// DefaultFolds is the number of folds of a cross-validation that asks for none.
const DefaultFolds = 5

// wideSpread is the ratio between the columns' units from which one penalty cannot suit them all.
const wideSpread = 100

// Score is how well a penalty predicts the rows that were held out. Package problems describes the fields.
type Score struct {
	Penalty      penalty.Strength
	Mean, StdErr float64
	Unproved     int
}

// Pool sets the mean and its standard error from each fold's loss for a unit of its weight. If p is not 0, those are
// p-norms. It changes its arguments.
func (s *Score) Pool(losses, weights []float64, p float64) {
	mean, variance := stat.PopMeanVariance(losses, weights)
	s.Mean = mean
	s.StdErr = math.Sqrt(max(variance, 0) / float64(len(losses)-1))
	if p != 0 {
		vec.Mul(losses, losses, weights)
		s.Mean = norm(losses, p) / norm(weights, p)
	}
	if !vec.Finite(s.Mean + s.StdErr) { // A held-out row overflowed.
		s.Mean = math.MaxFloat64
		s.StdErr = 0
	}
}

// norm returns ‖x‖ₚ without overflow. It changes x.
func norm(x []float64, p float64) float64 {
	top := vec.MaxAbs(x)
	if top > 0 {
		floats.Scale(1/top, x)
	}
	return top * floats.Norm(x, p)
}

// Least returns the position of the first of the scores with the least mean.
func Least(scores []Score) (best int) {
	for k, s := range scores {
		if s.Mean < scores[best].Mean {
			best = k
		}
	}
	return best
}

// WithinOneSE returns the position of the strongest penalty whose mean is within one standard error of the least.
func WithinOneSE(scores []Score) int {
	best := Least(scores)
	limit := scores[best].Mean + scores[best].StdErr
	for k, s := range scores {
		if s.Mean <= limit && stronger(s.Penalty, scores[best].Penalty) {
			best = k
		}
	}
	return best
}

func stronger(p, q penalty.Strength) bool { return p.L1+p.L2 > q.L1+q.L2 }

// stillFalling reports whether the score at one end is the least, and clearly below one further in.
func stillFalling(scores []Score, end, inner int) bool {
	return Least(scores) == end && scores[inner].Mean-scores[end].Mean > plateau*scores[end].Mean
}

// Doubts returns the reasons to distrust a choice among the scores, for columns whose units have the given spread.
func Doubts(scores []Score, spread float64) (warnings []string) {
	best := scores[Least(scores)].Penalty
	strongest := true
	weakest := true
	for _, s := range scores {
		strongest = strongest && !stronger(s.Penalty, best)
		weakest = weakest && !stronger(best, s.Penalty)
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
