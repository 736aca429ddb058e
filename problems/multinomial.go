package problems

import (
	"math"
	"slices"

	"github.com/msbacon/msbacon-sparse/internal/classes"
	"github.com/msbacon/msbacon-sparse/internal/kernel"
	"github.com/msbacon/msbacon-sparse/internal/rows"
	"github.com/msbacon/msbacon-sparse/internal/vec"
	"github.com/msbacon/msbacon-sparse/trustregion"
)

// Multinomial is logistic regression for any number of classes, as one softmax problem:
//
//	Σ wᵢ (log Σₖ exp zᵢₖ − zᵢ,yᵢ)
//
// It has one output for each class, in ascending order of the labels. [Problem] describes
// the shared fields, and [Logistic] the class weights.
type Multinomial struct {
	Labels       []float64
	Weights      []float64
	ClassWeights map[float64]float64
	Balanced     bool
	L1, L2       float64
}

func (p Multinomial) statement() statement {
	bind := func(st statement, set *rows.Set, _ bool) (*task, error) {
		c, err := classify(st, set, classes.Max, p.ClassWeights, p.Balanced)
		if err != nil {
			return nil, err
		}
		return &task{loss: &multinomial{c, set, len(c.labels)}, classes: c.labels, outputs: len(c.labels), unit: 1}, nil
	}
	return statement{targets: p.Labels, noun: "label", weights: p.Weights, penalty: &Penalty{p.L1, p.L2}, bind: bind}
}

// multinomial works with u = w·(p − eᵧ), for the probabilities p. It never forms pᵧ
// from a sum of the others, or those from pᵧ, since pᵧ is often within rounding of 1.
type multinomial struct {
	*labelled
	set *rows.Set
	k   int
}

// row returns row i of the vector v, with the row's class and weight.
func (g *multinomial) row(v []float64, i int) (part []float64, y int, w float64) {
	return v[i*g.k:][:g.k], int(g.of[i]), kernel.ValueAt(g.weights, i)
}

// balance sets uᵧ so that the row sums to 0.
func balance(u []float64, y int) {
	u[y] = 0
	u[y] = -vec.Sum(u)
}

func (g *multinomial) Eval(d *trustregion.Derivatives, z []float64) float64 {
	value := g.set.Sum(func(b rows.Block) (sum float64) {
		for i := b.Lo; i < b.Hi; i++ {
			z, y, w := g.row(z, i)
			u, top := d.Gradient[i*g.k:][:g.k], 0
			for c, v := range z {
				if v > z[top] {
					top = c
				}
			}
			vec.Affine(u, 1, z, -z[top])
			vec.Exp(u, u)
			u[top] = 0
			rest := vec.Sum(u)
			u[top] = 1
			vec.Scale(u, w/(1+rest), u)
			balance(u, y)
			sum += w * (math.Log1p(rest) + (z[top] - z[y]))
		}
		return sum
	})
	g.hessian(d, d.Gradient)
	return value
}

// hessian sets d's Hessian to w·(diag p − ppᵀ), for the probabilities that u stands for.
func (g *multinomial) hessian(d *trustregion.Derivatives, u []float64) {
	g.set.Each(func(b rows.Block) {
		for i := b.Lo; i < b.Hi; i++ {
			u, _, w := g.row(u, i)
			for c, v := range u {
				d.Diagonal[i*g.k+c] = math.Abs(v) * max(1-math.Abs(v)/max(w, tiny), 0)
			}
		}
	})
	d.Product = func(dst, v []float64) {
		g.set.Each(func(b rows.Block) {
			for i := b.Lo; i < b.Hi; i++ {
				u, y, w := g.row(u, i)
				out := dst[i*g.k:][:g.k]
				vec.Affine(out, 1, v[i*g.k:], -v[i*g.k+y])
				vec.Affine(out, 1, out, -vec.Dot(u, out)/max(w, tiny))
				vec.Mul(out, out, u)
				balance(out, y)
			}
		})
	}
}

func (g *multinomial) value(z []float64) float64 {
	return g.Eval(&trustregion.Derivatives{Gradient: vec.New(len(z)), Diagonal: vec.New(len(z))}, z)
}

// dual is the weighted entropy of the probabilities.
func (g *multinomial) dual(u []float64) float64 {
	return (1 - sumError*float64(g.k)) * g.set.Sum(func(b rows.Block) (sum float64) {
		for i := b.Lo; i < b.Hi; i++ {
			u, y, w := g.row(u, i)
			for c, v := range u {
				switch {
				case c == y && v > -w:
					sum -= (w + v) * math.Log1p(v/w)
				case c != y && v > 0:
					sum -= v * math.Log(max(v/w, tiny))
				case c == y && !(v >= -w*(1+sumError)), c != y && v != 0:
					return math.Inf(-1)
				}
			}
		}
		return sum
	})
}

func (g *multinomial) clip(u []float64) bool {
	return g.set.Max(func(b rows.Block) (clipped float64) {
		for i := b.Lo; i < b.Hi; i++ {
			u, y, w := g.row(u, i)
			if u[y] = 0; slices.Min(u) < 0 {
				vec.AtLeast(u, u, 0)
				clipped = 1
			}
			if balance(u, y); u[y] < -w*(1+sumError) {
				vec.Scale(u, -w/u[y], u)
				clipped = 1
			}
		}
		return clipped
	}) > 0
}

func (g *multinomial) metric(m *trustregion.Derivatives, u, _ []float64) {
	g.hessian(m, slices.Clone(u))
}

func (g *multinomial) rowWeights() []float64 {
	if g.weights == nil {
		return nil
	}
	wide := make([]float64, 0, g.k*len(g.weights))
	for _, w := range g.weights {
		for range g.k {
			wide = append(wide, w)
		}
	}
	return wide
}

func (g *multinomial) start(intercept []float64) {
	vec.Log(intercept, g.totals)
	vec.Affine(intercept, 1, intercept, -vec.Sum(intercept)/float64(g.k))
}

func (g *multinomial) separates(z []float64) bool {
	return g.set.Max(func(b rows.Block) float64 {
		for i := b.Lo; i < b.Hi; i++ {
			z, y, w := g.row(z, i)
			for c, v := range z {
				if c != y && w > 0 && !(v < z[y]) {
					return 1
				}
			}
		}
		return 0
	}) <= 0
}

func (g *multinomial) runsOff(dz []float64) bool { return g.set.MaxOf(vec.MaxAbs(dz)) > 0.45 }

func (*multinomial) expand([]float64) {}

func (g *multinomial) minimize(r *run) error { return minimizeSmooth(r, g) }
