package conditioning

import (
	"errors"
	"math/big"
	"slices"
)

// exact returns v as a number whose sums and products are never rounded. A big.Float stores only
// the bits that it needs, and unlike a big.Rat takes no greatest common divisors.
func exact(v float64) *big.Float { return new(big.Float).SetPrec(big.MaxPrec).SetFloat64(v) }

func rational(v *big.Float) *big.Rat {
	r, _ := v.Rat(nil)
	return r
}

// addProduct adds a·b to sum.
func addProduct(sum *big.Float, a, b float64) {
	product := exact(a)
	sum.Add(sum, product.Mul(product, exact(b)))
}

// objective returns the loss at x, which must be finite.
func (c Case) objective(loss Loss, x []float64) *big.Rat {
	total, half := exact(0), exact(0.5)
	for i, b := range c.B {
		r := exact(-b)
		for j, a := range c.A.RawRowView(i) {
			addProduct(r, a, x[j])
		}
		r.Abs(r)
		switch loss {
		case Squared:
			r.Mul(r, r)
			r.Mul(r, half)
			total.Add(total, r)
		case Median:
			r.Mul(r, half)
			total.Add(total, r)
		case Minimax:
			if r.Cmp(total) > 0 {
				total = r
			}
		}
	}
	return rational(total)
}

// leastSquares returns the minimum of ½‖Ax − b‖². That is half the Schur complement of AᵀA in the
// Gram matrix of [A b], which Gaussian elimination leaves in the last entry.
func (c Case) leastSquares() (*big.Rat, error) {
	g := c.augmentedGram()
	last := len(g) - 1
	var multiplier, product big.Rat
	for p := range last {
		if g[p][p].Sign() == 0 {
			return nil, errors.New("the columns are dependent")
		}
		for j := p + 1; j <= last; j++ {
			multiplier.Quo(g[j][p], g[p][p])
			for k := p + 1; k <= j; k++ {
				g[j][k].Sub(g[j][k], product.Mul(&multiplier, g[k][p]))
			}
		}
	}
	return product.Mul(g[last][last], big.NewRat(1, 2)), nil
}

// augmentedGram returns the lower triangle of [A b]ᵀ[A b], by rows.
func (c Case) augmentedGram() [][]*big.Rat {
	rows := make([][]float64, len(c.B))
	for i, b := range c.B {
		rows[i] = append(slices.Clone(c.A.RawRowView(i)), b)
	}
	g := make([][]*big.Rat, len(rows[0]))
	for j := range g {
		for k := range j + 1 {
			sum := exact(0)
			for _, row := range rows {
				addProduct(sum, row[j], row[k])
			}
			g[j] = append(g[j], rational(sum))
		}
	}
	return g
}

// excess returns (value − bound)/bound, rounded once. The bound must be positive.
func excess(value, bound *big.Rat) float64 {
	difference := new(big.Rat).Sub(value, bound)
	ratio, _ := difference.Quo(difference, bound).Float64()
	return ratio
}
