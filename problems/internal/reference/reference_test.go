package reference

import (
	"math"
	"math/big"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/msbacon/msbacon-sparse/internal/dev/testmat"
	"github.com/msbacon/msbacon-sparse/problems"
)

func relativeError(got, want *big.Float) float64 { return math.Abs(rounded(quo(sub(got, want), want))) }

func TestElementaryFunctionsHaveThirtyDigits(t *testing.T) {
	e, _ := zero().SetString("2.718281828459045235360287471352662497757247")
	if err := relativeError(exp(number(1)), e); err > 1e-40 {
		t.Errorf("e is off by %g", err)
	}
	src := testmat.New(1)
	for _, x := range src.Positive(200, 40) {
		if err := relativeError(pow(number(x), number(0.5)), zero().Sqrt(number(x))); err > 1e-40 {
			t.Errorf("the root of %v is off by %g", x, err)
		}
		if err := relativeError(sub(exp(log1p(number(x))), number(1)), number(x)); err > 1e-30 {
			t.Errorf("log1p(%v) is off by %g", x, err)
		}
	}
}

// TestMinimumDoesNotDependOnTheBasis has the solver bracket the optimum on small whole numbers. A
// start and an end time, with a repeat, span exactly the same space at a condition number above 1e13.
func TestMinimumDoesNotDependOnTheBasis(t *testing.T) {
	const n = 60
	src := testmat.New(1)
	easy, hard := mat.NewDense(n, 2, nil), mat.NewDense(n, 3, nil)
	b, counts, classes := src.Normal(n), make([]float64, n), make([]float64, n)
	for i := range n {
		start, duration := float64(src.IntN(9)), float64(src.IntN(4))
		easy.SetRow(i, []float64{start, duration})
		hard.SetRow(i, []float64{0x1p45 * start, 0x1p45*start + duration, 3 * start})
		b[i] += duration
		counts[i], classes[i] = math.Floor(math.Abs(b[i])), min(math.Floor(math.Abs(b[i])), 2)
	}
	w, offsets := src.Positive(n, 2), src.Normal(n)
	w[0] = 0
	for _, c := range []struct {
		a *mat.Dense
		p problems.Problem
	}{
		{hard, problems.Logistic{Labels: src.Labels(b), Weights: w, Offsets: offsets}},
		{hard, problems.Multinomial{Labels: classes, Weights: w}},
		{hard, problems.Poisson{Targets: counts, Offsets: offsets}},
		{hard, problems.Binomial{Targets: floats.ScaleTo(make([]float64, n), 0.5, classes), Weights: w}},
		{hard, problems.NegativeBinomial{Targets: counts, Theta: 0.7, Weights: w, Offsets: offsets}},
		{hard, problems.Gamma{Targets: src.Positive(n, 1), Offsets: offsets}},
		{hard, problems.Tweedie{Targets: counts, Power: 1.2, Weights: w}},
		{hard, problems.SquaredHinge{Labels: src.Labels(b), Weights: w}},
		{hard, problems.Squared{Targets: b, Weights: w}},
		{hard, problems.Huber{Targets: b, Delta: 0.01}},
		{hard, problems.Quantile{Targets: b, Tau: 0.3, Weights: w, Offsets: offsets}},
		{hard, problems.Lp{Targets: b, P: 1.5, Weights: w}},
		{hard, problems.Lp{Targets: b, P: math.Inf(1)}},
		{easy, problems.Squared{Targets: b, L1: 20}},
		{easy, problems.Multinomial{Labels: classes, L1: 3, L2: 1}},
	} {
		want, err := problems.Fit(t.Context(), easy, c.p, &problems.Settings{Tol: 1e-12})
		if err != nil {
			t.Fatal(err)
		}
		p := New(c.a, c.p, true)
		got, err := p.Minimize(t.Context(), p.at(zeros(len(p.rows[0])*p.outputs)))
		if value := rounded(got.Value); err != nil || value < want.LowerBound*(1-1e-13) || value > want.Objective*(1+1e-12) {
			t.Errorf("%T: the minimum is %v with error %v, want %v to %v", c.p, value, err, want.LowerBound, want.Objective)
		}
		if condition := p.Condition(); (condition > 1e13) != (c.a == hard) || condition > 1e15 {
			t.Errorf("%T: the condition number is %g", c.p, condition)
		}
	}
}

// On orthonormal columns each coefficient is its target, soft-thresholded, shrunk and then clipped.
func TestMinimumHonoursFactorsAndBounds(t *testing.T) {
	inf := math.Inf(1)
	b, want := []float64{5, 5, -5, 0.5, -3, 4, -7}, []float64{2, 5, 0, 0, 1, 1.5, -2}
	c := problems.PerColumn{
		Factors: []float64{1, 0, 1, 1, 1, 1, 1},
		Lower:   []float64{-inf, -inf, 0, -1, 1, 1.5, -2},
		Upper:   []float64{inf, inf, inf, 1, 2, 1.5, 3},
	}
	identity := mat.NewDiagDense(7, []float64{1, 1, 1, 1, 1, 1, 1})
	p := New(identity, problems.Squared{Targets: b, L1: 1, L2: 1, PerColumn: c}, false)
	got, err := p.Minimize(t.Context(), p.at(numbers([]float64{-3, 0, 2, 1, 2, 1.5, 2})))
	if x := got.x.rounded(); err != nil || !floats.EqualApprox(x, want, 1e-12) {
		t.Errorf("the minimiser is %v with error %v, want %v", x, err, want)
	}
}
