package problems_test

import (
	"context"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/msbacon/msbacon-sparse/problems"
	"github.com/msbacon/msbacon-sparse/problems/internal/reference"
)

// This file restates the objectives and their duals in plain dense arithmetic, to
// judge the solver by.

func norm(v []float64, p float64) float64 {
	top := floats.Norm(v, math.Inf(1))
	if top == 0 || math.IsInf(p, 1) {
		return top
	}
	var sum float64
	for _, x := range v {
		sum += math.Pow(math.Abs(x)/top, p)
	}
	return top * math.Pow(sum, 1/p)
}

func xlogx(x float64) float64 {
	if x == 0 {
		return 0
	}
	return x * math.Log(x)
}

func entropy(p float64) float64 { return -xlogx(p) - xlogx(1-p) }

func softplus(x float64) float64 { return max(x, 0) + math.Log1p(math.Exp(-math.Abs(x))) }

func signs(labels []float64) []float64 {
	y, top := make([]float64, len(labels)), slices.Max(labels)
	for i, label := range labels {
		if y[i] = -1; label == top {
			y[i] = 1
		}
	}
	return y
}

// terms is a loss taken apart: its value at the scores, and minus its conjugate.
type terms struct {
	outputs    int
	offsets    []float64
	loss, dual func(v []float64) float64
}

func weight(w []float64, i int) float64 {
	if w == nil {
		return 1
	}
	return w[i]
}

// byRow sums a loss and its dual over the rows. The dual is NaN outside its domain.
func byRow(w []float64, loss, dual func(i int, v float64) float64) terms {
	sum := func(term func(i int, v float64) float64, dual bool) func([]float64) float64 {
		return func(v []float64) (total float64) {
			for i, x := range v {
				switch w := weight(w, i); {
				case w > 0 && dual:
					total += w * term(i, x/w*(1-1e-15))
				case w > 0:
					total += w * term(i, x)
				case dual && x != 0:
					return math.NaN()
				}
			}
			return total
		}
	}
	return terms{outputs: 1, loss: sum(loss, false), dual: sum(dual, true)}
}

func within(u, lo, hi, value float64) float64 {
	if u < lo-1e-14 || u > hi+1e-14 {
		return math.NaN()
	}
	return value
}

func takeApart(p problems.Problem) (t terms) {
	switch p := p.(type) {
	case problems.Logistic:
		y := signs(p.Labels)
		t = byRow(p.Weights, func(i int, z float64) float64 { return softplus(-y[i] * z) },
			func(i int, u float64) float64 { return -xlogx(-y[i]*u) - (1+y[i]*u)*math.Log1p(y[i]*u) })
		t.offsets = p.Offsets
	case problems.Poisson:
		b := p.Targets
		t = byRow(p.Weights, func(i int, z float64) float64 { return math.Exp(z) - b[i]*z - b[i] + xlogx(b[i]) },
			func(i int, u float64) float64 { return u - xlogx(u+b[i]) + xlogx(b[i]) })
		t.offsets = p.Offsets
	case problems.NegativeBinomial:
		t = takeApartNegativeBinomial(p)
		t.offsets = p.Offsets
	case problems.Binomial:
		b := p.Targets
		t = byRow(p.Weights, func(i int, z float64) float64 { return b[i]*softplus(-z) + (1-b[i])*softplus(z) - entropy(b[i]) },
			func(i int, u float64) float64 { return -xlogx(b[i]+u) - xlogx(1-b[i]-u) - entropy(b[i]) })
		t.offsets = p.Offsets
	case problems.Gamma:
		b := p.Targets
		t = byRow(p.Weights, func(i int, z float64) float64 { return b[i]*math.Exp(-z) + z - math.Log(b[i]) - 1 },
			func(i int, u float64) float64 { return -xlogx(1-u) - u - u*math.Log(b[i]) })
		t.offsets = p.Offsets
	case problems.Tweedie:
		t = takeApartTweedie(p)
		t.offsets = p.Offsets
	case problems.SquaredHinge:
		y := signs(p.Labels)
		t = byRow(p.Weights, func(i int, z float64) float64 { return math.Pow(max(0, 1-y[i]*z), 2) },
			func(i int, u float64) float64 { return within(y[i]*u, -inf, 0, -y[i]*u-u*u/4) })
		t.offsets = p.Offsets
	case problems.Squared:
		return takeApart(problems.Huber{Targets: p.Targets, Delta: inf, Weights: p.Weights, Offsets: p.Offsets})
	case problems.Huber:
		t = byRow(p.Weights, func(i int, z float64) float64 {
			if r := math.Abs(p.Targets[i] - z); r > p.Delta {
				return p.Delta * (r - p.Delta/2)
			}
			return (p.Targets[i] - z) * (p.Targets[i] - z) / 2
		}, func(i int, u float64) float64 { return within(u/p.Delta, -1, 1, -u*u/2-u*p.Targets[i]) })
		t.offsets = p.Offsets
	case problems.Quantile:
		t = byRow(p.Weights, func(i int, z float64) float64 { return max(p.Tau*(p.Targets[i]-z), (p.Tau-1)*(p.Targets[i]-z)) },
			func(i int, u float64) float64 { return within(u, -p.Tau, 1-p.Tau, -u*p.Targets[i]) })
		t.offsets = p.Offsets
	case problems.Lp:
		return takeApartNorm(p)
	case problems.Multinomial:
		return takeApartSoftmax(p)
	}
	return t
}

func takeApartNegativeBinomial(p problems.NegativeBinomial) terms {
	b, theta := p.Targets, p.Theta
	loss := func(i int, z float64) float64 {
		return xlogx(b[i]) - b[i]*z + (b[i]+theta)*(softplus(z-math.Log(theta))-math.Log1p(b[i]/theta))
	}
	dual := func(i int, u float64) float64 {
		return xlogx(b[i]) - xlogx(b[i]+u) - (theta-u)*math.Log1p(-u/theta)
	}
	return byRow(p.Weights, loss, dual)
}

// takeApartTweedie finds the least of ℓ(z) − uz by bisection on its derivative.
func takeApartTweedie(p problems.Tweedie) terms {
	b, k := p.Targets, p.Power
	falling := func(i int, z float64) float64 { return math.Exp(math.Log(b[i]) + (1-k)*z) }
	loss := func(i int, z float64) float64 {
		return math.Exp((2-k)*z)/(2-k) + falling(i, z)/(k-1) - math.Pow(b[i], 2-k)/((k-1)*(2-k))
	}
	return byRow(p.Weights, loss, func(i int, u float64) float64 {
		if b[i] == 0 {
			return (u - xlogx(u)) / (2 - k)
		}
		lo, hi := -1e4, 1e4
		for range 60 {
			if z := (lo + hi) / 2; math.Exp((2-k)*z)-falling(i, z) < u {
				lo = z
			} else {
				hi = z
			}
		}
		return loss(i, lo) - u*lo
	})
}

func takeApartNorm(p problems.Lp) terms {
	return terms{outputs: 1, offsets: p.Offsets, loss: func(z []float64) float64 {
		r := make([]float64, len(z))
		for i := range r {
			r[i] = weight(p.Weights, i) * (p.Targets[i] - z[i])
		}
		return norm(r, p.P)
	}, dual: func(u []float64) float64 {
		scaled := make([]float64, len(u))
		for i, v := range u {
			scaled[i] = v / max(weight(p.Weights, i), 1e-300)
		}
		return within(norm(scaled, 1/(1-1/p.P)), 0, 1+1e-12, -floats.Dot(u, p.Targets))
	}}
}

func takeApartSoftmax(p problems.Multinomial) terms {
	classes := slices.Compact(slices.Sorted(slices.Values(p.Labels)))
	k := len(classes)
	return terms{outputs: k, loss: func(z []float64) (sum float64) {
		for i, label := range p.Labels {
			sum += weight(p.Weights, i) * (floats.LogSumExp(z[i*k:][:k]) - z[i*k+slices.Index(classes, label)])
		}
		return sum
	}, dual: func(u []float64) (sum float64) {
		for i, label := range p.Labels {
			w := weight(p.Weights, i)
			chances := floats.ScaleTo(make([]float64, k), (1-1e-14)/max(w, 1e-300), u[i*k:][:k])
			chances[slices.Index(classes, label)]++
			for _, chance := range chances {
				sum -= within(floats.Sum(chances), 1, 1, w*xlogx(chance))
			}
		}
		return sum
	}}
}

// wide returns the product of a with a matrix of k columns, held row by row.
func wide(a mat.Matrix, x []float64, k int) *mat.Dense {
	var z mat.Dense
	z.Mul(a, mat.NewDense(len(x)/k, k, x))
	return &z
}

func objective(a mat.Matrix, p problems.Problem, c problems.Coefficients) float64 {
	t := takeApart(p)
	z := wide(a, c.Coef, t.outputs).RawMatrix().Data
	for i := range z {
		z[i] += c.Intercept[i%t.outputs]
	}
	floats.Add(z[:len(t.offsets)], t.offsets)
	value, penalties := t.loss(z), columnPenalties(a, p)
	for at, x := range c.Coef {
		value += penalties[at/t.outputs].at(x)
	}
	return value
}

// dualValue returns the bound that u proves, or −Inf if it is not feasible.
func dualValue(a mat.Matrix, p problems.Problem, u []float64, intercept bool) float64 {
	t := takeApart(p)
	bound, allowed := t.dual(u)+floats.Dot(u[:len(t.offsets)], t.offsets), 1e-12*norm(u, 2)
	n, _ := a.Dims()
	sums := wide(mat.NewDense(1, n, slices.Repeat([]float64{1}, n)), u, t.outputs).RawRowView(0)
	if math.IsNaN(bound) || intercept && norm(sums, inf) > allowed*math.Sqrt(float64(n)) {
		return math.Inf(-1)
	}
	penalties := columnPenalties(a, p)
	for at, e := range wide(a.T(), u, t.outputs).RawMatrix().Data {
		j := at / t.outputs
		bound += penalties[j].least(e, allowed*norm(mat.Col(nil, j, a), 2))
	}
	return bound
}

// cancelled is the share of the objective at 0 below which float64 has lost too many digits of it.
const cancelled = 1e-4

// fit solves a problem, and checks that all the result says is true.
func fit(t *testing.T, a mat.Matrix, p problems.Problem, s problems.Settings) *problems.Result {
	t.Helper()
	return fitIn(t.Context(), t, a, p, s)
}

func fitIn(ctx context.Context, t *testing.T, a mat.Matrix, p problems.Problem, s problems.Settings) *problems.Result {
	t.Helper()
	res, err := problems.Fit(ctx, a, p, &s)
	if err != nil {
		t.Fatal(err)
	}
	checkResult(t, a, p, s, res)
	return res
}

func checkResult(t *testing.T, a mat.Matrix, p problems.Problem, s problems.Settings, res *problems.Result) {
	t.Helper()
	checkBounds(t, p, res)
	f := objective(a, p, res.Coefficients)
	atOrigin := objective(a, p, problems.Coefficients{Coef: make([]float64, len(res.Coef)), Intercept: make([]float64, len(res.Intercept))})
	if f < cancelled*atOrigin {
		f, _ = reference.New(a, p, true).At(res.Coefficients).Value.Float64()
	}
	if res.Gap == 0 && f <= 2e-12*atOrigin {
		return // an exact fit
	}
	if !(math.Abs(res.Objective-f) <= 1e-8*f) {
		t.Errorf("reports objective %v, but its coefficients give %v", res.Objective, f)
	}
	if proved := max(0, dualValue(a, p, res.Dual, !s.NoIntercept)); !(res.LowerBound <= proved+1e-9*f) {
		t.Errorf("claims the bound %v, but its dual vector proves %v", res.LowerBound, proved)
	}
	tol := s.Tol
	if tol == 0 {
		tol = 1e-6
	}
	if gap := 1 - res.LowerBound/res.Objective; math.Abs(gap-res.Gap) > 1e-14 || (res.Gap <= tol) != (res.Status == problems.Converged) {
		t.Errorf("status %v with gap %v, reported as %v", res.Status, gap, res.Gap)
	}
}

// converge is fit for a problem that has to reach its tolerance.
func converge(t *testing.T, a mat.Matrix, p problems.Problem, s problems.Settings) *problems.Result {
	t.Helper()
	res := fit(t, a, p, s)
	if res.Status != problems.Converged {
		t.Errorf("%T: status %v with gap %v after %+v", p, res.Status, res.Gap, res.Stats)
	}
	return res
}

func near(t *testing.T, what string, got, want, tol float64) {
	t.Helper()
	if !(math.Abs(got-want) <= tol*math.Abs(want)) {
		t.Errorf("%s is %v, want %v", what, got, want)
	}
}
