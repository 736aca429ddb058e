package certify

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/msbacon/msbacon-sparse/internal/dev/testmat"
	"github.com/msbacon/msbacon-sparse/internal/kernel"
	"github.com/msbacon/msbacon-sparse/internal/matrix"
	"github.com/msbacon/msbacon-sparse/internal/parallel/comm"
	"github.com/msbacon/msbacon-sparse/internal/parallel/rows"
	"github.com/msbacon/msbacon-sparse/internal/penalty"
	"github.com/msbacon/msbacon-sparse/problems/internal/form"
	"github.com/msbacon/msbacon-sparse/problems/internal/loss"
	"github.com/msbacon/msbacon-sparse/sparse"
)

// A bound that keeps a coefficient from 0 makes the penalty's term positive, and the loss's may be negative.
func TestNegativeLossTermIsCharged(t *testing.T) {
	m, err := sparse.From(mat.NewDense(2, 2, []float64{1, 1, 1, -1}))
	if err != nil {
		t.Fatal(err)
	}
	// The residuals are x₀ + x₁ − 3 and x₀ − x₁ + 3, for x₁ ≥ 4.
	const optimum = 2
	a, inf := (*matrix.Matrix)(sparse.NewOperator(m, 1)), math.Inf(1)
	g := &loss.Norm{Residuals: loss.Residuals{Rows: a.Rows(), Targets: []float64{3, -3}}, P: 1, Costs: loss.EvenCosts}
	h := penalty.Separable{Lower: []float64{-inf, 4}, Upper: []float64{inf, inf}}
	f := form.Form{A: a, Columns: a, Loss: g, Penalty: h}
	c, x := New(f), []float64{0, 4}
	c.Submit(Candidate{U: []float64{1, -1}, Free: NewFreeColumns(f, []int32{0}), X: x})
	v, err := c.Judge(t.Context(), Claim{X: x, Value: optimum, Goal: 1e-9, Effort: ample})
	if err != nil || !v.Verified || !v.Converged || !(v.Bound > optimum*(1-1e-9) && v.Bound <= optimum) {
		t.Errorf("%+v against the optimum %v: %v", v, optimum, err)
	}
}

func ample() Effort { return Effort{Budget: 1e6} }

func TestBoundAboveTheObjectiveIsWithdrawn(t *testing.T) {
	within := Certificate{verified: proof{value: 1 + 1e-13}}
	if v := within.Conclude(1, 1e-6); v.Refuted || !v.Converged || !(v.Bound < 1 && v.Bound > 1-2e-13) {
		t.Errorf("a bound within rounding of the objective 1 gave %+v", v)
	}
	beyond := Certificate{verified: proof{value: 1.009}}
	if v := beyond.Conclude(1, 1e-6); !v.Refuted || v.Converged || v.Bound != 0 {
		t.Errorf("a false bound gave %+v", v)
	}
	conditional := Certificate{verified: proof{value: 0.5}, conditional: proof{value: 1.009}}
	if v := conditional.Conclude(1, 1e-6); v.Refuted || v.Bound != 0.5 {
		t.Errorf("a false conditional bound gave %+v, not the verified one", v)
	}
}

// No candidate, however wrong, may prove more than the optimum, which is known in closed form for least squares.
func TestNoCandidateOverstatesTheOptimum(t *testing.T) {
	const n, d = 20, 3
	for seed := range uint64(200) {
		src := testmat.New(seed)
		dense, b := src.Matrix(n, d, 1), src.Normal(n)
		best := testmat.Solve(dense, b)
		u := floats.SubTo(make([]float64, n), testmat.Mul(dense, best), b)
		optimum := floats.Dot(u, u) / 2
		m, err := sparse.From(dense)
		if err != nil {
			t.Fatal(err)
		}
		a := (*matrix.Matrix)(sparse.NewOperator(m, 1))
		f := form.Form{A: a, Columns: a, Loss: &loss.Sum{Row: loss.Huber{Delta: math.Inf(1)}, Rows: a.Rows(), Targets: b}}
		// A step along Ax raises the dual value at first order, which is what an infeasible vector could gain by.
		size := math.Pow(10, -float64(seed%18))
		floats.AddScaled(u, -size, testmat.Mul(dense, best))
		c := New(f)
		objection := c.Submit(Candidate{U: u, Free: NewFreeColumns(f, []int32{0, 1, 2}), X: make([]float64, d)})
		v, err := c.Judge(t.Context(), Claim{X: best, Value: 2 * optimum, Final: true, Effort: ample})
		if err != nil || !v.Verified || v.Bound > optimum*(1+1e-14) || size > 1e-9 && objection.Products == nil {
			t.Errorf("seed %d: %+v against the optimum %v: %v", seed, v, optimum, err)
		}
	}
}

// A constant column is empty once it is centred. Its product is then exactly 0, which a bound on one side allows.
func TestEmptyColumnWithOneBoundCostsNothing(t *testing.T) {
	csr := kernel.CSR{Offsets: []int64{0, 1, 2}, Indices: []int32{0, 0}, Values: []float64{0, 0}}
	a := matrix.New(csr, 1, true, rows.New(2, 1, comm.Alone{}), matrix.Policy{})
	g := &loss.Norm{Residuals: loss.Residuals{Rows: a.Rows(), Targets: []float64{3, -3}}, P: 1, Costs: loss.EvenCosts}
	f := form.Form{A: a, Columns: a, Loss: g, Penalty: penalty.Separable{Lower: []float64{0, math.Inf(-1)}}, Intercept: true}
	c, x := New(f), []float64{0, 0}
	c.Submit(Candidate{U: []float64{-1, 1}, Free: NewFreeColumns(f, []int32{1}), X: x})
	c.conditional.e = penalty.Enclosure{} // That makes the verification take a product of its own.
	if v, err := c.Judge(t.Context(), Claim{X: x, Value: 6, Goal: 1e-9, Effort: ample}); err != nil || !v.Converged || !v.Verified {
		t.Errorf("%+v against the optimum 6: %v", v, err)
	}
}
