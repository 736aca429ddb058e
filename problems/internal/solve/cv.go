package solve

import (
	"math"
	"time"
)

// A Worker is one of several workspaces in which folds are fitted at once.
type Worker struct {
	space    *Workspace
	reserved float64 // passes that are in its tally, but were never made
}

// AsWorker makes w one of n workers. Polishing is allowed for so much work in a tally, so each
// begins with the others' shares counted: together they polish as much as one workspace would.
func (w *Workspace) AsWorker(n int) Worker {
	allowed := cheapWork / (w.a.Work() * float64(w.a.Width()))
	reserved := math.Floor(allowed * float64(n-1) / float64(n))
	w.count(Stats{MatrixPasses: reserved})
	return Worker{w, reserved}
}

// Join counts the work of workers that have finished as that of earlier fits in w. The time of
// its next fit counts from now.
func (w *Workspace) Join(workers []Worker) {
	for _, worker := range workers {
		w.count(worker.space.reported.plus(-1, Stats{MatrixPasses: worker.reserved}))
	}
	w.since = time.Now()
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
