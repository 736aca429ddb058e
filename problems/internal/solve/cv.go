package solve

import (
	"math"
	"slices"
	"time"

	"github.com/msbacon/msbacon-sparse/internal/vec"
	"github.com/msbacon/msbacon-sparse/problems/internal/loss"
)

// A Worker is one of several workspaces in which folds are fitted at once.
type Worker struct {
	space    *Workspace
	reserved float64 // Passes that are in its tally, but were never made.
}

// AsWorker makes w one of n workers. Polishing is allowed for so much work in a tally, so each
// begins with the others' shares counted: together they polish as much as one workspace would.
func (w *Workspace) AsWorker(n int) Worker {
	allowed := cheapWork / (w.columns.PassWork() * float64(w.a.Width()))
	reserved := math.Floor(allowed * float64(n-1) / float64(n))
	w.count(Stats{MatrixPasses: reserved})
	return Worker{w, reserved}
}

// Join counts the work of workers that have finished as that of earlier fits in w. The time of
// its next fit leaves out theirs.
func (w *Workspace) Join(workers []Worker) {
	for _, worker := range workers {
		w.count(worker.space.reported.plus(-1, Stats{MatrixPasses: worker.reserved}))
	}
	w.since = time.Time{}
}

// count adds work that no later fit is to report as its own.
func (w *Workspace) count(work Stats) {
	t := w.a.Tally()
	t.OracleCalls += work.OracleCalls
	t.Solves += work.LinearSolves
	t.CGSteps += work.CGIterations
	t.Passes += work.MatrixPasses
	w.reported = w.reported.plus(1, work)
}

// Succeed makes w carry on the tally of a workspace that it replaces.
func (w *Workspace) Succeed(old *Workspace) { w.Join([]Worker{{space: old}}) }

// Part returns the problem in which each row has only the given share of its weight.
func (p Problem) Part(shares []float64) *Problem {
	masked := func(whole []float64) []float64 {
		v := slices.Clone(shares)
		vec.Mul(v[:len(whole)], v, whole)
		return v
	}
	switch g := p.Loss.(type) {
	case *loss.Norm: // Its weights are factors of the rows and the targets.
		p.Loss = g.WithTargets(masked(g.Targets))
		p.RowScale = masked(p.RowScale)
		p.Exact.Weights = masked(p.Weights)
	case loss.Reweighable:
		p.Loss = g.Reweighted(func(whole []float64) []float64 {
			p.Exact.Weights = masked(whole)
			return p.Exact.Weights
		})
	}
	return &p
}

// MeanLoss returns the function that gives the loss of a part for each unit of its weight, at a fit to
// other rows, and that weight.
func (w *Workspace) MeanLoss(p *Problem) (_ func(fit *Result) float64, weight float64) {
	if g, ok := p.Loss.(*loss.Norm); ok { // The fit's own scores are 0 in the rows that it gave no weight.
		weight = w.rows.Norm(p.Exact.Weights, g.P)
		return func(fit *Result) float64 { return p.UserValue(g.Value(w.Scores(p, fit.Coefficients))) / weight }, weight
	}
	weight = w.rows.TotalWeight(p.Exact.Weights)
	return func(fit *Result) float64 { return p.Loss.Value(fit.Scores()) / weight }, weight
}
