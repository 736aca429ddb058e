package trustregion

import (
	"math"

	"github.com/msbacon/msbacon-sparse/internal/matrix"
	"github.com/msbacon/msbacon-sparse/internal/parallel/rows"
	"github.com/msbacon/msbacon-sparse/internal/penalty"
	"github.com/msbacon/msbacon-sparse/internal/proximal"
	"github.com/msbacon/msbacon-sparse/internal/vec"
)

// iterate is an objective at one point, with what is known of its derivatives there.
type iterate struct {
	a       *matrix.Matrix
	loss    Loss
	penalty penalty.Separable

	center                  []float64 // center is the point as a lifted vector: x followed by Ax.
	value                   float64
	lossValue, penaltyValue float64     // These are the two terms of value.
	derivs                  Derivatives // derivs holds the derivatives of the loss.

	// These cost a pass, so they are computed on first use at each point.
	gradient    []float64 // gradient is the gradient of the loss. If f is smooth, it includes that of the ridge.
	diagonal    []float64 // diagonal is the diagonal of Aᵀ∇²gA. It is set only if f is smooth.
	subgradient []float64 // subgradient is the subgradient of least norm. If f is smooth, it is gradient itself.
	// differentiated says that those three are up to date.
	differentiated bool

	product []float64 // product holds the result of hessianProduct.
}

func newIterate(f Objective, x []float64) *iterate {
	a := (*matrix.Matrix)(f.A)
	n, d := a.Rows().Len, a.Cols()
	p := &iterate{
		a: a, loss: f.Loss, penalty: penalty.Separable{Lasso: f.Lasso, Ridge: f.Ridge, Lower: f.Lower, Upper: f.Upper},
		center: vec.New(d + n), derivs: newDerivatives(n), gradient: vec.New(d), diagonal: vec.New(d),
	}
	p.subgradient = p.gradient
	if !p.penalty.Smooth() {
		p.a = a.Remembering()
		p.subgradient = vec.New(d)
	}
	copy(p.center, x)
	p.penalty.Clamp(p.center)
	if vec.MaxAbs(p.center[:d]) > 0 {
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
	p.a.MulSparse(z, x)
}

// evaluate brings the value and the loss's derivatives up to date with the centre.
func (p *iterate) evaluate() {
	x, z := p.split(p.center)
	p.derivs.Product = nil
	p.differentiated = false
	p.penaltyValue = p.a.Team().Dot3(p.penalty.Ridge, x, x)/2 + p.penalty.LassoValue(x)
	p.lossValue = p.loss.Eval(&p.derivs, z)
	p.value = p.lossValue + p.penaltyValue
}

// differentiate brings the gradient, the subgradient and the diagonal up to date, in one pass.
func (p *iterate) differentiate() {
	if p.differentiated {
		return
	}
	if h := p.penalty; h.Smooth() {
		p.a.MulTransDiagonal(p.gradient, p.diagonal, p.derivs.Gradient, p.derivs.Diagonal)
		p.a.Team().AddProduct(p.gradient[:len(h.Ridge)], p.gradient, h.Ridge, p.center)
	} else {
		e, _ := p.a.MulTransScreened(p.derivs.Gradient, p.center, proximal.Near, h.Lasso)
		copy(p.gradient, e)
		for j, g := range e {
			if x := p.center[j]; x == 0 && math.Abs(g) <= h.LassoOf(j) {
				p.subgradient[j] = 0
			} else {
				p.subgradient[j] = h.Subgradient(j, x, g+h.RidgeOf(j)*x)
			}
		}
	}
	p.differentiated = true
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
