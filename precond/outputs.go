package precond

import (
	"context"
	"math"

	"github.com/msbacon/msbacon-sparse/internal/factor/gram"
	"github.com/msbacon/msbacon-sparse/internal/matrix"
	"github.com/msbacon/msbacon-sparse/internal/vec"
)

// perOutput serves a widened matrix with one factor for each output.
type perOutput struct {
	a       *matrix.Matrix // a is the matrix for one output.
	factors []method
	system  System // system is the system of the output that is being factored.
	r, x    []float64
}

// forEachOutput returns the method for a, given how to make it for one output.
func forEachOutput(a *matrix.Matrix, build func() method) method {
	if a.Width() == 1 {
		return build()
	}
	p := &perOutput{a: a.Narrow()}
	for range a.Width() {
		p.factors = append(p.factors, build())
	}
	return p
}

func (p *perOutput) kind() Kind { return p.factors[0].kind() }

func (p *perOutput) cost() gram.Cost {
	// A wide sweep shares each entry among the outputs, and costs are counted in sweeps.
	k, c := float64(len(p.factors)), p.factors[0].cost()
	return gram.Cost{Update: math.Sqrt(k) * c.Update, Apply: math.Sqrt(k) * c.Apply, Bytes: k * c.Bytes}
}

func (p *perOutput) update(ctx context.Context, s System) error {
	if d := p.a.Cols(); p.r == nil {
		p.r, p.x = vec.New(d), vec.New(d)
		p.system = System{vec.New(p.a.Rows().Len), vec.New(d), vec.New(d)}
	}
	for c, factor := range p.factors {
		p.pick(p.system.Weights, s.Weights, c)
		p.pick(p.system.Diagonal, s.Diagonal, c)
		clear(p.system.Ridge)
		if len(s.Ridge) > 0 {
			p.pick(p.system.Ridge, s.Ridge, c)
		}
		if err := factor.update(ctx, p.system); err != nil {
			return err
		}
	}
	return nil
}

func (p *perOutput) pick(dst, wide []float64, c int) {
	for i := range dst {
		dst[i] = wide[i*len(p.factors)+c]
	}
}

func (p *perOutput) apply(dst, r []float64) {
	for c, factor := range p.factors {
		p.pick(p.r, r, c)
		factor.apply(p.x, p.r)
		for j, v := range p.x {
			dst[j*len(p.factors)+c] = v
		}
	}
}
