package problems_test

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/msbacon/msbacon-sparse/internal/dev/testmat"
	"github.com/msbacon/msbacon-sparse/precond"
	"github.com/msbacon/msbacon-sparse/problems"
)

// planted is a problem whose optimum is known without the solver. Scores z and a
// gradient u of the loss at z are drawn first, and then a matrix with Aᵀu = 0 that can
// reach z. Its rows come in opposite pairs, so Σuᵢ = 0 and an intercept changes nothing.
type planted struct {
	a        *mat.Dense
	problem  problems.Problem
	settings problems.Settings
	optimum  float64
	noise    float64 // relative, that rounding A leaves in the optimum
	about    string
}

func pick[T any](src testmat.Source, choices ...T) T { return choices[src.IntN(len(choices))] }

func mirrored(v []float64) []float64 {
	return append(v, floats.ScaleTo(make([]float64, len(v)), -1, v)...)
}

func plant(seed uint64) planted {
	src := testmat.New(seed)
	half, d := 2+src.IntN(40), 1+src.IntN(12)
	p := pick(src, 0, 0, 1, 1, 1.0000001, 1.01, 1.2, 1.5, 2, 3, 8, 64, 1000, 1e5, 1e9, inf, inf, inf)
	var z, u []float64
	if p == 0 {
		z, u = plantMargins(src, half)
	} else {
		z, u = plantResiduals(src, half, p)
	}
	basis := orthogonalTo(src, u, min(d, 2*half-1))
	_, d = basis.Dims()
	x := src.Normal(d)
	c := planted{about: fmt.Sprintf("p %v, %d × %d", p, 2*half, d)}
	if p == 0 {
		basis.SetCol(0, z)
		labels := make([]float64, len(z))
		for i := range z {
			labels[i] = -math.Copysign(1, u[i])
			c.optimum += softplus(-labels[i] * z[i])
		}
		c.problem = problems.Logistic{Labels: labels}
	} else {
		unit := pick(src, 1e-8, 1, 1e8)
		b := floats.SubTo(make([]float64, len(z)), testmat.Mul(basis, x), z)
		floats.Scale(unit, b)
		c.problem = problems.Lp{Targets: b, P: p}
		c.optimum = unit * norm(z, p)
	}
	condition := pick(src, 1, 1e2, 1e4, 1e6, 1e7, 1e8)
	c.a = disguise(src, basis, condition)
	c.noise = 1e-12 + 1e-14*condition
	c.settings = problems.Settings{
		NoIntercept: src.IntN(2) == 0, Tol: pick(src, 1e-3, 1e-6, 1e-6, 1e-6, 1e-9), MaxIter: pick(src, 0, 0, 0, 0, 0, 1, 1+src.IntN(20)),
	}
	if src.IntN(4) == 0 {
		c.settings.Precond = pick(src, precond.Kinds()...)
	}
	c.about += fmt.Sprintf(", condition %g, tol %g, %v", condition, c.settings.Tol, c.settings.Precond)
	return c
}

// plantResiduals draws r, and a subgradient of its ℓp norm.
func plantResiduals(src testmat.Source, half int, p float64) (r, u []float64) {
	r = src.Normal(half)
	u = make([]float64, half)
	top, ties := norm(r, inf), src.Float64()/2
	for i, v := range r {
		switch tie := src.Float64() < ties; {
		case p > 100 && (tie || math.Abs(v) == top):
			weight := 0.1 + src.Float64()
			r[i] = math.Copysign(top*math.Pow(weight, 1/(p-1)), v)
			u[i] = math.Copysign(weight, v)
		case p == 1 && tie && math.Abs(v) < top:
			r[i] = 0
			u[i] = 2*src.Float64() - 1
		default:
			u[i] = math.Copysign(math.Pow(math.Abs(v)/top, p-1), v)
		}
	}
	return mirrored(r), mirrored(u)
}

// plantMargins draws logistic scores z with uᵀz = 0, as a column equal to z needs.
func plantMargins(src testmat.Source, half int) (z, u []float64) {
	z = src.Normal(half)
	u = make([]float64, half)
	y := src.Labels(z)
	y[0] = math.Copysign(1, z[0])
	y[1] = -math.Copysign(1, z[1]) // not separable along z
	lo, hi := -1e6, 1e6
	for range 200 {
		for i := range u {
			u[i] = -y[i] / (1 + math.Exp(y[i]*z[i]*(lo+hi)/2))
		}
		if floats.Dot(u, z) < 0 {
			lo = (lo + hi) / 2
		} else {
			hi = (lo + hi) / 2
		}
	}
	floats.Scale(lo, z)
	return mirrored(z), mirrored(u)
}

// orthogonalTo draws a sparse matrix with Aᵀu = 0.
func orthogonalTo(src testmat.Source, u []float64, d int) *mat.Dense {
	a, top := src.Matrix(len(u), d, pick(src, 0.15, 0.5, 1)), norm(u, inf)
	for j, e := range testmat.Mul(a.T(), u) {
		i := src.IntN(len(u))
		for math.Abs(u[i]) < top/2 {
			i = src.IntN(len(u))
		}
		a.Set(i, j, a.At(i, j)-e/u[i])
		if column := mat.Col(nil, j, a); norm(column, 2) < 1e-6 { // nothing but rounding is left
			a.SetCol(j, make([]float64, len(u)))
		}
	}
	return a
}

// disguise returns a matrix with the range of basis: ill-conditioned, with repeated and
// empty columns, and with columns scaled by up to 1e±8.
func disguise(src testmat.Source, basis *mat.Dense, condition float64) *mat.Dense {
	n, d := basis.Dims()
	var svd mat.SVD
	var left, right, mixed mat.Dense
	svd.Factorize(src.Matrix(d, d, 1), mat.SVDFull)
	svd.UTo(&left)
	svd.VTo(&right)
	values := src.Positive(d, math.Log10(condition))
	values[0] = 1 / math.Sqrt(condition)
	values[d-1] = math.Sqrt(condition)
	mixed.Product(basis, &left, mat.NewDiagDense(d, values), &right)
	if condition == 1 {
		mixed.Copy(basis)
	}
	extra := pick(src, 0, 0, 1, 3, n)
	a, scales := mat.NewDense(n, d+extra, nil), src.Positive(d, pick(src, 0.0, 16))
	for j := range d {
		a.SetCol(j, floats.ScaleTo(make([]float64, n), scales[j], mat.Col(nil, j, &mixed)))
	}
	for j := d; j < d+extra; j++ {
		a.SetCol(j, floats.ScaleTo(make([]float64, n), pick(src, 0, 1, -0x1p-20, 0x1p20), mat.Col(nil, src.IntN(d), a)))
	}
	return a
}

// TestNoFalseCertificate runs longer with: go test ./problems -run NoFalse -v -seeds 10000
func TestNoFalseCertificate(t *testing.T) {
	statuses := map[string]int{}
	var due, missed int
	for seed := range seeds(300) {
		c := plant(seed)
		res, err := problems.Fit(t.Context(), c.a, c.problem, &c.settings)
		if err != nil {
			t.Fatalf("seed %d (%s): %v", seed, c.about, err)
		}
		statuses[res.Status.String()]++
		deserved := res.Status != problems.Converged || res.Objective <= c.optimum*(1+c.noise)/(1-c.settings.Tol)
		if !deserved || !(res.LowerBound <= c.optimum*(1+c.noise)) || slices.ContainsFunc(res.Dual, math.IsNaN) {
			t.Errorf("seed %d (%s): %v at %v with the bound %v, but the optimum is %v", seed, c.about, res.Status, res.Objective, res.LowerBound, c.optimum)
		}
		if c.settings.MaxIter == 0 && c.settings.Precond == precond.Auto && c.settings.Tol >= 0.9*c.noise {
			due++
			if res.Status != problems.Converged {
				missed++
				t.Logf("seed %d (%s): %v at a gap of %.1e, %.1e from the optimum, after %d iterations", seed, c.about, res.Status, res.Gap, res.Objective/c.optimum-1, res.Stats.OuterIterations)
			}
		}
	}
	t.Logf("%v; of the %d with default settings and a tolerance above rounding, %d did not converge", statuses, due, missed)
	if 50*missed > due {
		t.Errorf("%d of %d did not converge", missed, due)
	}
}
