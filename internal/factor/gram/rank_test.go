package gram

import (
	"math"
	"math/big"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/msbacon/msbacon-sparse/internal/dev/testmat"
	"github.com/msbacon/msbacon-sparse/internal/kernel"
	"github.com/msbacon/msbacon-sparse/internal/matrix"
	"github.com/msbacon/msbacon-sparse/internal/parallel/comm"
	"github.com/msbacon/msbacon-sparse/internal/parallel/rows"
)

// operator returns [a 1], as one process of a group holds it.
func operator(a *mat.Dense, group comm.Comm) *matrix.Matrix {
	n, d := a.Dims()
	csr := kernel.CSR{Offsets: []int64{0}}
	for i := range n {
		for j, v := range a.RawRowView(i) {
			if v != 0 {
				csr.Indices = append(csr.Indices, int32(j))
				csr.Values = append(csr.Values, v)
			}
		}
		csr.Offsets = append(csr.Offsets, int64(len(csr.Indices)))
	}
	return matrix.New(csr, d, true, rows.New(n, 2, group), matrix.Policy{Room: math.Inf(1)})
}

func number(x float64) *big.Float { return big.NewFloat(x).SetPrec(400) }

func product(x, y *big.Float) *big.Float { return new(big.Float).Mul(x, y) }

// symmetric is a matrix in extended precision, of which the lower triangle is stored.
type symmetric [][]*big.Float

// shiftedGram returns G − μS⁻² on the independent columns of r, whose matrix is [a 1].
func shiftedGram(r *Rank, a *mat.Dense, mu float64) (g symmetric, kept []int) {
	for j, scale := range r.scale {
		if !r.Skipped(j) {
			kept = append(kept, j)
			row := make([]*big.Float, len(kept))
			for k := range row {
				row[k] = number(0)
			}
			row[len(g)].Quo(number(-mu), product(number(scale), number(scale)))
			g = append(g, row)
		}
	}
	for i := range a.RawMatrix().Rows {
		row, w := append(mat.Row(nil, i, a), 1), number(kernel.ValueAt(r.weights, i))
		for p, j := range kept {
			for q := 0; q <= p && row[j] != 0; q++ {
				if v := row[kept[q]]; v != 0 {
					g[p][q].Add(g[p][q], product(product(w, number(row[j])), number(v)))
				}
			}
		}
	}
	return g, kept
}

// factor overwrites g with L and D, where g = LDLᵀ, and reports whether it is positive definite.
func (g symmetric) factor() bool {
	for j := range g {
		if g[j][j].Sign() <= 0 {
			return false
		}
		for i := len(g) - 1; i > j; i-- {
			multiplier := new(big.Float).Quo(g[i][j], g[j][j])
			for k := j + 1; k <= i && multiplier.Sign() != 0; k++ {
				g[i][k].Sub(g[i][k], product(multiplier, g[k][j]))
			}
			g[i][j] = multiplier
		}
	}
	return true
}

// inverseNorm returns √(eᵀG⁻¹e) for a factored G, which is on the kept entries of e.
func (g symmetric) inverseNorm(e []float64, kept []int) float64 {
	y, sum := make([]*big.Float, len(g)), number(0)
	for i, row := range g {
		y[i] = number(e[kept[i]])
		for k := range i {
			y[i].Sub(y[i], product(row[k], y[k]))
		}
		sum.Add(sum, new(big.Float).Quo(product(y[i], y[i]), row[i]))
	}
	norm, _ := sum.Sqrt(sum).Float64()
	return norm
}

// nearlyDependent draws a banded matrix with scaled columns, some of which all but repeat the one before.
func nearlyDependent(src testmat.Source, n, d, band int) *mat.Dense {
	a := mat.NewDense(n, d, nil)
	for i := range n {
		copy(a.RawRowView(i)[i%d:], src.Normal(band))
	}
	for range 1 + d/20 {
		j, distance := 1+src.IntN(d-1), math.Pow(10, -9*src.Float64())
		a.SetCol(j, floats.AddScaledTo(make([]float64, n), mat.Col(nil, j-1, a), distance, mat.Col(nil, j, a)))
	}
	scales := src.Positive(d, 16)
	a.Apply(func(_, j int, v float64) float64 { return v * scales[j] }, a)
	return a
}

func TestRankBoundsAreTrue(t *testing.T) {
	for _, c := range []struct {
		name              string
		n, d, band, seeds int
		sparse            bool
	}{
		{"small", 30, 5, 5, 200, false},
		{"tall", 5000, 3, 3, 6, false},
		{"wide", 8, 12, 12, 30, false},
		{"large", 400, 120, 3, 4, false},
		{"sparse", 1500, 500, 3, 3, true},
	} {
		t.Run(c.name, func(t *testing.T) {
			for seed := range uint64(c.seeds) {
				src := testmat.New(seed)
				a := nearlyDependent(src, c.n, c.d, c.band)
				var w []float64
				if seed%2 == 1 {
					w = src.Positive(c.n, 4)
					w[0] = 0
				}
				r, err := NewRank(t.Context(), operator(a, comm.Alone{}), w, RankOptions{Budget: math.Inf(1), Analysis: map[bool]float64{true: math.Inf(1)}[c.sparse]})
				if err != nil {
					t.Fatal(err)
				}
				if _, sparse := r.factor.(*Sparse); sparse != c.sparse {
					t.Fatalf("seed %d: the factor is a %T", seed, r.factor)
				}
				checkRank(t, src, r, a)
				if t.Failed() {
					t.Fatalf("seed %d, with μ = %v", seed, r.mu)
				}
			}
		})
	}
}

func checkRank(t *testing.T, src testmat.Source, r *Rank, a *mat.Dense) {
	t.Helper()
	n, d := a.Dims()
	if g, _ := shiftedGram(r, a, r.mu); !(r.mu > 0) || !g.factor() {
		t.Error("μ is not between 0 and the least eigenvalue")
		return
	}
	g, kept := shiftedGram(r, a, 0)
	g.factor()
	if len(kept) < min(n-1, d+1)-2*(1+d/20) {
		t.Errorf("only %d columns are kept", len(kept))
	}
	// A row lies along the large eigenvalues, and a random vector has a part along the least.
	row := append(mat.Row(nil, 1+src.IntN(n-1), a), 1)
	random := make([]float64, d+1)
	for _, j := range kept {
		random[j] = src.NormFloat64() / r.scale[j]
	}
	for _, e := range [][]float64{row, random} {
		none := make([]float64, d+1)
		if got, want := r.InverseNorm(e, none), g.inverseNorm(e, kept); !(want <= got && got <= 10*want) {
			t.Errorf("InverseNorm is %v, want a little above %v", got, want)
		}
		radius := slices.Clone(e)
		for j, v := range e {
			radius[j] = math.Abs(v)
		}
		if got, want := r.InverseNorm(none, radius), g.inverseNorm(e, kept); !(want <= got) {
			t.Errorf("InverseNorm of a box is %v, but a corner has %v", got, want)
		}
	}
	if got, want := r.Leverage(), g.inverseNorm(row, kept); !(want <= got) {
		t.Errorf("Leverage is %v, but a row has %v", got, want)
	}
}

func TestRankKeepsToItsBudget(t *testing.T) {
	a := operator(testmat.New(1).Matrix(50, 10, 1), comm.Alone{})
	if r, err := NewRank(t.Context(), a, nil, RankOptions{Budget: 1, Analysis: 1}); r != nil || err != nil {
		t.Errorf("got %v and %v, want no factor and no error", r, err)
	}
}
