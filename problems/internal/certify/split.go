package certify

import (
	"context"
	"math"
	"slices"

	"github.com/msbacon/msbacon-sparse/internal/kernel"
	"github.com/msbacon/msbacon-sparse/internal/matrix"
	"github.com/msbacon/msbacon-sparse/internal/penalty"
	"github.com/msbacon/msbacon-sparse/internal/vec"
	"github.com/msbacon/msbacon-sparse/internal/vec/exact"
	"github.com/msbacon/msbacon-sparse/problems/internal/loss"
)

// splitVector is a dual vector in twice the precision: uᵢ times the scale of row i is exactly
// highᵢ + lowᵢ, and highᵢ is that sum rounded. It multiplies the unscaled columns, whose entries are exact.
//
// Rounding u to float64 moves its product with a column a by ε‖a‖‖u‖, which may be more than a weak
// lasso allows.
type splitVector struct {
	high, low []float64
	scale     []float64 // nil for all 1
}

func newSplitVector(u, scale []float64) *splitVector {
	s := &splitVector{vec.New(len(u)), vec.New(len(u)), scale}
	s.add(u)
	return s
}

// add adds du to u.
func (s *splitVector) add(du []float64) {
	for i, d := range du {
		sum, lost := exact.TwoSum(s.high[i], float64(d*kernel.ValueAt(s.scale, i)))
		s.high[i], s.low[i] = exact.TwoSum(sum, s.low[i]+lost)
	}
}

// rounded returns u, with a relative error below 2ε in each entry.
func (s *splitVector) rounded() []float64 {
	u := slices.Clone(s.high)
	for i, scale := range s.scale {
		if scale > 0 { // otherwise the entry is 0
			u[i] /= scale
		}
	}
	return u
}

// products encloses the products of u with the scaled columns, given the unscaled ones.
func (s *splitVector) products(columns *matrix.Matrix) (mid, radius []float64) {
	d := columns.Cols()
	mid, radius, low, lowRadius := vec.New(d), vec.New(d), vec.New(d), vec.New(d)
	columns.MulTransEnclosed(mid, radius, s.high)
	columns.MulTransEnclosed(low, lowRadius, s.low)
	for j := range mid {
		mid[j] += low[j]
		radius[j] = 1.01*(radius[j]+lowRadius[j]) + vec.Eps*math.Abs(mid[j])
	}
	return mid, radius
}

// bySplit is the first way, with the penalty's term, for a norm and a split vector. It leaves that vector
// as it is, and proves the bound of its best multiple.
func (v *verification) bySplit(ctx context.Context) (ok bool, err error) {
	p := &v.free.problem
	g, h := p.Loss.(*loss.Norm), p.Penalty
	mid, radius := v.split.products(p.Columns)
	var eta float64
	if v.free.columns != nil {
		if v.free.rank == nil {
			weights := p.Weights()
			if v.free.rank, err = v.rankOf(ctx, v.free.columns, weights, weights); v.free.rank == nil {
				return false, err
			}
		}
		eta = 1.01 * v.free.rank.InverseNorm(v.free.gather(mid), v.free.gather(radius))
	}
	u := v.split.rounded()
	dual := against(g.Residuals, u)
	if v.residuals != nil { // bᵀu = rᵀu + xᵀAᵀu
		dual = against(loss.Residuals{Rows: g.Rows, Targets: v.residuals}, u)
		size, uncertainty := math.Abs(dual), 0.0
		for j, x := range v.origin {
			dual, size, uncertainty = dual-x*mid[j], size+math.Abs(x*mid[j]), uncertainty+math.Abs(x)*radius[j]
		}
		dual -= 1.01*uncertainty + float64(len(mid)+2)*vec.Eps*size
	}
	vec.AddScaled(radius, radius, eta, p.A.ColumnNorms(nil).Lengths())
	e := penalty.Enclosure{Mid: mid, Radius: radius, Skip: v.free.coefficients}
	greatest := 1 / (g.Gauge(u) * (1 + 8*vec.Eps))
	if !(greatest > 0 && vec.Finite(greatest) && vec.Finite(eta)) {
		return false, nil
	}
	best := 1.0
	v.value = 0
	for _, t := range []float64{min(1, greatest), min(h.Shrinkage(e, nil), greatest)} {
		term := h.Dual(e, t)
		bound := t*dual + term
		// It is enough to consider a minimiser below the bound.
		if bound -= t*eta*g.Radius(max(bound, 0)) + 32*vec.Eps*(math.Abs(t*dual)+math.Abs(term)); bound > v.value {
			best, v.value, v.cost = t, bound, -term
		}
	}
	vec.Scale(u, best, u)
	v.u = u
	return true, nil
}

// against returns a lower bound on −bᵀu for the targets b, given the rounded form of a split vector u.
func against(e loss.Residuals, u []float64) float64 {
	return e.Against(u) - 3*vec.Eps*e.Rows.WeightedSum(nil, func(i int) float64 { return math.Abs(u[i] * e.Targets[i]) })
}
