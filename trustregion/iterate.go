package trustregion

import (
	"github.com/msbacon/msbacon-sparse/internal/design"
	"github.com/msbacon/msbacon-sparse/internal/penalty"
	"github.com/msbacon/msbacon-sparse/internal/rows"
	"github.com/msbacon/msbacon-sparse/internal/vec"
)

// iterate is an objective at one point, with what is known of its derivatives there.
type iterate struct {
	a       *design.Matrix
	loss    Loss
	penalty penalty.Separable

	center       []float64 // lifted
	value        float64
	penaltyValue float64     // its share of the value
	derivs       Derivatives // of the loss

	// These cost a pass, so they are computed on first use at each point.
	gradient    []float64 // of the loss and the ridge
	diagonal    []float64 // of Aᵀ∇²gA
	subgradient []float64 // of least norm; it is gradient itself if f is smooth
	current     bool

	product []float64 // the result of hessianProduct
}

func newIterate(f Objective, x []float64) *iterate {
	a := (*design.Matrix)(f.A)
	n, d := a.Rows().Len, a.Cols()
	p := &iterate{
		a: a, loss: f.Loss, penalty: penalty.Separable{Lasso: f.Lasso, Ridge: f.Ridge},
		center: vec.New(d + n), derivs: newDerivatives(n), gradient: vec.New(d), diagonal: vec.New(d),
	}
	if p.subgradient = p.gradient; !p.penalty.Smooth() {
		p.subgradient = vec.New(d)
	}
	if copy(p.center, x); vec.MaxAbs(x) > 0 {
		p.lift(p.center)
	}
	p.evaluate()
	return p
}

// split returns the two parts of a lifted vector.
func (p *iterate) split(v []float64) (x, z []float64) { return v[:p.a.Cols()], v[p.a.Cols():] }

// lift completes a vector whose x is set.
func (p *iterate) lift(v []float64) {
	x, z := p.split(v)
	p.a.Mul(z, x)
}

// evaluate brings the value and the loss's derivatives up to date with the centre.
func (p *iterate) evaluate() {
	x, z := p.split(p.center)
	p.derivs.Product, p.current = nil, false
	p.penaltyValue = p.a.Team().Dot3(p.penalty.Ridge, x, x)/2 + p.penalty.LassoValue(x)
	p.value = p.loss.Eval(&p.derivs, z) + p.penaltyValue
}

// differentiate brings the gradient, the subgradient and the diagonal up to date, in one pass.
func (p *iterate) differentiate() {
	if p.current {
		return
	}
	p.a.MulTransDiagonal(p.gradient, p.diagonal, p.derivs.Gradient, p.derivs.Diagonal)
	p.a.Team().AddProduct(p.gradient[:len(p.penalty.Ridge)], p.gradient, p.penalty.Ridge, p.center)
	for j := range p.penalty.Lasso {
		p.subgradient[j] = p.penalty.Subgradient(j, p.center[j], p.gradient[j])
	}
	p.current = true
}

// meanCurvature returns the mean of the diagonal of ∇²g, or 1 if that is about 0. It is the
// unit in which shifts are held.
func (p *iterate) meanCurvature() float64 {
	set := p.a.Rows()
	if sum := set.Sum(func(b rows.Block) float64 { return vec.Sum(b.Of(p.derivs.Diagonal)) }); sum > 0x1p-500 {
		return sum / float64(set.Total)
	}
	return 1
}

// hessianProduct returns (∇²g + λI)v, which holds until the next call.
func (p *iterate) hessianProduct(v []float64, lambda float64) []float64 {
	if p.product == nil {
		p.product = vec.New(len(v))
	}
	if p.derivs.Product != nil {
		p.derivs.Product(p.product, v)
	}
	p.a.Rows().Each(func(b rows.Block) {
		out := b.Of(p.product)
		if p.derivs.Product == nil {
			vec.Mul(out, b.Of(p.derivs.Diagonal), b.Of(v))
		}
		vec.AddScaled(out, out, lambda, b.Of(v))
	})
	return p.product
}
