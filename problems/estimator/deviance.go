package estimator

import (
	"github.com/msbacon/msbacon-sparse/internal/schema/family"
	"github.com/msbacon/msbacon-sparse/problems/dataset"
	"github.com/msbacon/msbacon-sparse/problems/internal/loss"
)

// halfDeviance evaluates the solver's own loss for one row at a time. It serves a family whose row in the
// table has no formula for its metric or its moments. It is not safe for concurrent use.
type halfDeviance struct {
	row loss.Row
	// These are the arguments of the row's Eval.
	value, slope, curvature, z, y, scratch [1]float64
}

func newHalfDeviance(l family.Loss) *halfDeviance {
	noRows := &Estimator{data: new(dataset.Data), objective: family.Objective{Loss: l}}
	return &halfDeviance{row: loss.RowOf(noRows.problem())}
}

// at returns the loss of the target y at the score z, and its first two derivatives.
func (d *halfDeviance) at(y, z float64) (value, slope, curvature float64) {
	d.y[0] = y
	d.z[0] = z
	d.row.Eval(d.value[:], d.slope[:], d.curvature[:], d.z[:], d.y[:], d.scratch[:])
	return d.value[0], d.slope[0], d.curvature[0]
}

// metricOf returns a row's term of the family's own metric, or nil if there is no such metric.
func metricOf(f *family.Family, l family.Loss) func(y float64, z []float64) float64 {
	if f.Metric == nil {
		return nil
	}
	if f.Metric.Of != nil {
		return func(y float64, z []float64) float64 { return f.Metric.Of(l, y, z) }
	}
	d := newHalfDeviance(l)
	return func(y float64, z []float64) float64 {
		value, _, _ := d.at(y, z[0])
		return 2 * value
	}
}

// momentsOf returns the function that [family.Moments.At] describes, for a loss of one score.
func momentsOf(f *family.Family, l family.Loss) func(y, z float64) (slope, curvature, information float64) {
	if f.Moments.At != nil {
		return func(y, z float64) (slope, curvature, information float64) { return f.Moments.At(l, y, z) }
	}
	d := newHalfDeviance(l)
	return func(y, z float64) (slope, curvature, information float64) {
		_, slope, curvature = d.at(y, z)
		// The curvature of a deviance is linear in the target, so its expected value is its value at the mean.
		_, _, information = d.at(f.InverseLink(z), z)
		return slope, curvature, information
	}
}
