package solve

import (
	"math"
	"slices"

	"github.com/msbacon/msbacon-sparse/internal/vec"
	"github.com/msbacon/msbacon-sparse/problems/internal/form"
)

const (
	// snapNoise is the change in Ax, relative to its terms, that the rounding of many steps may add up to.
	snapNoise = 1e3 * vec.Eps
	// snapShare is the share of the goal that exact zeros may cost. It is within the margin.
	snapShare = 0.01
)

// snap moves onto a kink or a bound each coefficient that rounding alone keeps off it. It returns the new point and its
// objective, or the old ones if the move would cost too much of the goal.
func snap(f form.Form, x []float64, value, goal float64) ([]float64, float64) {
	if f.Penalty.Smooth() {
		return x, value
	}
	squares := f.A.ColumnNorms(nil).Squares
	noise := snapNoise * math.Sqrt(vec.Dot3(x, squares, x))
	var snapped []float64
	for j, v := range x {
		if v == 0 {
			continue
		}
		lo, hi := f.Penalty.Piece(j, v)
		nearest := lo
		if hi-v < v-lo {
			nearest = hi
		}
		if distance := math.Abs(v - nearest); distance == 0 || !(distance*math.Sqrt(squares[j]) < noise) {
			continue
		}
		if snapped == nil {
			snapped = slices.Clone(x)
		}
		snapped[j] = nearest
	}
	if snapped == nil {
		return x, value
	}
	if there := f.Objective(snapped, f.Scores(snapped)); there <= (1+snapShare*goal)*value {
		return snapped, there
	}
	return x, value
}
