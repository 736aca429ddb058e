package estimator

import (
	"slices"

	"github.com/msbacon/msbacon-sparse/internal/parallel/comm"
	"github.com/msbacon/msbacon-sparse/internal/parallel/rows"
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
		own.Codes = standInCodes(c, d, weights)
		return &own
	}
	used := make([]float64, len(d.Labels))
	for _, y := range own.Y {
		used[int(y)] = 1
	}
	c.Max(used)

	own.Labels = nil
	position := make([]float64, len(d.Labels)) // This is the position of each old label among the new ones.
	for k, label := range d.Labels {
		if used[k] == 1 {
			position[k] = float64(len(own.Labels))
			own.Labels = append(own.Labels, label)
		}
	}
	if len(own.Labels) < 2 {
		return d // The fit refuses it, and names a class that has no weight.
	}
	own.Y = slices.Clone(own.Y)
	for i, y := range own.Y {
		own.Y[i] = position[int(y)]
	}
	return &own
}

// standInCodes returns the codes of d that go with the targets of [rows.StandIn].
func standInCodes(c comm.Comm, d *dataset.Data, weights []float64) []string {
	if comm.First(c, hasCodes(d)) < 0 {
		return nil
	}
	codes := make([]string, len(weights))
	if hasCodes(d) {
		copy(codes, d.Codes)
	}
	var own []string
	if i := slices.IndexFunc(weights, func(w float64) bool { return w != 0 }); i >= 0 {
		own = codes[i : i+1]
	}
	firsts := slices.Concat(comm.Gather(c, own)...)
	for i, w := range weights {
		if w == 0 && len(firsts) > 0 {
			codes[i] = firsts[0]
		}
	}
	if !slices.ContainsFunc(codes, func(code string) bool { return code != "" }) {
		return nil
	}
	return codes
}

// Targets returns the target of each of the estimator's rows: a number, or a position in the Labels of
// its model. A row of weight 0 has the target of another row.
func (e *Estimator) Targets() []float64 { return e.data.Y }
