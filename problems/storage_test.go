package problems_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/msbacon/msbacon-sparse/internal/dev/testmat"
	"github.com/msbacon/msbacon-sparse/internal/route"
	"github.com/msbacon/msbacon-sparse/problems"
)

// restrictions are the storages that the solver has to work on beside the usual one: a matrix that is known only by
// its products, and one with no room for a copy.
var restrictions = []route.Route{route.Entries, route.Copies}

func TestEveryModelOnEveryStorage(t *testing.T) {
	for _, restriction := range restrictions {
		t.Run(restriction.String(), func(t *testing.T) {
			t.Parallel()
			ctx := route.Without(t.Context(), restriction)
			missed, count := 0, 0
			for seed := range seeds(150) {
				count++
				src := testmat.New(seed)
				a, p := anyModel(src)
				s := problems.Settings{NoIntercept: src.IntN(3) == 0}
				usual, res := fit(t, a, p, s), fitIn(ctx, t, a, p, s)
				if res.LowerBound > usual.Objective*(1+1e-12) || t.Failed() {
					t.Fatalf("seed %d, %T: the bound %v against the value %v", seed, p, res.LowerBound, usual.Objective)
				}
				if restriction == route.Entries && res.Proof == problems.Verified && res.LowerBound > 0 {
					t.Errorf("seed %d, %T: products with no error bound gave a verified proof", seed, p)
				}
				if usual.Status == problems.Converged && res.Status != problems.Converged {
					missed++
					t.Logf("seed %d, %T: %v at a gap of %.1e", seed, p, res.Status, res.Gap)
				}
			}
			if 50*missed > count {
				t.Errorf("%d of %d did not converge", missed, count)
			}
		})
	}
}

// Without its entries an awkward matrix can be neither centred nor rebased, so a fit may stall, but it may verify nothing false.
func TestAwkwardProblemsOnEveryStorage(t *testing.T) {
	for _, restriction := range restrictions {
		t.Run(restriction.String(), func(t *testing.T) {
			t.Parallel()
			for seed := range seeds(60) {
				v := judge(route.Without(t.Context(), restriction), seed)
				for _, fault := range v.faults {
					// An objective can be no more exact than the products that it is computed from.
					if restriction != route.Entries || !strings.HasPrefix(fault, "wrong objective") {
						t.Errorf("%s: %s", v.about, fault)
					}
				}
			}
		})
	}
}

func TestCrossValidationOnEveryStorage(t *testing.T) {
	a, all := sample(1, 200, 8, 0.5)
	labels, targets := all[0].(problems.Logistic).Labels, all[2].(problems.Lp).Targets
	perColumn := problems.PerColumn{Standardize: true, Factors: []float64{0, 1, 1, 1, 1, 1, 1, 2}}
	grid, settings := problems.Grid{Count: 6, Ratio: 0.01}, &problems.Settings{Tol: 1e-9}
	for _, p := range []problems.Problem{
		problems.Logistic{Labels: labels, L1: 1, PerColumn: perColumn},
		problems.Squared{Targets: targets, L2: 1},
		problems.Lp{Targets: targets, P: 3, L1: 1},
	} {
		want, err := problems.CrossValidate(t.Context(), a, p, grid, problems.Folds{}, settings)
		if err != nil {
			t.Fatal(err)
		}
		for _, restriction := range restrictions {
			got, err := problems.CrossValidate(route.Without(t.Context(), restriction), a, p, problems.Grid{Penalties: penaltiesOf(want)}, problems.Folds{}, settings)
			if err != nil {
				t.Fatal(err)
			}
			for k, score := range got.Scores {
				near(t, fmt.Sprintf("%T without %v: the held-out loss", p, restriction), score.Mean, want.Scores[k].Mean, 1e-4)
			}
			own, err := problems.CrossValidate(route.Without(t.Context(), restriction), a, p, grid, problems.Folds{}, settings)
			if err != nil || own.Fit.Status != problems.Converged {
				t.Errorf("%T without %v, on its own grid: %+v, %v", p, restriction, own, err)
			}
		}
	}
}

func penaltiesOf(v *problems.Validation) (penalties []problems.Penalty) {
	for _, score := range v.Scores {
		penalties = append(penalties, score.Penalty)
	}
	return penalties
}
