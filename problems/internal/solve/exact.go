package solve

// ExactResidual is the size of a residual, relative to the centred targets, that counts as 0.
const ExactResidual = 1e-12

// ExactFit tells a fit whose residuals are 0 to rounding, where no relative gap can be proved. The
// zero value is for a loss that has no such fits.
type ExactFit struct {
	// Level returns the loss, in the solver's units, of residuals that have the given size relative to
	// the centred targets, or the size of the targets' own rounding.
	Level func(relative float64) float64
	// Holds reports whether the residual of row i counts as 0. It is given the solver's score, and the
	// sum of the magnitudes of that score's terms.
	Holds func(i int, z, terms float64) bool
	// Weights, if not nil, is 0 for the rows that do not matter.
	Weights []float64
}

func (e *ExactFit) level(relative float64) float64 {
	if e.Level == nil {
		return 0
	}
	return e.Level(relative)
}

// checkExact finds out whether the incumbent is an exact fit. The loss alone cannot tell, since one
// heavy row or huge target can hide the residuals of all the others.
func (s *state) checkExact() {
	e := &s.problem.Exact
	if s.exact = s.best.value <= s.exactLevel(); !s.exact || e.Holds == nil || s.winsorized != nil {
		return
	}
	z := s.form.scores(s.best.x)
	s.exact = s.space.rows.WeightedSum(e.Weights, func(i int) float64 {
		if e.Holds(i, z[i], s.form.A.Terms(i, s.best.x)) {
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
