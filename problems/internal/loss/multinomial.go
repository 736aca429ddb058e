package loss

import (
	"math"
	"slices"

	"github.com/msbacon/msbacon-sparse/internal/kernel"
	"github.com/msbacon/msbacon-sparse/internal/parallel/rows"
	"github.com/msbacon/msbacon-sparse/internal/vec"
	"github.com/msbacon/msbacon-sparse/trustregion"
)

// Multinomial is Σ wᵢ (log Σₖ exp zᵢₖ − zᵢ,yᵢ), with each row's scores side by side.
//
// It works with u = w·(p − eᵧ), for the probabilities p. It never forms pᵧ from a sum of the
// others, or those from pᵧ, since pᵧ is often within rounding of 1.
type Multinomial struct {
	Rows    *rows.Set
	Class   []int32   // Class holds the class of each row.
	Weights []float64 // Weights is nil if all are 1.
	Totals  []float64 // Totals holds the weight of each class.
}

func (g *Multinomial) classes() int { return len(g.Totals) }

// row returns row i of the vector v, with the row's class and weight.
func (g *Multinomial) row(v []float64, i int) (part []float64, y int, w float64) {
	return v[i*g.classes():][:g.classes()], int(g.Class[i]), kernel.ValueAt(g.Weights, i)
}

// balance sets uᵧ so that the row sums to 0.
func balance(u []float64, y int) {
	u[y] = 0
	u[y] = -vec.Sum(u)
}

func (g *Multinomial) Eval(d *trustregion.Derivatives, z []float64) float64 {
	value := g.Rows.Sum(func(b rows.Block) (sum float64) {
		for i := b.Lo; i < b.Hi; i++ {
			z, y, w := g.row(z, i)
			u := d.Gradient[i*g.classes():][:g.classes()]
			top := 0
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
func (g *Multinomial) hessian(d *trustregion.Derivatives, u []float64) {
	g.Rows.Each(func(b rows.Block) {
		for i := b.Lo; i < b.Hi; i++ {
			u, _, w := g.row(u, i)
			for c, v := range u {
				d.Diagonal[i*g.classes()+c] = math.Abs(v) * max(1-math.Abs(v)/max(w, vec.Tiny), 0)
			}
		}
	})
	d.Product = func(dst, v []float64) {
		g.Rows.Each(func(b rows.Block) {
			for i := b.Lo; i < b.Hi; i++ {
				u, y, w := g.row(u, i)
				out := dst[i*g.classes():][:g.classes()]
				vec.Affine(out, 1, v[i*g.classes():], -v[i*g.classes()+y])
				vec.Affine(out, 1, out, -vec.Dot(u, out)/max(w, vec.Tiny))
				vec.Mul(out, out, u)
				balance(out, y)
			}
		})
	}
}

func (g *Multinomial) Value(z []float64) float64 {
	return g.Eval(&trustregion.Derivatives{Gradient: vec.New(len(z)), Diagonal: vec.New(len(z))}, z)
}

// Dual is the weighted entropy of the probabilities. It takes uᵧ from the others.
func (g *Multinomial) Dual(u []float64) float64 {
	slack := sumError(g.Rows) + float64(g.classes())*vec.Eps
	sums := g.Rows.Sums(func(b rows.Block) rows.Sums {
		entropy := b.Scratch(0)
		size := 0.0
		for i := b.Lo; i < b.Hi; i++ {
			u, y, w := g.row(u, i)
			var sum, rest float64
			for c, v := range u {
				if c != y && v > 0 {
					sum -= v * math.Log(max(v/w, vec.Tiny))
					rest += v
				} else if c != y && v != 0 {
					return rows.Sums{math.Inf(-1)}
				}
			}
			if rest > w*(1-g.margin()/2) {
				return rows.Sums{math.Inf(-1)}
			}
			if rest > 0 {
				sum -= (w - rest) * math.Log1p(-rest/w)
				size += rest * (1 + 36*rest/w) // Near pᵧ = 0, the slope is up to 37.
			}
			entropy[i-b.Lo] = sum
			size += sum
		}
		return rows.Sums{vec.FoldSum(entropy), size}
	})
	return sums[0] - slack*sums[1]
}

// margin is the least pᵧ of a dual vector. It covers the rounding in the sum of the others.
func (g *Multinomial) margin() float64 { return 4 * float64(g.classes()) * vec.Eps }

func (*Multinomial) Radius(float64) float64 { return math.Inf(1) }

func (g *Multinomial) Reference(i int) int { return int(g.Class[i]) }

// Room gives class c the room w·p_c·pᵧ, so that neither p_c nor pᵧ can fall below 0. Within half of
// it, the slope log(pᵧ/p_c) changes by at most log 3.
func (g *Multinomial) Room(h, u []float64) float64 {
	return math.Sqrt(g.Rows.Sum(func(b rows.Block) (sum float64) {
		for i := b.Lo; i < b.Hi; i++ {
			u, y, w := g.row(u, i)
			own := 1 + u[y]/max(w, vec.Tiny) - g.margin()
			for c, v := range u {
				h[i*len(u)+c] = 0
				if c != y && v > 0 && own > g.margin() {
					slope := math.Abs(math.Log(own*w)-math.Log(v)) + 2
					h[i*len(u)+c] = v * own
					sum += v * own * slope * slope
				}
			}
		}
		return sum
	}))
}

func (g *Multinomial) Clip(u []float64) bool {
	return g.Rows.Max(func(b rows.Block) (clipped float64) {
		for i := b.Lo; i < b.Hi; i++ {
			u, y, w := g.row(u, i)
			u[y] = 0
			if slices.Min(u) < 0 {
				vec.AtLeast(u, u, 0)
				clipped = 1
			}
			balance(u, y)
			if u[y] < -w*(1-g.margin()) {
				vec.Scale(u, -w*(1-1.5*g.margin())/u[y], u)
				clipped = 1
			}
		}
		return clipped
	}) > 0
}

func (g *Multinomial) Metric(m *trustregion.Derivatives, u, _ []float64) {
	g.hessian(m, slices.Clone(u))
}

func (g *Multinomial) RowWeights() []float64 {
	if g.Weights == nil {
		return nil
	}
	wide := make([]float64, 0, g.classes()*len(g.Weights))
	for _, w := range g.Weights {
		for range g.classes() {
			wide = append(wide, w)
		}
	}
	return wide
}

func (g *Multinomial) Start(intercept []float64) {
	vec.Log(intercept, g.Totals)
	vec.Affine(intercept, 1, intercept, -vec.Sum(intercept)/float64(g.classes()))
}

func (g *Multinomial) Separates(z []float64) bool {
	return g.Rows.Max(func(b rows.Block) float64 {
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

func (*Multinomial) Asymptotes(signs []float64) { vec.Fill(signs, -1) }

func (g *Multinomial) Diverges(dz []float64) bool { return g.Rows.MaxOf(vec.MaxAbs(dz)) > 0.45 }

func (g *Multinomial) Reweighted(f func([]float64) []float64) Loss {
	reweighted := *g
	reweighted.Weights = f(g.Weights)
	return &reweighted
}
