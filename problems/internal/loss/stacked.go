package loss

import (
	"math"
	"slices"

	"github.com/msbacon/msbacon-sparse/internal/rows"
	"github.com/msbacon/msbacon-sparse/internal/vec"
	"github.com/msbacon/msbacon-sparse/trustregion"
)

// Stacked is a loss of some scores plus a ridge ½ Σ rᵢzᵢ² on further ones, which follow them. A
// change of basis turns a ridge on the coefficients into such rows.
type Stacked struct {
	top   Smooth
	split int       // the length of its scores
	set   *rows.Set // of the data
	k     int       // outputs
	ridge []float64 // r, for each of this process's further rows
}

// NewStacked returns the loss with the given ridge, for k outputs and the rows of the data in set.
func NewStacked(top Smooth, set *rows.Set, k int, ridge []float64) *Stacked {
	return &Stacked{top, k * set.Len, set, k, ridge}
}

// Over returns the same ridge below another loss.
func (g *Stacked) Over(top Smooth) *Stacked { return NewStacked(top, g.set, g.k, g.ridge) }

// sum adds term over the further scores of all processes, given each one's position and ridge.
func (g *Stacked) sum(term func(at int, r float64) float64) float64 {
	var sum float64
	for i := range g.k * len(g.ridge) {
		sum += term(g.split+i, g.ridge[i/g.k])
	}
	return g.set.SumOf(sum)
}

// setProduct extends the Hessian product of the loss, if it has one, to the ridge.
func (g *Stacked) setProduct(d *trustregion.Derivatives, top func(dst, v []float64)) {
	if top != nil {
		d.Product = func(dst, v []float64) {
			top(dst[:g.split], v[:g.split])
			vec.Mul(dst[g.split:], d.Diagonal[g.split:], v[g.split:])
		}
	}
}

func (g *Stacked) Eval(d *trustregion.Derivatives, z []float64) float64 {
	top := &trustregion.Derivatives{Gradient: d.Gradient[:g.split], Diagonal: d.Diagonal[:g.split]}
	value := g.top.Eval(top, z[:g.split])
	g.setProduct(d, top.Product)
	return value + g.sum(func(at int, r float64) float64 {
		d.Gradient[at], d.Diagonal[at] = r*z[at], r
		return r * z[at] * z[at] / 2
	})
}

func (g *Stacked) Value(z []float64) float64 {
	return g.top.Value(z[:g.split]) + g.sum(func(at int, r float64) float64 { return r * z[at] * z[at] / 2 })
}

func (g *Stacked) Dual(u []float64) float64 {
	slack := 1 + sumError(g.set) + float64(len(g.ridge)*g.k)*vec.Eps
	return g.top.Dual(u[:g.split]) - g.sum(func(at int, r float64) float64 { return slack * u[at] * (u[at] / r) / 2 })
}

func (g *Stacked) Radius(value float64) float64 { return g.top.Radius(value) + math.Sqrt(2*value) }

// Room gives a further score the room r, so that its share of a correction is a change of z.
// With several outputs the first is the reference, and takes up the changes of the others.
func (g *Stacked) Room(h, u []float64) float64 {
	return math.Hypot(g.top.Room(h[:g.split], u[:g.split]), math.Sqrt(g.sum(func(at int, r float64) float64 {
		slope := math.Abs(u[at])/r + float64(g.k)
		if first := at - (at-g.split)%g.k; g.k > 1 && at == first {
			h[at] = 0
			return 0
		} else if g.k > 1 {
			slope += math.Abs(u[first]) / r
		}
		h[at] = r
		return r * slope * slope
	})))
}

func (g *Stacked) Reference(i int) int {
	if top, ok := g.top.(Contrasting); ok && i < g.set.Len {
		return top.Reference(i)
	}
	return 0
}

func (g *Stacked) Clip(u []float64) bool {
	for at := g.split; at < len(u) && g.k > 1; at += g.k {
		balance(u[at:][:g.k], 0)
	}
	return g.top.Clip(u[:g.split])
}

func (g *Stacked) Metric(m *trustregion.Derivatives, u, curvature []float64) {
	top := &trustregion.Derivatives{Diagonal: m.Diagonal[:g.split]}
	g.top.Metric(top, u[:g.split], curvature[:g.split])
	copy(m.Diagonal[g.split:], curvature[g.split:])
	g.setProduct(m, top.Product)
}

func (g *Stacked) RowWeights() []float64 {
	weights := slices.Clone(g.top.RowWeights())
	if weights == nil {
		weights = slices.Repeat([]float64{1}, g.split)
	}
	for _, r := range g.ridge {
		weights = append(weights, slices.Repeat([]float64{r}, g.k)...)
	}
	return weights
}

func (g *Stacked) Expand(z []float64) {
	if top, ok := g.top.(Local); ok {
		top.Expand(z[:g.split])
	}
}

func (g *Stacked) Start(intercept []float64) { g.top.Start(intercept) }

func (*Stacked) Diverges([]float64) bool { return false }

func (*Stacked) Separates([]float64) bool { return false }
