package solve

import (
	"slices"

	"github.com/msbacon/msbacon-sparse/internal/matrix"
	"github.com/msbacon/msbacon-sparse/precond"
	"github.com/msbacon/msbacon-sparse/problems/internal/method"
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

// These are the stages that belong to no method.
const (
	stageSetUp       = "set-up"
	stageCertificate = "certificate"
	stageSeparation  = "separation"
)

// meter divides the work of one fit among its stages.
type meter struct {
	tally *matrix.Tally
	// passWork is the cost of a pass for one output, in the units of package gram.
	passWork float64
	outputs  int
	// earlier is the work of other fits in the tally, and charged is that of this one which is in stages.
	earlier, charged Stats
	stages           []Stage
	iterations       int

	stage   string       // That of the last iterate.
	precond precond.Kind // The strongest so far.
}

func newMeter(a *matrix.Matrix, earlier Stats) meter {
	a.Tally().FacePrecond = 0
	return meter{tally: a.Tally(), passWork: a.Narrow().PassWork(), outputs: a.Width(), earlier: earlier, stage: stageSetUp}
}

// total returns the work of the fit so far.
func (m *meter) total() Stats {
	s := Stats{0, m.tally.OracleCalls, m.tally.Solves, m.tally.CGSteps, m.tally.Passes}.plus(-1, m.earlier)
	s.OuterIterations = m.iterations
	return s
}

// passes returns those of the fit so far, and work their cost in the units of package gram.
func (m *meter) passes() float64 { return m.tally.Passes - m.earlier.MatrixPasses }
func (m *meter) work() float64   { return m.passes() * m.passWork }

// cheapPasses returns how many more passes keep the work within [cheapWork]. That of earlier fits counts too, or a path
// would spend much on what is cheap once.
func (m *meter) cheapPasses() float64 {
	return cheapWork/(m.passWork*float64(m.outputs)) - m.tally.Passes
}

// charge assigns the work since the last call to a stage.
func (m *meter) charge(stage string) {
	work := m.total().plus(-1, m.charged)
	if work == (Stats{}) {
		return
	}
	k := slices.IndexFunc(m.stages, func(s Stage) bool { return s.Name == stage })
	if k < 0 {
		k = len(m.stages)
		m.stages = append(m.stages, Stage{Name: stage})
	}
	m.stages[k].Stats = m.stages[k].Stats.plus(1, work)
	m.charged = m.total()
}

// observe takes in the work that has led to an iterate. The method's preconditioner is p, unless the iterate names another.
func (m *meter) observe(it *method.Iterate, p *precond.Preconditioner) {
	m.stage = it.Stage
	m.charge(it.Stage)
	m.precond = max(m.precond, it.Precond, p.Kind(), precond.Kind(m.tally.FacePrecond))
}

func (m *meter) countIteration(stage string) {
	m.iterations++
	m.charge(stage)
}
