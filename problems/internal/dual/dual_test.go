package dual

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
	"github.com/msbacon/msbacon-sparse/problems/internal/certify"
	"github.com/msbacon/msbacon-sparse/problems/internal/form"
	"github.com/msbacon/msbacon-sparse/problems/internal/loss"
	"github.com/msbacon/msbacon-sparse/sparse"
	"github.com/msbacon/msbacon-sparse/trustregion"
)

// A column without a penalty has to be projected out, as the intercept is.
func TestUnpenalisedColumnGetsATrueBound(t *testing.T) {
	const n, d = 30, 4
	src := testmat.New(1)
	dense, b := src.Matrix(n, d, 1), src.Normal(n)
	floats.AddScaled(b, 10, mat.Col(nil, 2, dense))
	ridge := []float64{3, 3, 0, 3}
	best := testmat.Solve(testmat.Gram(dense, slices.Repeat([]float64{1}, n), ridge), testmat.Mul(dense.T(), b))
	h := penalty.Separable{Ridge: ridge}
	optimum := math.Pow(floats.Distance(testmat.Mul(dense, best), b, 2), 2)/2 + h.Value(best)

	m, err := sparse.From(dense)
	if err != nil {
		t.Fatal(err)
	}
	a := (*matrix.Matrix)(sparse.NewOperator(m, 1))
	g := &loss.Sum{Row: loss.Huber{Delta: math.Inf(1)}, Rows: a.Rows(), Targets: b}
	f := form.Form{A: a, Columns: a, Loss: g, Penalty: h}
	var bound float64
	for _, x := range [][]float64{make([]float64, d), best} {
		bound = verifiedBound(t, f, gradientAt(f, x))
		if !(bound > 0 && bound <= optimum) {
			t.Errorf("the bound %v against the optimum %v", bound, optimum)
		}
	}
	if bound < optimum*(1-1e-9) {
		t.Errorf("at the minimiser the bound is %v, want %v", bound, optimum)
	}
}

func gradientAt(f form.Form, x []float64) Estimate {
	z := f.Scores(x)
	at := trustregion.Derivatives{Gradient: testmat.NaNs(len(z)), Diagonal: testmat.NaNs(len(z))}
	f.Loss.(loss.Smooth).Eval(&at, z)
	return Estimate{U: at.Gradient, X: x, Scores: z, Curvature: at.Diagonal}
}

// verifiedBound returns what the quick repairs of an estimate prove.
func verifiedBound(t *testing.T, f form.Form, e Estimate) float64 {
	t.Helper()
	c, value := certify.New(f), f.Objective(e.X, e.Scores)
	job := Job{Form: f, Certificate: c, X: e.X, Value: value, Enough: func() bool { return false }}
	if err := NewRepairer(nil).Prove(t.Context(), job, e); err != nil {
		t.Fatal(err)
	}
	ample := func() certify.Effort { return certify.Effort{Budget: 1e6} }
	v, err := c.Judge(t.Context(), certify.Claim{X: e.X, Value: value, Final: true, Effort: ample})
	if err != nil || !v.Verified {
		t.Fatalf("%+v: %v", v, err)
	}
	return v.Bound
}

// With orthogonal columns the lasso is solved by soft thresholding, and the projection of any gradient
// is the dual solution in the columns that it violates.
func TestProjectionProvesMoreThanShrinking(t *testing.T) {
	const d, l1 = 50, 1
	dense, b, x := mat.NewDense(d, d, nil), make([]float64, d), make([]float64, d)
	var optimum float64
	for j := range d {
		dense.Set(j, j, 1)
		b[j] = float64(2 + j)
		x[j], optimum = b[j]-l1, optimum+l1*(b[j]-l1/2.0)
	}
	x[0] -= 0.01
	m, err := sparse.From(dense)
	if err != nil {
		t.Fatal(err)
	}
	a := (*matrix.Matrix)(sparse.NewOperator(m, 1))
	g := &loss.Sum{Row: loss.Huber{Delta: math.Inf(1)}, Rows: a.Rows(), Targets: b}
	f := form.Form{A: a, Columns: a, Loss: g, Penalty: penalty.Separable{Lasso: slices.Repeat([]float64{l1}, d)}}
	if bound := verifiedBound(t, f, gradientAt(f, x)); bound > 0.999*optimum {
		t.Errorf("by shrinking, the bound is %v of %v", bound, optimum)
	}
	like, err := precond.New((*sparse.Operator)(a), precond.Auto)
	if err != nil {
		t.Fatal(err)
	}
	projected, err := OntoLasso(t.Context(), f, gradientAt(f, x), like, 1e-9)
	if err != nil {
		t.Fatal(err)
	}
	if bound := verifiedBound(t, f, projected); !(bound > optimum*(1-1e-10) && bound <= optimum) {
		t.Errorf("by projection, the bound is %v of %v", bound, optimum)
	}
}
