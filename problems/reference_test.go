package problems_test

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/msbacon/msbacon-sparse/internal/testmat"
	"github.com/msbacon/msbacon-sparse/problems"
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

func objective(a mat.Matrix, p problems.Problem, c problems.Coefficients) (f float64) {
	z := testmat.Mul(a, c.Coef)
	floats.AddConst(c.Intercept[0], z)
	switch p := p.(type) {
	case problems.Logistic:
		for i, y := range signs(p.Labels) {
			f += softplus(-y * z[i])
		}
		return f + p.L2*floats.Dot(c.Coef, c.Coef)/2
	case problems.Lp:
		floats.Sub(z, p.Targets)
		return norm(z, p.P)
	}
	panic("unknown problem")
}

// dualValue returns the bound that u proves, or −Inf if it is not feasible.
func dualValue(a mat.Matrix, p problems.Problem, u []float64, intercept bool) (bound float64) {
	var l2 float64
	switch p := p.(type) {
	case problems.Logistic:
		for i, y := range signs(p.Labels) {
			bound -= xlogx(-y*u[i]) + (1+y*u[i])*math.Log1p(max(y*u[i], -1+1e-16))
		}
		l2 = p.L2
	case problems.Lp:
		bound = -floats.Dot(u, p.Targets) / max(1, norm(u, 1/(1-1/p.P)))
	}
	allowed := 1e-12 * norm(u, 2)
	if math.IsNaN(bound) || intercept && math.Abs(floats.Sum(u)) > allowed*math.Sqrt(float64(len(u))) {
		return math.Inf(-1)
	}
	for j, e := range testmat.Mul(a.T(), u) {
		if l2 > 0 {
			bound -= e * e / (2 * l2)
		} else if math.Abs(e) > allowed*norm(mat.Col(nil, j, a), 2) {
			return math.Inf(-1)
		}
	}
	return bound
}

// fit solves a problem, and checks that all the result says is true.
func fit(t *testing.T, a mat.Matrix, p problems.Problem, s problems.Settings) *problems.Result {
	t.Helper()
	res, err := problems.Fit(t.Context(), a, p, &s)
	if err != nil {
		t.Fatal(err)
	}
	f := objective(a, p, res.Coefficients)
	origin := problems.Coefficients{Coef: make([]float64, len(res.Coef)), Intercept: make([]float64, len(res.Intercept))}
	if res.Gap == 0 && f <= 2e-12*objective(a, p, origin) {
		return res // an exact fit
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
	return res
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
