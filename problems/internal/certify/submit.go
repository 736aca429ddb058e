package certify

import (
	"math"
	"slices"

	"github.com/msbacon/msbacon-sparse/internal/penalty"
	"github.com/msbacon/msbacon-sparse/internal/vec"
	"github.com/msbacon/msbacon-sparse/problems/internal/loss"
)

// These choose among multiples of a candidate, so that its verification is likely to lose little. No bound relies on them.
const (
	// likelyNoise times ‖a‖‖u‖ is what rounding u again does to aᵀu.
	likelyNoise = 4 * vec.Eps
	// radiusMargin leaves room for the verification's own uncertainty beside the radius of a product.
	radiusMargin = 1.25
	// A product should be openRadii times its radius, and openNoise times that noise, from where a bound on one side
	// makes the penalty's term −∞. The second is for what the free columns leak into it.
	openRadii, openNoise = 4, 250
	// affordableShrinkage has a square, and so a cost beyond the first order, that no tolerance notices.
	affordableShrinkage = 1e-6
)

// Candidate is a vector that may prove a bound.
type Candidate struct {
	// U has an entry for each score. Submit may scale it.
	U    []float64
	Free *FreeColumns
	// X is the best point known.
	X []float64
	// Slack is how much of a bound is not worth a further pass to keep.
	Slack float64
}

// Objection says why a candidate has proved nothing. It is empty if the candidate has been accepted.
type Objection struct {
	// Products, if not nil, is Aᵀu in the free columns, which is above rounding level. It holds until the next candidate.
	Products []float64
	// Open lists the columns that have only a bound on one side, and whose products may be on the wrong side of 0.
	// They have to be free.
	Open []int32
}

// Submit tests a candidate, and keeps the conditional bound of its best multiple if that is the best so far.
func (c *Certificate) Submit(candidate Candidate) Objection {
	f, free, u := &c.form, candidate.Free, candidate.U
	if free.of != f.A {
		panic("certify: the free columns are those of another matrix")
	}
	p := proof{u: u, free: free}
	if free.test != nil {
		e := free.test.Products(u)
		if !(free.test.Excess(e) <= 1) {
			return Objection{Products: e}
		}
		// That is what the rounding in those products may add to the bound, at the point X.
		p.cost = math.Abs(vec.Dot(e, vec.Gather(candidate.X, free.coefficients)))
	}
	if g, ok := f.Loss.(*loss.Norm); ok && f.Penalty.Lasso == nil && f.Penalty.Ridge == nil {
		p.cost *= g.Normalize(u) // The bound is then in proportion to u.
	}
	if free.all {
		p.dual = f.Loss.Dual(u)
		c.keep(p)
		return Objection{}
	}
	return Objection{Open: c.submitPenalised(p, candidate)}
}

// submitPenalised adds the penalty's term for the columns that are not free. If a bound on one side alone makes
// every multiple of u worthless, it returns the columns at fault instead.
func (c *Certificate) submitPenalised(p proof, candidate Candidate) (open []int32) {
	g, h, a := c.form.Loss, c.form.Penalty, c.form.A
	// Under a plain lasso, only a multiple within its constraints has a finite bound.
	_, scales := g.(*loss.Norm)
	tryWhole := scales || h.Ridge != nil || h.Bounded()
	if tryWhole {
		p.dual = g.Dual(p.u)
	}
	mid, radius := a.MulTransScreened(p.u, candidate.X, 1, h.Lasso)
	p.e = penalty.Enclosure{Mid: slices.Clone(mid), Radius: slices.Clone(radius), Skip: p.free.coefficients}
	noise := vec.New(len(mid))
	vec.Scale(noise, likelyNoise*math.Sqrt(a.Rows().Dot(p.u, p.u)), a.ColumnNorms(nil).Lengths())
	open = c.openColumns(p, noise)
	if open != nil {
		return open
	}
	likely, t := likelyEnclosure(h, p.e, noise, candidate)
	charge := p.cost
	if tryWhole {
		term := h.Dual(likely, 1)
		p.cost = charge - term
		c.keep(p)
		if h.Smooth() && -2*term > p.dual && p.dual > 0 {
			// Far from the optimum a multiple of u does better: the first term is concave and the second quadratic.
			t = p.dual / (-2 * term)
		}
		if t == 1 {
			return nil
		}
	}
	// The domain of each conjugate is convex and holds 0, so u may shrink.
	p.cost = t*charge - h.Dual(likely, t)
	if t < 1 {
		a.Team().Each(len(p.u), func(lo, hi int) { vec.Scale(p.u[lo:hi], t, p.u[lo:]) })
		p.e = penalty.Enclosure{Mid: vec.New(len(mid)), Radius: noise, Skip: p.e.Skip}
		vec.Scale(p.e.Mid, t, mid)
		vec.AddScaled(p.e.Radius, noise, 1, radius)
	}
	p.dual = g.Dual(p.u)
	c.keep(p)
	return nil
}

func (c *Certificate) openColumns(p proof, noise []float64) (open []int32) {
	h, k := &c.form.Penalty, c.form.A.Width()
	for j := 0; j < len(p.e.Mid) && h.Bounded(); j++ {
		if !h.Open(j, p.e.Mid[j], openRadii*p.e.Radius[j]+openNoise*noise[j]) {
			continue
		}
		if _, free := slices.BinarySearch(p.free.numbers, int32(j/k)); !free {
			open = append(open, int32(j/k))
		}
	}
	return open
}

// likelyEnclosure returns the enclosure that a verification is likely to reach, and the greatest multiple of u that then
// meets a lasso's constraints.
//
// The radius of e is for the worst case, and a verification can do better at the price of a slow pass. If u
// cannot afford to shrink by that much, it shrinks by the noise alone.
func likelyEnclosure(h penalty.Separable, e penalty.Enclosure, noise []float64, candidate Candidate) (penalty.Enclosure, float64) {
	tight := penalty.Enclosure{Mid: e.Mid, Radius: noise, Skip: e.Skip}
	if h.Lasso == nil {
		return tight, 1
	}
	loose := penalty.Enclosure{Mid: e.Mid, Radius: vec.New(len(noise)), Skip: e.Skip}
	vec.AddScaled(loose.Radius, noise, radiusMargin, e.Radius)
	t, most := h.Shrinkage(loose, candidate.X), h.Shrinkage(tight, candidate.X)
	if most-t > affordableShrinkage || (most-t)*h.LassoValue(candidate.X) > candidate.Slack {
		return tight, most
	}
	return loose, t
}
