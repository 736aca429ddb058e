package problems

import (
	"cmp"
	"context"
	"errors"
	"fmt"

	"github.com/msbacon/msbacon-sparse/internal/penalty"
	"github.com/msbacon/msbacon-sparse/problems/internal/tune"
)

const (
	defaultCount = 20
	// maxCount is far more points than any curve needs.
	maxCount = 10000
	// These are the default ratios of the weakest penalty to the strongest. A lasso admits most
	// columns within three decades; a ridge takes longer to stop mattering.
	lassoRatio, ridgeRatio = 1e-3, 1e-5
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

// extensible reports whether the grid is the zero value, which [CrossValidate] may extend.
func (g Grid) extensible() bool { return g.Penalties == nil && g.Count == 0 && g.Ratio == 0 }

// penalties returns those that the grid lists, or else those of its ladder.
func (g Grid) penalties(l tune.Ladder) (all []penalty.Strength) {
	if g.Penalties == nil {
		return l.Rungs(0, l.Last+1)
	}
	for _, p := range g.Penalties {
		all = append(all, penalty.Strength(p))
	}
	return all
}

// ladder returns the sequence of a grid that lists no penalties.
func (s *prepared) ladder(ctx context.Context, g Grid) (tune.Ladder, error) {
	top, err := s.space.Strongest(ctx, &s.scaled.problem, penalty.Strength(s.spec.penalty))
	l := tune.Ladder{Top: top, Ratio: cmp.Or(g.Ratio, ridgeRatio), Last: cmp.Or(g.Count, defaultCount) - 1}
	if top.L1 > 0 {
		l.Ratio = cmp.Or(g.Ratio, lassoRatio)
	}
	return l, cmp.Or(asDataError(err), Penalty(top).check())
}
