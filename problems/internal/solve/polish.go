package solve

import (
	"slices"

	"github.com/msbacon/msbacon-sparse/internal/vec"
	"github.com/msbacon/msbacon-sparse/problems/internal/certify"
	"github.com/msbacon/msbacon-sparse/problems/internal/method"
	"github.com/msbacon/msbacon-sparse/problems/internal/reform"
)

const (
	// cheapWork is the work, in the units of package gram, up to which a fit goes on past its
	// tolerance. That is a few milliseconds, and polishing may take as much again.
	cheapWork = 8e6
	// polishedAccuracy is about the least gap that float64 can show.
	polishedAccuracy = 16 * vec.Eps
	// unevenPatience is how many steps in a row may gain nothing at a pace that is [method.Uneven].
	unevenPatience = 3
	// maxPolishSteps is several times what Newton's method or an interior-point method needs.
	maxPolishSteps = 25
)

// polishing takes a cheap fit on from its tolerance to about full precision. A gap of 1e-6 leaves
// the coefficients only three digits.
type polishing struct {
	active      bool
	startX      []float64
	startValue  float64
	value       float64 // The objective at the last step that gained.
	idle, steps int
	until       float64 // The passes of the fit at which it ends.
}

// worthPolishing reports whether the method can gain digits quickly. If the scores diverge, it would only push them further.
func worthPolishing(it *method.Iterate) bool { return it.Pace != method.Linear && !it.Diverges }

func startPolishing(from reform.Outcome, m *meter) polishing {
	return polishing{
		active: true, startX: slices.Clone(from.X), startValue: from.Value, value: from.Value,
		until: m.passes() + cheapWork/m.passWork,
	}
}

// misled reports whether the steps have followed rounding errors along a null direction, to well below a verified bound.
func misled(o reform.Outcome) bool { return o.Verdict.Undercut > certify.PlainError }

// advances records a step that has left the given objective, and reports whether another is worth taking.
func (p *polishing) advances(it *method.Iterate, value, passes float64) bool {
	p.steps++
	p.idle++
	if value < p.value*(1-tie) {
		p.idle, p.value = 0, value
	}
	patience := 0
	if it.Pace == method.Uneven {
		patience = unevenPatience
	}
	return p.idle <= patience && p.steps < maxPolishSteps && passes < p.until && worthPolishing(it)
}

// stepsLeft returns the most steps that CG may take after so many passes.
func (p *polishing) stepsLeft(passes float64) int { return 1 + int(max(p.until-passes, 0)) }
