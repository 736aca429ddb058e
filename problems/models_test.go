package problems_test

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/msbacon/msbacon-sparse/internal/dev/testmat"
	"github.com/msbacon/msbacon-sparse/precond"
	"github.com/msbacon/msbacon-sparse/problems"
)

// anyModel draws a problem of any loss, penalty, bounds, weights and offsets. One in 30 is wide
// enough for a working set to matter.
func anyModel(src testmat.Source) (*mat.Dense, problems.Problem) {
	n, d := 20+src.IntN(80), 1+src.IntN(pick(src, 6, 6, 120))
	density, veryWide := pick(src, 0.1, 0.5, 1), src.IntN(30) == 0
	if veryWide {
		n, d, density = 2*n, int(300*math.Pow(10, src.Float64())), 0.05
	}
	a := src.Matrix(n, d, density)
	z := testmat.Mul(a, floats.ScaleTo(make([]float64, d), 1/math.Sqrt(float64(d)), src.Normal(d)))
	a.SetCol(0, mat.Col(nil, src.IntN(d), a))
	for j, scale := range src.Positive(d, pick(src, 0.0, 2, 6)) {
		a.SetCol(j, floats.ScaleTo(make([]float64, n), scale, mat.Col(nil, j, a)))
	}
	w, offsets := pick(src, nil, src.Positive(n, 3)), pick(src, nil, src.Normal(n))
	b, counts, classes, y := floats.AddTo(make([]float64, n), z, src.Normal(n)), make([]float64, n), make([]float64, n), src.Labels(z)
	for i, v := range b {
		counts[i], classes[i] = math.Floor(math.Exp(v)), min(max(math.Round(v), -1), 2)
	}
	copy(classes, []float64{-1, 0, 1, 2})
	y[0], y[1], counts[0] = 1, -1, 1
	amounts, trials := tabulate(n, func(i int) float64 { return math.Exp(b[i]) }), pick(src, 1.0, 3, 50)
	proportions := tabulate(n, func(i int) float64 { return math.Round(trials*amounts[i]/(1+amounts[i])) / trials })
	proportions[0], proportions[1] = 1, 0
	clear(w[min(len(w), 4):min(len(w), 4+src.IntN(5))])
	l1, l2 := pick(src, 0, 0, 0.01, 1, 1e3), pick(src, 0, 0, 1e-3, 1)
	if veryWide {
		l1 = pick(src, 0.01, 0.3, 3)
	} else if d > 6 && l1+l2 == 0 {
		l2 = 0.1
	}
	p := pick[problems.Problem](src,
		problems.Logistic{Labels: y, Weights: w, Offsets: offsets, L1: l1, L2: l2},
		problems.Multinomial{Labels: classes, Weights: w, L1: l1, L2: l2},
		problems.Poisson{Targets: counts, Weights: w, Offsets: offsets, L1: l1, L2: l2},
		problems.NegativeBinomial{Targets: counts, Theta: pick(src, 1e-3, 0.5, 20, 1e12), Weights: w, Offsets: offsets, L1: l1, L2: l2},
		problems.SquaredHinge{Labels: y, Weights: w, Offsets: offsets, L1: l1, L2: l2},
		problems.Binomial{Targets: proportions, Weights: w, Offsets: offsets, L1: l1, L2: l2},
		problems.Gamma{Targets: amounts, Weights: w, Offsets: offsets, L1: l1, L2: l2},
		problems.Tweedie{Targets: counts, Power: pick(src, 1.05, 1.5, 1.95), Weights: w, Offsets: offsets, L1: l1, L2: l2},
		problems.Squared{Targets: b, Weights: w, Offsets: offsets, L1: l1, L2: l2},
		problems.Huber{Targets: b, Delta: pick(src, 1e-4, 0.1, 1), Weights: w, Offsets: offsets, L1: l1, L2: l2},
		problems.Quantile{Targets: b, Tau: pick(src, 0.02, 0.5, 0.9), Weights: w, Offsets: offsets, L1: l1, L2: l2},
		problems.Lp{Targets: b, P: pick(src, 1, 1.5, 4, inf), Weights: w, Offsets: offsets, L1: l1, L2: l2},
	)
	if src.IntN(3) > 0 {
		p = withPerColumn(p, anyPerColumn(src, a))
	}
	return a, p
}

// TestEveryModelProvesItsBound has dense arithmetic check each dual vector.
func TestEveryModelProvesItsBound(t *testing.T) {
	missed, count := 0, 0
	for seed := range seeds(300) {
		count++
		src := testmat.New(seed)
		a, p := anyModel(src)
		s := problems.Settings{NoIntercept: src.IntN(3) == 0}
		full := fit(t, a, p, s)
		s.MaxIter, s.Precond = 1+src.IntN(6), pick(src, precond.Kinds()...)
		if early := fit(t, a, p, s); early.LowerBound > full.Objective*(1+1e-12) || t.Failed() {
			t.Fatalf("seed %d, %T: the bound %v against the value %v", seed, p, early.LowerBound, full.Objective)
		}
		if full.Status != problems.Converged && full.Status != problems.Separable {
			missed++
			n, d := a.Dims()
			t.Logf("seed %d, %T %d × %d with %+v: %v at a gap of %.1e after %d iterations", seed, p, n, d, full.Penalty, full.Status, full.Gap, full.Stats.OuterIterations)
		}
	}
	if 50*missed > count {
		t.Errorf("%d of %d did not converge", missed, count)
	}
}

func TestElasticNetOnOrthonormalColumnsIsSoftThresholding(t *testing.T) {
	const n, l1, l2 = 30, 0.8, 0.5
	src := testmat.New(1)
	var qr mat.QR
	var q mat.Dense
	qr.Factorize(src.Matrix(n, n, 1))
	qr.QTo(&q)
	b := src.Normal(n)
	res := converge(t, &q, problems.Squared{Targets: b, L1: l1, L2: l2}, problems.Settings{NoIntercept: true, Tol: 1e-13})
	for j, v := range testmat.Mul(q.T(), b) {
		near(t, "a coefficient", res.Coef[j], math.Copysign(max(math.Abs(v)-l1, 0), v)/(1+l2), 1e-5) // a zero has to be exact
	}
}

func TestInterceptsHaveTheirClosedForms(t *testing.T) {
	none, b, s := mat.NewDense(5, 1, nil), []float64{0, 1, 1, 4, 9}, problems.Settings{Tol: 1e-12}
	for name, c := range map[string]struct {
		p    problems.Problem
		want float64
	}{
		"weighted mean": {problems.Squared{Targets: b, Weights: []float64{0, 1, 1, 2, 0}}, 2.5},
		"log rate":      {problems.Poisson{Targets: b, Offsets: slices.Repeat([]float64{math.Log(2)}, 5)}, math.Log(1.5)},
		"log odds":      {problems.Binomial{Targets: []float64{0, 0.5, 0.5, 1, 1}, Weights: []float64{1, 2, 2, 1, 2}}, math.Log(5.0 / 3)},
		"gamma mean":    {problems.Gamma{Targets: []float64{2, 1, 1, 4, 9}, Offsets: []float64{math.Ln2, 0, 0, 0, 0}}, math.Log(3.2)},
		"Tweedie mean":  {problems.Tweedie{Targets: b}, math.Log(3)},
		"overdispersed": {problems.NegativeBinomial{Targets: b, Theta: 0.5}, math.Log(3)},
		"hinge":         {problems.SquaredHinge{Labels: []float64{1, 1, 1, 1, 0}, ClassWeights: map[float64]float64{0: 2}}, 1.0 / 3},
		"0.7-quantile":  {problems.Quantile{Targets: b, Tau: 0.7}, 4},
		"Huber":         {problems.Huber{Targets: b, Delta: 2}, 2},
		"class weight":  {problems.Logistic{Labels: []float64{1, 1, 1, 1, 0}, ClassWeights: map[float64]float64{0: 8}}, -math.Ln2},
		"balanced":      {problems.Logistic{Labels: []float64{1, 1, 1, 1, 0}, Balanced: true, ClassWeights: map[float64]float64{1: 3}}, math.Log(3)},
	} {
		res, err := problems.Fit(t.Context(), none, c.p, &s)
		if err != nil || res.Status != problems.Converged {
			t.Fatalf("%s: %+v, %v", name, res, err)
		}
		near(t, name, res.Intercept[0], c.want, 1e-5)
	}
}

func TestOrdinaryDataGivesVerifiedBounds(t *testing.T) {
	const n = 400
	src := testmat.New(1)
	a := src.Matrix(n, 12, 0.5)
	z := signalOf(src, a)
	amounts := tabulate(n, func(i int) float64 { return math.Exp(z[i]) * src.ExpFloat64() })
	claims := tabulate(n, func(i int) float64 { return float64(src.IntN(2)) * amounts[i] })
	proportions := tabulate(n, func(i int) float64 { return math.Round(5*amounts[i]/(1+amounts[i])) / 5 })
	for _, h := range []problems.Penalty{{}, {L1: 2}, {L2: 1}} {
		for _, p := range []problems.Problem{
			problems.Binomial{Targets: proportions, L1: h.L1, L2: h.L2},
			problems.NegativeBinomial{Targets: claims, Theta: 2, L1: h.L1, L2: h.L2},
			problems.Gamma{Targets: amounts, L1: h.L1, L2: h.L2},
			problems.Tweedie{Targets: claims, Power: 1.4, L1: h.L1, L2: h.L2},
			problems.SquaredHinge{Labels: src.Labels(floats.ScaleTo(make([]float64, n), 4, z)), L1: h.L1, L2: h.L2},
		} {
			if res := converge(t, a, p, problems.Settings{Tol: 1e-10}); res.Proof != problems.Verified {
				t.Errorf("%T with %+v: the proof is %v", p, h, res.Proof)
			}
		}
	}
}

func TestPerfectFitsAreExactOrSeparable(t *testing.T) {
	const n = 200
	src := testmat.New(1)
	a := src.Matrix(n, 5, 1)
	z := signalOf(src, a)
	means := tabulate(n, func(i int) float64 { return 1e8 * math.Exp(z[i]) })
	sides := tabulate(n, func(i int) float64 { return max(0, math.Copysign(1, z[i])) })
	for _, p := range []problems.Problem{
		problems.Binomial{Targets: tabulate(n, func(i int) float64 { return 1 / (1 + math.Exp(-z[i])) })},
		problems.NegativeBinomial{Targets: means, Theta: 1e-6},
		problems.NegativeBinomial{Targets: means, Theta: 3},
		problems.NegativeBinomial{Targets: means, Theta: 1e12},
		problems.Gamma{Targets: means},
		problems.Tweedie{Targets: means, Power: 1.7},
		problems.SquaredHinge{Labels: sides},
	} {
		if res := converge(t, a, p, problems.Settings{}); res.Gap != 0 {
			t.Errorf("%T: the gap is %v, want an exact fit", p, res.Gap)
		}
	}
	if res := fit(t, a, problems.Binomial{Targets: sides}, problems.Settings{}); res.Status != problems.Separable {
		t.Errorf("separable zeros and ones end as %v", res.Status)
	}
}

func TestTwoClassSoftmaxIsLogisticAtHalfThePenalty(t *testing.T) {
	a, all := sample(2, 200, 8, 0.5)
	y := all[0].(problems.Logistic).Labels
	softmax := converge(t, a, problems.Multinomial{Labels: y, L2: 2}, problems.Settings{Tol: 1e-12})
	logistic := converge(t, a, problems.Logistic{Labels: y, L2: 1}, problems.Settings{Tol: 1e-12})
	near(t, "the objective", softmax.Objective, logistic.Objective, 1e-11)
	near(t, "a coefficient", softmax.Coef[1]-softmax.Coef[0], logistic.Coef[0], 1e-5)
}

func TestBadModelsAreErrors(t *testing.T) {
	a, y := mat.NewDense(3, 1, []float64{1, 2, 3}), []float64{0, 1, 0}
	for want, p := range map[string]problems.Problem{
		"row 1: weight -1 is negative": problems.Squared{Targets: y, Weights: []float64{1, -1, 1}},
		"all the weights are zero":     problems.Lp{Targets: y, P: 2, Weights: make([]float64, 3)},
		"2 offsets for 3 rows":         problems.Huber{Targets: y, Offsets: y[:2]},
		"row 2: count -2 is negative":  problems.Poisson{Targets: []float64{0, 1, -2}},
		"all the counts are zero":      problems.Poisson{Targets: make([]float64, 3)},
		"class 0 has weight zero":      problems.Logistic{Labels: y, Weights: y},
		"label 7, which no row has":    problems.Multinomial{Labels: y, ClassWeights: map[float64]float64{7: 1}},
		"class 1 is -1":                problems.Logistic{Labels: y, ClassWeights: map[float64]float64{1: -1}},
		"row 0: target 0 is not":       problems.Gamma{Targets: y},
		"row 1: target -1 is negative": problems.Tweedie{Targets: []float64{0, -1, 2}},
		"all the targets are zero":     problems.Tweedie{Targets: make([]float64, 3)},
		"row 2: proportion 2 is out":   problems.Binomial{Targets: []float64{0, 1, 2}},
		"all the proportions are 1":    problems.Binomial{Targets: y, Weights: y},
		"Power is 2":                   problems.Tweedie{Targets: y, Power: 2},
		"Theta is 0":                   problems.NegativeBinomial{Targets: y},
		"Theta is +Inf":                problems.NegativeBinomial{Targets: y, Theta: inf},
		"row 1: count -1 is negative":  problems.NegativeBinomial{Targets: []float64{0, -1, 2}, Theta: 1},
		"Tau is 1":                     problems.Quantile{Targets: y, Tau: 1},
		"Delta is -1":                  problems.Huber{Targets: y, Delta: -1},
		"L1 is NaN":                    problems.Squared{Targets: y, L1: math.NaN()},
	} {
		if _, err := problems.Fit(t.Context(), a, p, nil); !strings.Contains(fmt.Sprint(err), want) {
			t.Errorf("got %v, want an error with %q", err, want)
		}
	}
}
