package solve

import (
	"errors"

	"github.com/msbacon/msbacon-sparse/internal/parallel/comm"
	"github.com/msbacon/msbacon-sparse/internal/vec"
	"github.com/msbacon/msbacon-sparse/problems/internal/form"
)

// coldStart returns the point that is nearest to 0 within the bounds.
func coldStart(f form.Form) form.Point {
	x := vec.New(f.A.Cols())
	f.Penalty.Clamp(x)
	return form.Point{X: x}
}

// startAt returns the user's start as a point of f, which is the form of p.
func (w *Workspace) startAt(p *Problem, f form.Form, start Coefficients) (form.Point, error) {
	x, _ := w.fromUser(p, start)
	if comm.First(w.rows.Reducer, vec.FirstNonFinite(x) >= 0) >= 0 {
		return form.Point{}, errors.New("problems: Start is not finite")
	}
	f.Penalty.Clamp(x)
	if p.Outputs > 1 && f.Penalty.Smooth() {
		f.A.Center(x) // That changes no probability, and the steps keep it so.
	}
	return form.Point{X: x, Warm: true}, nil
}

// helps reports whether the start x is at least as good as a cold one. From a far worse one the loss may overflow, and the
// scores keep the rounding errors of the way back.
func helps(f form.Form, x []float64) bool {
	cold := f.Start(coldStart(f))
	value := f.Objective(x, f.Scores(x))
	return vec.Finite(value) && !(value > f.Objective(cold, f.Scores(cold)))
}
