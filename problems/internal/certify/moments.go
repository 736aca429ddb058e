package certify

import (
	"math"
	"slices"

	"github.com/msbacon/msbacon-sparse/internal/matrix"
	"github.com/msbacon/msbacon-sparse/internal/parallel/rows"
	"github.com/msbacon/msbacon-sparse/internal/penalty"
	"github.com/msbacon/msbacon-sparse/internal/vec"
)

// Moments proves bounds for squared loss from G = AᵀWA and a few vectors, with no pass over the rows.
//
// It expands about an anchor x₀ with the residual r₀. For δ = x − x₀ the dual vector is a multiple of
// W(r₀ + Aδ), projected so that it sums to 0 if there is an intercept. All that the bound needs of it is
// linear or quadratic in δ. In the norm of W, each moment uᵀWv is off by at most γ‖u‖‖v‖, so the errors
// grow with Σ‖aⱼ‖|δⱼ|. A new anchor removes them.
type Moments struct {
	a                *matrix.Matrix
	targets, weights []float64
	gram             *matrix.Gram
	gamma            float64
	norms            []float64 // of the columns
	targetNorm       float64
	targetProducts   []float64 // AᵀWb

	anchor, residual []float64
	gradient         []float64 // AᵀWr₀
	square, against  float64   // r₀ᵀWr₀ and bᵀWr₀
}

// NewMoments returns the moments of ½Σ wᵢ(z − b)ᵢ², anchored at x. Nil weights are all 1. It returns nil if G
// would not be much smaller than the matrix.
func NewMoments(a *matrix.Matrix, targets, weights, x []float64) *Moments {
	set := a.Rows()
	if weights == nil {
		weights = vec.New(set.Len)
		vec.Fill(weights, 1)
	}
	g := a.Gram(weights)
	if g == nil {
		return nil
	}
	m := &Moments{a: a, targets: targets, weights: weights, gram: g, norms: vec.New(a.Cols())}
	m.gamma = float64(set.Total+a.Cols()+set.Reducer.Size()+32) * vec.Eps
	for j, square := range g.Diagonal {
		m.norms[j] = math.Sqrt(square) + 0x1p-500 // which covers underflow
	}
	m.targetProducts, m.targetNorm = m.products(targets), math.Sqrt(m.dot(targets, targets))+0x1p-500
	m.Anchor(x)
	return m
}

// Gram returns G.
func (m *Moments) Gram() *matrix.Gram { return m.gram }

func (m *Moments) products(v []float64) []float64 {
	weighted, products := vec.New(len(v)), vec.New(m.a.Cols())
	m.a.Team().Mul(weighted, v, m.weights)
	m.a.MulTrans(products, weighted)
	return products
}

func (m *Moments) dot(u, v []float64) float64 {
	return m.a.Rows().Sum(func(b rows.Block) float64 { return vec.Dot3(b.Of(u), b.Of(m.weights), b.Of(v)) })
}

// Anchor makes x the anchor.
func (m *Moments) Anchor(x []float64) {
	r, negated := vec.New(len(m.targets)), vec.New(len(m.targets))
	vec.Scale(negated, -1, m.targets)
	m.a.MulFaithful(r, x, 0, negated)
	m.anchor, m.residual, m.gradient, m.square, m.against = slices.Clone(x), r, m.products(r), m.dot(r, r), m.dot(m.targets, r)
}

// InterceptSlope returns the loss's derivative in the intercept at x.
func (m *Moments) InterceptSlope(x []float64) float64 {
	last := len(x) - 1
	slope := m.gradient[last]
	columns, sums := m.gram.Rows.Row(last)
	for k, j := range columns {
		slope += sums[k] * (x[j] - m.anchor[j])
	}
	return slope
}

// Expansion is the loss at one point, as the moments give it.
type Expansion struct {
	Value    float64
	Gradient []float64
	// Error is the likely rounding error of the value.
	Error float64

	moments *Moments
	step    []float64 // δ
	reach   float64   // Σ‖aⱼ‖|δⱼ|
}

// At expands the loss at x, with low added to its intercept.
func (m *Moments) At(x []float64, low float64) Expansion {
	e := Expansion{moments: m, step: vec.New(len(x)), Gradient: vec.New(len(x))}
	if vec.AddScaled(e.step, x, -1, m.anchor); m.a.Intercept() {
		e.step[len(x)-1] += low
	}
	vec.Abs(e.Gradient, e.step)
	e.reach = vec.Dot(e.Gradient, m.norms)
	m.gram.Mul(e.Gradient, e.step)
	e.Value = m.square/2 + vec.Dot(m.gradient, e.step) + vec.Dot(e.Gradient, e.step)/2
	vec.AddScaled(e.Gradient, e.Gradient, 1, m.gradient)
	size := math.Sqrt(m.square) + e.reach
	e.Error = math.Sqrt(m.gamma*vec.Eps)*e.reach*size + vec.Eps*m.targetNorm*size
	return e
}

// Prove raises a bound for the penalty h, which has to have a lasso on every column but the intercept.
func (e Expansion) Prove(bound *Bound, h penalty.Separable, x []float64) {
	m := e.moments
	size := math.Sqrt(m.square) + e.reach
	products := penalty.Enclosure{Mid: e.Gradient, Radius: vec.New(len(x))}
	// The projection moves r₀ + Aδ by at most the part of this that is not for rounding, and shortens it.
	uncertainty, mean := m.gamma*size, 0.0
	if last := len(x) - 1; m.a.Intercept() {
		uncertainty += m.gamma*size + math.Abs(e.Gradient[last])/m.norms[last]
		products.Skip, mean = []int32{int32(last)}, e.Gradient[last]/m.gram.Diagonal[last]
	}
	uncertainty *= 1.01
	vec.Scale(products.Radius, uncertainty, m.norms)
	half, against := e.Value+m.gamma*size*size, m.against+vec.Dot(m.targetProducts, e.step)+uncertainty*m.targetNorm
	for _, t := range [...]float64{1, h.Shrinkage(products, x)} {
		term := h.Dual(products, t)
		value := term - t*(t*half+against) - 32*vec.Eps*(half+math.Abs(against)+math.Abs(term))
		if value > bound.verified.value && vec.Finite(value) {
			r := m.residual
			bound.verified = dualPoint{value: value, form: func() []float64 { return m.dual(r, e.step, mean, t) }}
		}
	}
}

// dual returns t·W(r + Aδ − mean).
func (m *Moments) dual(r, step []float64, mean, t float64) []float64 {
	u := vec.New(len(r))
	m.a.Mul(u, step)
	m.a.Rows().Each(func(b rows.Block) {
		u := b.Of(u)
		vec.AddScaled(u, u, 1, b.Of(r))
		vec.Affine(u, t, u, -t*mean)
		vec.Mul(u, u, b.Of(m.weights))
	})
	return u
}
