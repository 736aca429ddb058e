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
	"github.com/msbacon/msbacon-sparse/problems"
	"github.com/msbacon/msbacon-sparse/trustregion"
)

// logSumCosh is log Σ cosh(zᵢ − bᵢ), whose Hessian couples the rows. It has M = 2 and L = 1.
type logSumCosh []float64

func (b logSumCosh) Eval(d *trustregion.Derivatives, z []float64) (sum float64) {
	for i := range z {
		d.Gradient[i] = math.Sinh(z[i] - b[i])
		d.Diagonal[i] = math.Cosh(z[i] - b[i])
		sum += d.Diagonal[i]
	}
	floats.Scale(1/sum, d.Gradient)
	floats.Scale(1/sum, d.Diagonal)
	gradient, diagonal := d.Gradient, d.Diagonal
	d.Product = func(dst, v []float64) {
		floats.AddScaled(floats.MulTo(dst, diagonal, v), -floats.Dot(gradient, v), gradient)
	}
	return math.Log(sum)
}

// customOptimum descends with a fixed safe step, in dense arithmetic, until the
// gradient vanishes.
func customOptimum(t *testing.T, a *mat.Dense, p problems.Custom, intercept bool) float64 {
	n, d := a.Dims()
	full := mat.DenseCopyOf(a.Grow(0, 1))
	if intercept {
		full.SetCol(d, slices.Repeat([]float64{1}, n))
	}
	x, step := make([]float64, d+1), 1/(p.Smoothness*math.Pow(mat.Norm(full, 2), 2)+p.L2)
	at := &trustregion.Derivatives{Gradient: make([]float64, n), Diagonal: make([]float64, n)}
	for range 100000 {
		value := p.Loss.Eval(at, testmat.Mul(full, x)) + p.L2*floats.Dot(x[:d], x[:d])/2
		gradient := testmat.Mul(full.T(), at.Gradient)
		floats.AddScaled(gradient[:d], p.L2, x[:d])
		if floats.Norm(gradient, 2) < 1e-9 {
			return value
		}
		floats.AddScaled(x, -step, gradient)
	}
	t.Fatal("gradient descent did not converge")
	return 0
}

func TestCustomBracketsTheOptimum(t *testing.T) {
	src := testmat.New(4)
	a, b := src.Matrix(12, 3, 0.8), src.Normal(12)
	floats.Add(b, testmat.Mul(a, src.Normal(3)))
	for _, loss := range []trustregion.Loss{logCosh(b), logSumCosh(b)} {
		for _, l2 := range []float64{0, 0.5} {
			for _, intercept := range []bool{false, true} {
				p := problems.Custom{Loss: loss, Concordance: 2, Smoothness: 1, L2: l2}
				want := customOptimum(t, a, p, intercept)
				for _, schedule := range []problems.Schedule{problems.Adaptive, problems.Paper} {
					if schedule == problems.Paper && !*long && intercept != (l2 > 0) {
						continue
					}
					t.Run(fmt.Sprintf("%T L2 %v intercept %v schedule %v", loss, l2, intercept, schedule), func(t *testing.T) {
						for _, limit := range []int{1, 3, 0} {
							res, err := problems.Fit(t.Context(), a, p, &problems.Settings{Schedule: schedule, NoIntercept: !intercept, MaxIter: limit})
							if err != nil {
								t.Fatal(err)
							}
							if !(res.LowerBound <= want*(1+1e-13) && res.Objective >= want*(1-1e-13)) {
								t.Errorf("limit %d: the optimum %v is not between %v and %v", limit, want, res.LowerBound, res.Objective)
							}
							if limit == 0 && res.Status != problems.Converged {
								t.Errorf("status %v with gap %v after %+v", res.Status, res.Gap, res.Stats)
							}
							if res.Status == problems.Converged {
								near(t, "the objective", res.Objective, want, 1e-6)
							}
						}
					})
				}
			}
		}
	}
}

func TestCustomRefusesMissingConstants(t *testing.T) {
	a, loss := mat.NewDense(2, 1, []float64{1, 2}), logCosh{0, 1}
	for want, p := range map[string]problems.Custom{
		"no Loss":             {Concordance: 2, Smoothness: 1},
		"Concordance is 0":    {Loss: loss, Smoothness: 1},
		"with its Smoothness": {Loss: loss, Concordance: 2},
		"L2 is -1":            {Loss: loss, Concordance: 2, Smoothness: 1, L2: -1},
	} {
		if _, err := problems.Fit(t.Context(), a, p, &problems.Settings{Schedule: problems.Paper}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want an error with %q", err, want)
		}
	}
}
