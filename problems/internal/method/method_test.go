package method

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/msbacon/msbacon-sparse/internal/dev/testmat"
	"github.com/msbacon/msbacon-sparse/internal/matrix"
	"github.com/msbacon/msbacon-sparse/internal/penalty"
	"github.com/msbacon/msbacon-sparse/precond"
	"github.com/msbacon/msbacon-sparse/problems/internal/form"
	"github.com/msbacon/msbacon-sparse/problems/internal/loss"
	"github.com/msbacon/msbacon-sparse/sparse"
)

// Each method gets a form and a callback, and nothing else. The answers are those of a single column of ones, which are
// closed forms: the mean, the median and the midrange.
func TestMethodsReachClosedForms(t *testing.T) {
	const n = 101
	b := testmat.New(1).Positive(n, 1)
	sorted := slices.Sorted(slices.Values(b))
	mean, median, midrange := floats.Sum(b)/n, sorted[n/2], (sorted[0]+sorted[n-1])/2
	ones, err := sparse.From(mat.NewDense(n, 1, slices.Repeat([]float64{1}, n)))
	if err != nil {
		t.Fatal(err)
	}
	a := (*matrix.Matrix)(sparse.NewOperator(ones, 1))
	squared := &loss.Sum{Row: loss.Huber{Delta: math.Inf(1)}, Rows: a.Rows(), Targets: b}
	norm := func(p float64) loss.Loss {
		return &loss.Norm{Residuals: loss.Residuals{Rows: a.Rows(), Targets: b}, P: p, Costs: loss.EvenCosts}
	}
	ridge, lasso := penalty.Separable{Ridge: []float64{n}}, penalty.Separable{Lasso: []float64{n * mean / 4}}

	for name, c := range map[string]struct {
		method  Method
		loss    loss.Loss
		penalty penalty.Separable
		want    float64
	}{
		"Newton":              {Newton{}, squared, penalty.Separable{}, mean},
		"Newton, ridge":       {Newton{}, squared, ridge, mean / 2},
		"Newton, lasso":       {Newton{}, squared, lasso, 0.75 * mean},
		"Newton, bound":       {Newton{}, squared, penalty.Separable{Upper: []float64{mean / 3}}, mean / 3},
		"dual ascent":         {DualAscent{}, squared, ridge, mean / 2},
		"least squares":       {LeastSquares{}, norm(1), penalty.Separable{}, mean},
		"rounding":            {Rounding{}, norm(2), penalty.Separable{}, mean},
		"softmax":             {Softmax{}, norm(math.Inf(1)), penalty.Separable{}, midrange},
		"minimax":             {PrimalDual{Program: Minimax}, norm(math.Inf(1)), penalty.Separable{}, midrange},
		"least deviations":    {PrimalDual{Program: LeastDeviations}, norm(1), penalty.Separable{}, median},
		"smoothed deviations": {PrimalDual{Program: SmoothedDeviations}, norm(1), penalty.Separable{}, median},
	} {
		f := form.Form{A: a, Columns: a, Loss: c.loss, Penalty: c.penalty}
		w, err := NewWorkspace(a, precond.Auto)
		if err != nil {
			t.Fatal(err)
		}
		request, last, steps := Request{Goal: 1e-12, Accuracy: 1e-12, Trigger: 1e-12, Gap: 1, Least: math.Inf(1)}, 0.0, 0
		_, err = c.method.Run(t.Context(), f, w, form.Point{X: []float64{0}}, func(it *Iterate) Request {
			if request.Stop && it.Step {
				t.Errorf("%s: a step follows the request to stop", name)
			}
			if it.X != nil {
				if want := f.Objective(it.X, f.Scores(it.X)); math.Abs(it.Value-want) > 1e-12*want {
					t.Errorf("%s: an iterate has the value %v, and reports %v", name, want, it.Value)
				}
				last, request.Least = it.X[0], min(request.Least, it.Value)
			}
			steps++
			request.Stop = request.Stop || math.Abs(last-c.want) < 1e-5 || steps > 200
			return request
		})
		if err != nil || math.Abs(last-c.want) >= 1e-5 {
			t.Errorf("%s: ended at %v after %d reports, want %v: %v", name, last, steps, c.want, err)
		}
	}
}
