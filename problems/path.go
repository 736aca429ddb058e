package problems

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"iter"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/msbacon/msbacon-sparse/internal/penalty"
)

const (
	defaultCount = 20
	// maxCount is far more points than any curve needs.
	maxCount = 10000
	// The default ratios of the weakest penalty to the strongest. A lasso admits most
	// columns within three decades; a ridge takes longer to stop mattering.
	lassoRatio, ridgeRatio = 1e-3, 1e-5
)

// Grid is a sequence of penalties. The zero value is 20 of them that fall evenly in the
// logarithm from one that leaves almost no model. They keep the proportion between the
// problem's own L1 and L2, and are a ridge if both are 0.
type Grid struct {
	// Penalties, if not nil, is the sequence itself. Strongest first is fastest.
	Penalties []Penalty
	// Count is the number of penalties. Zero means 20.
	Count int
	// Ratio is the weakest over the strongest. Zero means 1e-3 with L1, and else 1e-5.
	Ratio float64
}

// Path fits p with each penalty of the grid in place of its own. Each fit starts from those
// before it, and has its own proof and its own limits on iterations and time. The sequence
// ends after an error, or after the fit in which ctx ends.
func Path(ctx context.Context, a mat.Matrix, p Problem, grid Grid, settings *Settings) iter.Seq2[*Result, error] {
	return func(yield func(*Result, error) bool) {
		s, penalties, err := newPath(a, p, grid, settings)
		if err != nil {
			yield(nil, err)
			return
		}
		path := s.path(s.scaled)
		for _, next := range penalties {
			if res, err := s.fit(ctx, path, next); !yield(res, err) || err != nil || res.Status != Converged && s.ended(ctx) != nil {
				return
			}
		}
	}
}

// ended returns the error of a context that has ended on any process.
func (s *prepared) ended(ctx context.Context) error { return s.rows.Agree(ctx).Err() }

func newPath(a mat.Matrix, p Problem, g Grid, settings *Settings) (*prepared, []Penalty, error) {
	switch {
	case g.Penalties != nil && (len(g.Penalties) == 0 || g.Count != 0 || g.Ratio != 0):
		return nil, nil, errors.New("problems: a Grid's Penalties must not be empty, and exclude Count and Ratio")
	case g.Count < 0 || g.Count > maxCount || !(g.Ratio >= 0 && g.Ratio < 1):
		return nil, nil, fmt.Errorf("problems: a Grid has Count %d and Ratio %v, want at most %d and below 1", g.Count, g.Ratio, maxCount)
	case settings != nil && settings.Schedule == Paper:
		return nil, nil, errors.New("problems: a path needs the adaptive schedule")
	}
	for _, listed := range g.Penalties {
		if err := listed.check(); err != nil {
			return nil, nil, err
		}
	}
	s, err := prepare(a, p, settings, false)
	if err != nil {
		return nil, nil, err
	}
	penalties := g.Penalties
	if penalties == nil {
		if penalties, err = s.defaultPenalties(g); err != nil {
			return nil, nil, err
		}
	}
	s.limitTo(penalties...)
	return s, penalties, nil
}

func (s *prepared) defaultPenalties(g Grid) ([]Penalty, error) {
	top, ratio, count := Penalty(s.space.Strongest(&s.scaled.problem, penalty.Strength(s.spec.penalty))), ridgeRatio, cmp.Or(g.Count, defaultCount)
	if top.L1 > 0 {
		ratio = lassoRatio
	}
	penalties := make([]Penalty, count)
	for k := range penalties {
		factor := math.Pow(cmp.Or(g.Ratio, ratio), float64(k)/float64(max(count-1, 1)))
		penalties[k] = Penalty{factor * top.L1, factor * top.L2}
	}
	return penalties, top.check()
}
