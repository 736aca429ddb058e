package solve

import (
	"github.com/msbacon/msbacon-sparse/internal/kernel"
	"github.com/msbacon/msbacon-sparse/internal/vec"
	"github.com/msbacon/msbacon-sparse/problems/internal/loss"
	"github.com/msbacon/msbacon-sparse/trustregion"
)

// bisections narrow the range of the targets to well within the smoothing of [loss.Norm.Linearize].
const bisections = 40

// constantScores returns the scores of about the best model with no columns, for a loss that is a
// norm. It bisects on the derivative in the intercept.
func (w *Workspace) constantScores(p *Problem) []float64 {
	g, n := p.Loss.(*loss.Norm), w.rows.Len
	z := vec.New(n)
	if !w.options.Intercept {
		return z
	}
	column := vec.New(n)
	for i := range column {
		if column[i] = kernel.ValueAt(p.RowScale, i); column[i] > 0 {
			z[i] = g.Targets[i] / column[i]
		}
	}
	lo, hi := w.rows.Extent(z, column)
	d := trustregion.Derivatives{Gradient: vec.New(n), Diagonal: vec.New(n)}
	for range bisections {
		c := lo/2 + hi/2
		vec.Scale(z, c, column)
		if g.Linearize(&d, z); w.rows.Dot(d.Gradient, column) > 0 {
			hi = c
		} else {
			lo = c
		}
	}
	return z
}
