package certify

import (
	"math"
	"slices"

	"github.com/msbacon/msbacon-sparse/internal/factor/gram"
	"github.com/msbacon/msbacon-sparse/internal/matrix"
	"github.com/msbacon/msbacon-sparse/internal/parallel/rows"
	"github.com/msbacon/msbacon-sparse/internal/penalty"
	"github.com/msbacon/msbacon-sparse/internal/vec"
	"github.com/msbacon/msbacon-sparse/problems/internal/loss"
)

// Moments proves bounds for squared loss from G = AᵀWA and a few vectors, with no pass over the rows.
//
// It expands about an anchor x₀ with the residual r₀. For δ = x − x₀ the dual vector is a multiple of
// W(r₀ + Aδ), projected so that it sums to 0 if there is an intercept. All that the bound needs of it is
// linear or quadratic in δ. In the norm of W, each moment uᵀWv is off by at most γ‖u‖‖v‖, so the errors
// grow with Σ‖aⱼ‖|δⱼ|. A new anchor removes them.
type Moments struct {
	a                *matrix.Matrix
	loss             *loss.Sum
	targets, weights []float64
	gram             *gram.Whole
	gamma            float64
	norms            []float64 // of the columns
	targetNorm       float64
	targetProducts   []float64 // AᵀWb

	anchor, residual []float64
	gradient         []float64 // AᵀWr₀
	square, against  float64   // r₀ᵀWr₀ and bᵀWr₀
}

// NewMoments returns the moments of ½Σ wᵢ(z − b)ᵢ² for a readable matrix, anchored at x. It returns nil if G
// would not be much smaller than the matrix.
func NewMoments(a *matrix.Matrix, squared *loss.Sum, x []float64) *Moments {
	set, targets, weights := a.Rows(), squared.Targets, squared.Weights
	if weights == nil {
		weights = vec.New(set.Len)
		vec.Fill(weights, 1)
	}
	g := gram.NewWhole(a, weights)
	if g == nil {
		return nil
	}
	m := &Moments{a: a, loss: squared, targets: targets, weights: weights, gram: g, norms: vec.New(a.Cols())}
	m.gamma = float64(set.Total+a.Cols()+set.Reducer.Size()+momentRoundings) * vec.Eps
	for j, square := range g.Diagonal {
		m.norms[j] = math.Sqrt(square) + normUnderflow
	}
	m.targetProducts, m.targetNorm = m.products(targets), math.Sqrt(m.dot(targets, targets))+normUnderflow
	m.Anchor(x)
	return m
}

// Gram returns G.
func (m *Moments) Gram() *gram.Whole { return m.gram }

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
	m.anchor, m.residual = slices.Clone(x), r
	m.gradient = m.products(r)
	m.square, m.against = m.dot(r, r), m.dot(m.targets, r)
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
	value       float64
	gradient    []float64
	likelyError float64 // That of the value, from rounding.

	moments *Moments
	step    []float64 // δ
	reach   float64   // Σ‖aⱼ‖|δⱼ|
}

// At expands the loss at x, with low added to its intercept.
func (m *Moments) At(x []float64, low float64) Expansion {
	e := Expansion{moments: m, step: vec.New(len(x)), gradient: vec.New(len(x))}
	vec.AddScaled(e.step, x, -1, m.anchor)
	if m.a.Intercept() {
		e.step[len(x)-1] += low
	}
	vec.Abs(e.gradient, e.step)
	e.reach = vec.Dot(e.gradient, m.norms)
	m.gram.Mul(e.gradient, e.step)
	e.value = m.square/2 + vec.Dot(m.gradient, e.step) + vec.Dot(e.gradient, e.step)/2
	vec.AddScaled(e.gradient, e.gradient, 1, m.gradient)
	size := math.Sqrt(m.square) + e.reach
	e.likelyError = math.Sqrt(m.gamma*vec.Eps)*e.reach*size + vec.Eps*m.targetNorm*size
	return e
}

// Value returns the loss, and Gradient a copy of its gradient.
func (e Expansion) Value() float64      { return e.value }
func (e Expansion) Gradient() []float64 { return slices.Clone(e.gradient) }

// Precise reports whether the value is good enough for an objective.
func (e Expansion) Precise() bool { return e.likelyError <= PlainError*e.value }

// SubmitExpansion is [Certificate.Submit] for the vector that an expansion at x stands for. Its bound is verified at once. The
// moments have to be those of the form, and prove nothing unless its penalty covers every column but the intercept.
func (c *Certificate) SubmitExpansion(e Expansion, x []float64) {
	m, h := e.moments, c.form.Penalty
	if g, ok := c.form.Loss.(*loss.Sum); !ok || g != m.loss {
		panic("certify: the moments are those of another loss")
	}
	size := math.Sqrt(m.square) + e.reach
	products := penalty.Enclosure{Mid: e.gradient, Radius: vec.New(len(x))}
	// The projection moves r₀ + Aδ by at most the part of this that is not for rounding, and shortens it.
	uncertainty, mean := m.gamma*size, 0.0
	if last := len(x) - 1; m.a.Intercept() {
		uncertainty += m.gamma*size + math.Abs(e.gradient[last])/m.norms[last]
		products.Skip, mean = []int32{int32(last)}, e.gradient[last]/m.gram.Diagonal[last]
	}
	uncertainty *= roundUp
	vec.Scale(products.Radius, uncertainty, m.norms)
	half, against := e.value+m.gamma*size*size, m.against+vec.Dot(m.targetProducts, e.step)+uncertainty*m.targetNorm
	for _, t := range [...]float64{1, h.Shrinkage(products, x)} {
		term := h.Dual(products, t)
		value := term - t*(t*half+against) - lastRoundings*(half+math.Abs(against)+math.Abs(term))
		if value > c.verified.value && vec.Finite(value) {
			r := m.residual
			c.verified = proof{value: value, compute: func() []float64 { return m.dual(r, e.step, mean, t) }}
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
