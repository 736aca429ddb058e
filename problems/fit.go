package problems

import (
	"context"

	"gonum.org/v1/gonum/mat"

	"github.com/msbacon/msbacon-sparse/internal/penalty"
)

// Fit minimises the problem p over the matrix a, which may be a [sparse.Matrix] or
// anything that [sparse.From] converts. Nil settings give the defaults.
//
// An error means bad data or settings. A fit that runs out of iterations or time,
// or whose context ends, returns its best point with a true bound, and says so in
// [Result.Status].
func Fit(ctx context.Context, a mat.Matrix, p Problem, settings *Settings) (*Result, error) {
	s, err := prepare(ctx, a, p, settings, true)
	if err != nil {
		return nil, err
	}
	defer s.space.Close()
	s.limitTo(penalty.Strength(s.spec.penalty))
	return s.fit(ctx, s.path(s.scaled), penalty.Strength(s.spec.penalty))
}
