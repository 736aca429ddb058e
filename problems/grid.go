package problems

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"

	"github.com/msbacon/msbacon-sparse/internal/penalty"
)

const (
	defaultCount = 20
	// maxCount is far more points than any curve needs.
	maxCount = 10000
	// The default ratios of the weakest penalty to the strongest. A lasso admits most
	// columns within three decades; a ridge takes longer to stop mattering.
	lassoRatio, ridgeRatio = 1e-3, 1e-5

	// An open grid grows by extension penalties at a time, up to maxOpenCount.
	extension, maxOpenCount = 5, 120
	// level is the relative change of the held-out loss over two penalties at which it has stopped changing.
	level = 1e-4
	// coveredSpread is the ratio between the columns' units that the default ratios allow for.
	coveredSpread = 10
)

// Grid is a sequence of penalties. The zero value is 20 of them that fall evenly in the
// logarithm from one that leaves almost no model. They keep the proportion between the
// problem's own L1 and L2, and are a ridge if both are 0.
//
// [CrossValidate] extends the zero value in the same steps: down to the penalties that suit the column
// with the smallest units, and then at either end until the held-out loss has turned or stopped changing.
type Grid struct {
	// Penalties, if not nil, is the sequence itself. Strongest first is fastest.
	Penalties []Penalty
	// Count is the number of penalties. Zero means 20.
	Count int
	// Ratio is the weakest over the strongest. Zero means 1e-3 with L1, and else 1e-5.
	Ratio float64
}

func (g Grid) check() error {
	switch {
	case g.Penalties != nil && (len(g.Penalties) == 0 || g.Count != 0 || g.Ratio != 0):
		return errors.New("problems: a Grid's Penalties must not be empty, and exclude Count and Ratio")
	case g.Count < 0 || g.Count > maxCount || !(g.Ratio >= 0 && g.Ratio < 1):
		return fmt.Errorf("problems: a Grid has Count %d and Ratio %v, want at most %d and below 1", g.Count, g.Ratio, maxCount)
	}
	for _, listed := range g.Penalties {
		if err := listed.check(); err != nil {
			return err
		}
	}
	return nil
}

func (g Grid) open() bool { return g.Penalties == nil && g.Count == 0 && g.Ratio == 0 }

// penalties returns those that the grid lists, or else those of its ladder.
func (g Grid) penalties(l ladder) []Penalty {
	if g.Penalties != nil {
		return g.Penalties
	}
	return l.rungs(0, l.last+1)
}

// A ladder is a geometric sequence of penalties, whose rung 0 is the top.
type ladder struct {
	top   Penalty
	ratio float64 // of rung last to the top
	last  int
}

// rungs returns the penalties from first up to end. The first may be negative.
func (l ladder) rungs(first, end int) (penalties []Penalty) {
	for k := first; k < end; k++ {
		factor := math.Pow(l.ratio, float64(k)/float64(max(l.last, 1)))
		penalties = append(penalties, Penalty{factor * l.top.L1, factor * l.top.L2})
	}
	return penalties
}

// reach returns the number of rungs that columns whose units have the given spread need.
func (l ladder) reach(spread float64) int {
	depth := math.Log(max(1, spread/coveredSpread))
	if l.top.L1 == 0 {
		depth *= 2 // a ridge goes with the square of a unit
	}
	return int(min(maxOpenCount, 1+math.Ceil(float64(l.last)*(1-depth/math.Log(l.ratio)))))
}

// ladder returns the sequence of a grid that lists no penalties.
func (s *prepared) ladder(ctx context.Context, g Grid) (ladder, error) {
	top, err := s.space.Strongest(ctx, &s.scaled.problem, penalty.Strength(s.spec.penalty))
	l := ladder{Penalty(top), cmp.Or(g.Ratio, ridgeRatio), cmp.Or(g.Count, defaultCount) - 1}
	if top.L1 > 0 {
		l.ratio = cmp.Or(g.Ratio, lassoRatio)
	}
	return l, cmp.Or(asDataError(err), l.top.check())
}
