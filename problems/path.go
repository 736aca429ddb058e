package problems

import (
	"context"
	"errors"
	"iter"

	"gonum.org/v1/gonum/mat"

	"github.com/msbacon/msbacon-sparse/problems/internal/tune"
)

// Path fits p with each penalty of the grid in place of its own. Each fit starts from those
// before it, and has its own proof and its own limits on iterations and time. The sequence
// ends after an error, or after the fit in which ctx ends.
func Path(ctx context.Context, a mat.Matrix, p Problem, grid Grid, settings *Settings) iter.Seq2[*Result, error] {
	return func(yield func(*Result, error) bool) {
		s, l, err := newPath(ctx, a, p, grid, settings)
		if err != nil {
			yield(nil, err)
			return
		}
		penalties := grid.penalties(l)
		s.limitTo(penalties...)
		path := s.path(s.scaled)
		for _, next := range penalties {
			res, err := s.fit(ctx, path, next)
			wanted := yield(res, err)
			if !wanted || err != nil || res.Status != Converged && s.ended(ctx) != nil {
				return
			}
		}
	}
}

// ended returns the error of a context that has ended on any process.
func (s *prepared) ended(ctx context.Context) error { return s.rows.Agree(ctx).Err() }

// newPath prepares a problem, and finds the ladder of a grid that lists no penalties.
func newPath(ctx context.Context, a mat.Matrix, p Problem, g Grid, settings *Settings) (s *prepared, l tune.Ladder, err error) {
	if err := g.check(); err != nil {
		return nil, l, err
	} else if settings != nil && settings.Schedule == Paper {
		return nil, l, errors.New("problems: a path needs the adaptive schedule")
	}
	s, err = prepare(ctx, a, p, settings, false)
	if err == nil && g.Penalties == nil {
		l, err = s.ladder(ctx, g)
	}
	return s, l, err
}
