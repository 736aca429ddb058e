package solve

import (
	"errors"

	"github.com/msbacon/msbacon-sparse/internal/parallel/comm"
	"github.com/msbacon/msbacon-sparse/internal/vec"
)

// startAt makes the user's start the incumbent, unless it is of no help.
func (s *state) startAt(start *Coefficients) error {
	w, p := s.space, s.problem
	x, _ := w.fromUser(p, *start)
	copy(s.best.x, x)
	if comm.First(w.rows.Reducer, vec.FirstNonFinite(s.best.x) >= 0) >= 0 {
		return errors.New("problems: Start is not finite")
	}
	if s.penalty.Clamp(s.best.x); p.Outputs > 1 && s.penalty.Smooth() {
		w.a.Center(s.best.x) // changes no probability, and the steps keep it so
	}
	if s.warm = w.options.Paper || s.startHelps(); !s.warm {
		clear(s.best.x)
		s.penalty.Clamp(s.best.x)
		s.warn("the start was worse than no model, so it was ignored")
	}
	return nil
}

// startHelps reports whether the start is at least as good as the model with no columns. From a
// far worse one the loss may overflow, and the scores keep the rounding errors of the way back.
func (s *state) startHelps() bool {
	w, g := s.space, s.problem.Loss
	value := g.Value(s.form.scores(s.best.x)) + s.penalty.Value(s.best.x)
	nearest := vec.New(len(s.best.x))
	if s.penalty.Clamp(nearest); vec.MaxAbs(nearest) > 0 { // the bounds exclude that model
		return vec.Finite(value)
	}
	return vec.Finite(value) && !(value > g.Value(w.nullScores(s.problem)))
}
