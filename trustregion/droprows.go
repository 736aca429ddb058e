package trustregion

// Rows that a classifier fits well have almost no curvature. CG leaves out those below
// mostDropped of the mean, or fewer if that misses over droppedError of a step's curvature.
const mostDropped, droppedError = 0.15, 0.1

// The threshold falls fast and rises slowly, since a poor step costs more than a few extra rows do.
const thresholdFall, thresholdRise = 4, 1.5

// rowDropping decides which rows CG leaves out of the Hessian.
type rowDropping struct {
	threshold float64 // A row is left out if its curvature is below threshold times the mean.
}

// update compares the curvature that CG saw along a step with the true one.
func (d *rowDropping) update(seen, whole float64) {
	if whole > seen*(1+droppedError) {
		d.threshold /= thresholdFall
	} else {
		d.threshold = min(thresholdRise*d.threshold, mostDropped)
	}
}
