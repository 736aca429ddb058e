package solve

import (
	"slices"

	"github.com/msbacon/msbacon-sparse/internal/matrix"
	"github.com/msbacon/msbacon-sparse/precond"
)

// Stats counts work. Package problems describes the fields, and has the same ones.
type Stats struct {
	OuterIterations int
	OracleCalls     int
	LinearSolves    int
	CGIterations    int
	MatrixPasses    float64
}

// plus returns s + sign·t.
func (s Stats) plus(sign int, t Stats) Stats {
	return Stats{
		OuterIterations: s.OuterIterations + sign*t.OuterIterations,
		OracleCalls:     s.OracleCalls + sign*t.OracleCalls,
		LinearSolves:    s.LinearSolves + sign*t.LinearSolves,
		CGIterations:    s.CGIterations + sign*t.CGIterations,
		MatrixPasses:    s.MatrixPasses + float64(sign)*t.MatrixPasses,
	}
}

// Stage is the work of one part of a fit.
type Stage struct {
	Name  string
	Stats Stats
}

const stageCertificate = "certificate"

// meter divides the work of one fit among its stages.
type meter struct {
	tally      *matrix.Tally
	earlier    Stats // of other fits, in the tally
	iterations int

	stage    string
	stages   []Stage
	assigned Stats        // the work already in stages
	precond  precond.Kind // the strongest seen
}

// total returns the work of the fit so far.
func (m *meter) total() Stats {
	s := Stats{0, m.tally.OracleCalls, m.tally.Solves, m.tally.CGSteps, m.tally.Passes}.plus(-1, m.earlier)
	s.OuterIterations = m.iterations
	return s
}

// enter assigns the work so far to the stage that is ending, and returns its name.
func (m *meter) enter(stage string) (previous string) {
	if work := m.total().plus(-1, m.assigned); work != (Stats{}) {
		k := slices.IndexFunc(m.stages, func(s Stage) bool { return s.Name == m.stage })
		if k < 0 {
			k, m.stages = len(m.stages), append(m.stages, Stage{Name: m.stage})
		}
		m.stages[k].Stats = m.stages[k].Stats.plus(1, work)
	}
	previous, m.stage, m.assigned = m.stage, stage, m.total()
	return previous
}

// notePrecond records a preconditioner that the fit has used.
func (m *meter) notePrecond(p *precond.Preconditioner) {
	m.precond = max(m.precond, p.Kind(), precond.Kind(m.tally.FacePrecond))
}
