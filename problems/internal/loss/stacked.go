package loss

import (
	"math"
	"slices"

	"github.com/msbacon/msbacon-sparse/internal/parallel/rows"
	"github.com/msbacon/msbacon-sparse/internal/vec"
	"github.com/msbacon/msbacon-sparse/trustregion"
)

// Stacked is a loss of some scores plus a penalty Σ lᵢ|zᵢ| + ½ rᵢzᵢ² on further ones, which follow them. A
// change of basis turns a penalty on the coefficients into such rows.
//
// A lasso's kink is left as it is. So a smooth method needs a start with the right signs, and stalls
// otherwise. The conjugate is the true one in any case.
type Stacked struct {
	top   Smooth
	split int       // This is the number of scores that top takes.
	set   *rows.Set // These are the rows of the data.
	k     int       // This is the number of outputs.
	rows  []PenaltyRow
	scale float64
}

// PenaltyRow is the penalty on a further row of a [Stacked]. Only one output may have a lasso.
type PenaltyRow struct{ Lasso, Ridge float64 }

// Weight returns the row's weight among those of the data, where the objective is about scale.
func (r PenaltyRow) Weight(scale float64) float64 { return r.Ridge + r.Lasso*(r.Lasso/scale) }

// excess returns how far u is beyond the lasso weight, which allows for the rounding of that weight.
func (r PenaltyRow) excess(u float64) float64 { return max(0, math.Abs(u)-r.limit()) }

// limit returns the greatest |u| that costs nothing. The conversion rounds it before any subtraction, which the
// compiler could otherwise fuse with the product: the excess of the limit itself has to be exactly 0.
func (r PenaltyRow) limit() float64 { return float64(r.Lasso * (1 - 4*vec.Eps)) }

func (r PenaltyRow) value(z float64) float64 { return r.Lasso*math.Abs(z) + r.Ridge*z*z/2 }

// NewStacked returns the loss with this process's further rows, for k outputs and the rows of the
// data in set. The positive scale is that of [PenaltyRow.Weight], or +Inf if there is no lasso.
func NewStacked(top Smooth, set *rows.Set, k int, further []PenaltyRow, scale float64) *Stacked {
	return &Stacked{top, k * set.Len, set, k, further, scale}
}

// Over returns the same penalty below another loss.
func (g *Stacked) Over(top Smooth) *Stacked { return NewStacked(top, g.set, g.k, g.rows, g.scale) }

// OfData returns the part of g that is a loss of the data's scores: all of it, unless it is a [Stacked].
func OfData(g Loss) Loss {
	if stacked, ok := g.(*Stacked); ok {
		return stacked.top
	}
	return g
}

// WithData returns g with that part replaced.
func WithData(g, data Loss) Loss {
	if stacked, ok := g.(*Stacked); ok {
		return stacked.Over(data.(Smooth))
	}
	return data
}

// sum adds term over the further scores of all processes, given each one's position and penalty.
func (g *Stacked) sum(term func(at int, r PenaltyRow) float64) float64 {
	var sum float64
	for i := range g.k * len(g.rows) {
		sum += term(g.split+i, g.rows[i/g.k])
	}
	return g.set.SumOf(sum)
}

// setProduct extends the Hessian product of the loss, if it has one, to the penalty.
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
	return value + g.sum(func(at int, r PenaltyRow) float64 {
		d.Gradient[at] = math.Copysign(r.limit(), z[at]) + r.Ridge*z[at]
		d.Diagonal[at] = r.Ridge
		return r.value(z[at])
	})
}

func (g *Stacked) Value(z []float64) float64 {
	return g.top.Value(z[:g.split]) + g.sum(func(at int, r PenaltyRow) float64 { return r.value(z[at]) })
}

func (g *Stacked) Dual(u []float64) float64 {
	slack := 1 + sumError(g.set) + float64(len(g.rows)*g.k+2)*vec.Eps
	return g.top.Dual(u[:g.split]) - g.sum(func(at int, r PenaltyRow) float64 {
		if excess := r.excess(u[at]); excess != 0 {
			return slack * excess * (excess / r.Ridge) / 2
		}
		return 0
	})
}

// Radius uses that Σ rᵢzᵢ² ≤ 2·value, and Σ lᵢ²zᵢ² ≤ value².
func (g *Stacked) Radius(value float64) float64 {
	return g.top.Radius(value) + math.Sqrt(2*value) + value/math.Sqrt(g.scale)
}

// Room gives a further score the room r, so that its share of a correction is a change of z.
// With several outputs the first is the reference, and takes up the changes of the others.
func (g *Stacked) Room(h, u []float64) float64 {
	top := g.top.Room(h[:g.split], u[:g.split])
	further := g.sum(func(at int, r PenaltyRow) float64 {
		first := at - (at-g.split)%g.k
		h[at] = r.Ridge
		if r.Ridge == 0 || g.k > 1 && at == first {
			h[at] = 0
			return 0
		}
		slope := r.excess(u[at])/r.Ridge + float64(g.k)
		if g.k > 1 {
			slope += math.Abs(u[first]) / r.Ridge
		}
		return r.Ridge * slope * slope
	})
	return math.Hypot(top, math.Sqrt(further))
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
	clipped := g.sum(func(at int, r PenaltyRow) float64 {
		if r.Ridge > 0 || r.excess(u[at]) == 0 {
			return 0
		}
		u[at] = math.Copysign(r.limit(), u[at])
		return 1
	})
	return g.top.Clip(u[:g.split]) || clipped > 0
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
	for _, r := range g.rows {
		weights = append(weights, slices.Repeat([]float64{r.Weight(g.scale)}, g.k)...)
	}
	return weights
}

func (g *Stacked) Expand(z []float64) {
	if top, ok := g.top.(Local); ok {
		top.Expand(z[:g.split])
	}
}

func (g *Stacked) Start(intercept []float64) { g.top.Start(intercept) }

func (g *Stacked) Asymptotes(signs []float64) {
	clear(signs)
	if top, ok := g.top.(Receding); ok {
		top.Asymptotes(signs[:g.split])
	}
}

func (g *Stacked) Diverges(dz []float64) bool { return g.top.Diverges(dz[:g.split]) }

func (*Stacked) Separates([]float64) bool { return false }
