package certify

import (
	"cmp"
	"math"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/msbacon/msbacon-sparse/internal/matrix"
	"github.com/msbacon/msbacon-sparse/internal/penalty"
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
	var bound Bound
	prover := NewPenalizedNorm(&bound, Problem{A: a, Columns: a, Loss: g, Penalty: h})
	err = cmp.Or(prover.FromMultipliers(t.Context(), []float64{0, 4}, []float64{1, -1}, 1), bound.Verify(t.Context(), Effort{Budget: 1e6}))
	if err != nil || !bound.Verified() || !(bound.Value() > optimum*(1-1e-9) && bound.Value() <= optimum) {
		t.Errorf("the bound %v against the optimum %v: %v", bound.Value(), optimum, err)
	}
}

func TestBoundAboveTheObjectiveIsWithdrawn(t *testing.T) {
	within := Bound{verified: dualPoint{value: 1 + 1e-13}}
	if within.Reconcile(1) || !(within.Value() < 1 && within.Value() > 1-2e-13) {
		t.Errorf("a bound within rounding of the objective 1 became %v", within.Value())
	}
	beyond := Bound{verified: dualPoint{value: 1.009}}
	if !beyond.Reconcile(1) || beyond.Value() != 0 {
		t.Errorf("a false bound became %v in silence", beyond.Value())
	}
	conditional := Bound{verified: dualPoint{value: 0.5}, conditional: dualPoint{value: 1.009}}
	if conditional.Reconcile(1) || conditional.Value() != 0.5 {
		t.Errorf("a false conditional bound gave way to %v, not to the verified one", conditional.Value())
	}
}
