package estimator

import (
	"slices"

	"github.com/msbacon/msbacon-sparse/internal/comm"
	"github.com/msbacon/msbacon-sparse/internal/rows"
	"github.com/msbacon/msbacon-sparse/problems/dataset"
)

// withoutWeightlessTargets returns d with the targets and labels that it would have without its rows
// of weight 0. Those rows stay, with the target of another. All processes must call it together.
func withoutWeightlessTargets(c comm.Comm, d *dataset.Data, weights []float64) *dataset.Data {
	if comm.First(c, slices.Contains(weights, 0)) < 0 {
		return d
	}
	own := *d
	own.Y = rows.StandIn(c, d.Y, weights)
	if d.Labels == nil {
		return &own
	}
	used := make([]float64, len(d.Labels))
	for _, y := range own.Y {
		used[int(y)] = 1
	}
	c.Max(used)

	own.Labels = nil
	position := make([]float64, len(d.Labels)) // of each old label among the new
	for k, label := range d.Labels {
		if used[k] == 1 {
			position[k] = float64(len(own.Labels))
			own.Labels = append(own.Labels, label)
		}
	}
	if len(own.Labels) < 2 {
		return d // the fit refuses it, and names a class that has no weight
	}
	own.Y = slices.Clone(own.Y)
	for i, y := range own.Y {
		own.Y[i] = position[int(y)]
	}
	return &own
}

// Targets returns the target of each of the estimator's rows: a number, or a position in the Labels of
// its model. A row of weight 0 has the target of another row.
func (e *Estimator) Targets() []float64 { return e.data.Y }
