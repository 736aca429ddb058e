package solve

import "github.com/msbacon/msbacon-sparse/internal/vec"

const (
	// ExactResidual is the most that a residual of an exact fit may be, relative to its row's [Miss.Scale].
	ExactResidual = 1e-12
	// ownDigits is the most that it may be relative to its own target, so that one huge target cannot excuse the
	// residuals of the small ones.
	ownDigits = 1e-6
	// rowRounding is the relative error of a target or a score that has been computed and stored.
	rowRounding = 4 * vec.Eps
)

// ExactFit tells a fit whose residuals are 0 to rounding, where no relative gap can be proved. The
// zero value is for a loss that has no such fits.
type ExactFit struct {
	// Level returns the loss, in the solver's units, of residuals that have the given size relative to
	// the centred targets, or the size of the targets' own rounding.
	Level func(relative float64) float64
	// Miss returns that of row i. It is given the solver's score, and the sum of the magnitudes of that score's terms.
	Miss func(i int, z, terms float64) Miss
	// Weights, if not nil, is 0 for the rows that do not matter.
	Weights []float64
}

// Miss says by how much a fit misses one row's target. All its fields are magnitudes in the same unit.
type Miss struct {
	Residual, Target float64
	// Scale is that of the numbers from which the residual is computed: the greatest of the score's terms, the centred
	// target and a typical one.
	Scale float64
}

// withinRounding reports whether the residual is one that rounding alone could leave.
func (m Miss) withinRounding() bool { return m.Residual <= rowRounding*(m.Target+m.Scale) }

// negligible reports whether the residual counts as 0 in a fit that can get no nearer.
func (m Miss) negligible() bool {
	return m.withinRounding() || m.Residual <= ExactResidual*m.Scale && (m.Residual <= ownDigits*m.Target || m.Target == 0)
}

func (e *ExactFit) level(relative float64) float64 {
	if e.Level == nil {
		return 0
	}
	return e.Level(relative)
}

// checkExact finds out whether the incumbent is an exact fit. The loss alone cannot tell, since one
// heavy row or huge target can hide the residuals of all the others. While the fit is running, it goes on
// until they are all within rounding.
func (s *state) checkExact() {
	e := &s.problem.Exact
	s.exact = s.best.value <= s.exactLevel()
	if !s.exact || e.Miss == nil || s.winsorized != nil {
		return
	}
	holds := Miss.negligible
	if s.status == running {
		holds = Miss.withinRounding
	}
	z := s.form.scores(s.best.x)
	s.exact = s.space.rows.WeightedSum(e.Weights, func(i int) float64 {
		if holds(e.Miss(i, z[i], s.form.A.Terms(i, s.best.x))) {
			return 0
		}
		return 1
	}) == 0
}

// exactLevel returns the objective above which a fit is not exact.
func (s *state) exactLevel() float64 {
	if s.winsorized != nil {
		return s.winsorized.exact
	}
	return s.zero
}
