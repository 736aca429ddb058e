package estimator

import (
	"cmp"
	"context"
	"math"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/msbacon/msbacon-sparse/problems"
	"github.com/msbacon/msbacon-sparse/problems/internal/infer"
	"github.com/msbacon/msbacon-sparse/problems/internal/solve"
)

const (
	// inferenceTol leaves the coefficients of a million rows within a hundredth of a standard error.
	inferenceTol = 1e-10
	// confidence is the level of the intervals.
	confidence = 0.95
)

// fitForInference fits more precisely than a prediction needs. It is still judged by the gap that was asked for.
func (e *Estimator) fitForInference(ctx context.Context, settings problems.Settings) (*problems.Result, error) {
	asked := cmp.Or(settings.Tol, solve.DefaultTol)
	if asked < 1 { // Any other tolerance is left for the solver to refuse.
		settings.Tol = min(asked, inferenceTol)
	}
	r, err := problems.Fit(ctx, e.data.X, e.problem(), &settings)
	if err != nil {
		return nil, err
	}
	if r.Status == problems.Stalled && r.Gap <= asked {
		r.Status = problems.Converged
	}
	if r.Status != problems.Converged {
		r.Warnings = append(r.Warnings, "a fit that has not converged gets no standard errors")
	}
	return r, nil
}

// infer completes the terms of a result, as [Terms] lists them.
func (e *Estimator) infer(ctx context.Context, r *problems.Result, terms []Term) error {
	fit, pearson := e.linearize(r)
	outputs := len(r.Intercept)
	skipped := outputs - fit.Outputs // If each class has a score, the first class is skipped.
	x := byOutput(r.Coefficients)[skipped:]
	found, err := infer.Variances(ctx, fit, x)
	if err != nil {
		return err
	}
	test := e.waldTest(fit, found, pearson)
	for c, own := range x {
		for j, estimate := range own {
			position := (j + 1) % len(own) // The intercept is the last coefficient, and the first term.
			t := &terms[position*outputs+skipped+c]
			t.Estimate = estimate
			test.complete(t, found.Flaws[c][j], found.Variance[c][j])
		}
	}
	return nil
}

// A waldTest turns variances into standard errors, tests and intervals.
type waldTest struct {
	cdf        func(float64) float64 // This is the distribution function of the statistics.
	critical   float64               // An interval reaches so many standard errors to either side.
	dispersion float64               // This multiplies the variances. It is NaN if there are no residuals to estimate it from.
}

func (e *Estimator) waldTest(fit *infer.Fit, found *infer.Result, pearson float64) waldTest {
	const upper = (1 + confidence) / 2
	test := waldTest{cdf: distuv.UnitNormal.CDF, critical: distuv.UnitNormal.Quantile(upper), dispersion: 1}
	moments := e.objective.Family.Moments
	if e.errors == Robust || !moments.Dispersed {
		return test
	}
	rows := 0.0
	for _, w := range fit.Weights {
		if w > 0 {
			rows++
		}
	}
	freedom := fit.Rows.SumOf(rows) - float64(found.Rank)
	if freedom < 1 || found.Exact {
		test.dispersion = math.NaN()
		return test
	}
	test.dispersion = pearson / freedom
	if moments.Student {
		student := distuv.StudentsT{Sigma: 1, Nu: freedom}
		test.cdf = student.CDF
		test.critical = student.Quantile(upper)
	}
	return test
}

// complete gives a term with an estimate its test, or else the reason why it has none.
func (w waldTest) complete(t *Term, flaw infer.Flaw, variance float64) {
	switch {
	case flaw == infer.Reference:
		t.Reference = true
	case flaw == infer.Aliased:
		t.Aliased = true
		t.Estimate = math.NaN()
	case flaw == infer.Separated:
		t.Separated = true
	case flaw == infer.NoResiduals || math.IsNaN(w.dispersion) || variance == 0:
		t.NoResiduals = true
	case variance > 0:
		t.StdErr = math.Sqrt(w.dispersion * variance)
		t.Statistic = t.Estimate / t.StdErr
		t.PValue = 2 * w.cdf(-math.Abs(t.Statistic))
		t.Low = t.Estimate - w.critical*t.StdErr
		t.High = t.Estimate + w.critical*t.StdErr
	}
}
