package certify

import (
	"context"
	"errors"
	"math"

	"github.com/msbacon/msbacon-sparse/internal/factor/gram"
	"github.com/msbacon/msbacon-sparse/internal/penalty"
	"github.com/msbacon/msbacon-sparse/internal/vec"
	"github.com/msbacon/msbacon-sparse/problems/internal/form"
)

// A multiple of u has an uncertainty of its own, of about the same size. It is aimed shrinkMargin times that
// far inside a lasso's constraints, and is shrunk again if that was too little, up to maxShrinks times.
const shrinkMargin, maxShrinks = 2, 3

// Effort limits a verification.
type Effort struct {
	// Budget and Analysis are those of [gram.RankOptions]. Pattern, which may be nil, is an analysis of the form's columns.
	Budget, Analysis float64
	Pattern          *gram.Analysis
	// Slack is the share of the bound that is not worth a further pass to keep.
	Slack float64
}

// verification turns a conditional bound into one that holds in exact arithmetic.
//
// Let ρ be the exact Aᵀu in the free columns F, and η ≥ √(ρᵀG⁻¹ρ) for G = A_Fᵀ diag(w) A_F. A
// [gram.Rank] gives η. There are two ways to go on:
//
//   - If the loss is coercive, a minimiser below the bound has scores within a known radius, in the
//     norm of the row weights w. So |ρᵀx| is at most η times that radius.
//   - Otherwise let w be the room that u has in the domain of g*. The vector v = diag(w) A_F G⁻¹ρ has
//     A_Fᵀv = ρ and Σ vᵢ²/wᵢ ≤ η². If it fits in the room, u − v is exactly feasible, and its dual
//     value is within η times a Lipschitz constant of that of u.
//
// Either way, the product of u with a penalised column a is uncertain by η·‖a‖ more, in that norm.
type verification struct {
	proof
	form   *form.Form
	effort Effort
	// thorough says that u is to be refined, however little η itself costs.
	thorough bool

	ceiling   float64 // The greatest bound for which the proof holds.
	leak      float64 // That uncertainty, over the plain norm of the column of A.
	dependent []int32
	// safeMultiple, unless it is 0, is a t < 1 for which tu would meet a lasso's constraints that u does not.
	safeMultiple float64
}

// run reports whether it has replaced the value by a verified one. It may replace u.
//
// The uncertainty in Aᵀu may put u just outside a lasso's constraints. Concavity then proves t times the loss's term
// for tu, which loses far more than need be where the lasso is a small part of the objective. So u is then refined to make
// that uncertainty smaller, and if that is too little, tu is verified in its turn.
func (v *verification) run(ctx context.Context) (ok bool, err error) {
	if !v.form.A.Readable() {
		return false, nil // Nothing bounds the error of a product with hidden entries.
	}
	wanted := (1 - v.effort.Slack) * v.value
	ok, err = v.once(ctx)
	if !ok || err != nil {
		return ok, err
	}
	next := *v
	for round := 0; round <= maxShrinks && v.value < wanted && next.safeMultiple > 0; round++ {
		if round > 0 && !next.shrink() {
			break
		}
		next.value, next.safeMultiple, next.thorough = next.dual-next.cost, 0, true
		if verified, err := next.once(ctx); !verified {
			return true, err
		}
		if next.value > v.value {
			v.proof = next.proof
		}
	}
	return true, nil
}

// shrink moves to a multiple of u that is safely within the lasso's constraints. It reports whether that promises
// more than the bound just verified.
func (v *verification) shrink() bool {
	u := vec.New(len(v.u))
	vec.Scale(u, v.safeMultiple, v.u)
	v.u, v.e, v.dual = u, penalty.Enclosure{}, v.form.Loss.Dual(u)
	return v.dual-v.cost > (1+v.effort.Slack)*v.value
}

// once is run for the vector as it stands.
func (v *verification) once(ctx context.Context) (ok bool, err error) {
	v.ceiling = math.Inf(1)
	ok, err = v.chargeResidual(ctx)
	if errors.Is(err, errTooCostly) {
		return false, nil
	}
	if ok && !v.free.all {
		v.chargePenalty()
	}
	v.value = min(v.value, v.ceiling)
	return ok, err
}

// chargePenalty adds the penalty's term, for the worst Aᵀu that rounding allows. It first tries the
// enclosure that the candidate came with, and takes a compensated product if that costs too much.
func (v *verification) chargePenalty() {
	a, dual := v.form.A, v.value
	wanted := (dual - v.cost) * (1 - v.effort.Slack)
	uncertainty := v.leak
	if k := a.Width(); k > 1 { // The entry of a reference class is a sum of the others, with a rounding error of its own.
		uncertainty += float64(k+1) * vec.Eps * a.Rows().Norm(v.u, 2)
	} else if v.form.RowScale != nil { // So has each product of an entry of u and its row's scale.
		uncertainty += vec.Eps * a.Rows().Norm(v.u, 2)
	}
	v.value = math.Inf(-1)
	if v.e.Mid != nil {
		v.value = v.worstBound(dual, wanted, v.e.Mid, v.e.Radius, uncertainty)
	}
	if v.value >= wanted {
		return
	}
	mid, radius := vec.New(a.Cols()), vec.New(a.Cols())
	a.MulTransEnclosed(mid, radius, v.u)
	v.value = max(v.value, v.worstBound(dual, wanted, mid, radius, uncertainty))
}

// worstBound returns the bound that holds for every Aᵀu in an enclosure, once that has been widened by the uncertainty
// times each column's norm. dual is the loss's term. If u itself does not prove what is wanted, a multiple is tried.
func (v *verification) worstBound(dual, wanted float64, mid, radius []float64, uncertainty float64) float64 {
	a, h := v.form.A, v.form.Penalty
	lengths := a.ColumnNorms(nil).Lengths()
	e := penalty.Enclosure{Mid: mid, Radius: vec.New(len(mid)), Skip: v.free.coefficients}
	vec.AddScaled(e.Radius, radius, roundUp*uncertainty, lengths)
	bound := dual + h.Dual(e, 1)
	if bound < wanted {
		// The loss's term is concave, and at 0 it is the infimum of the loss.
		t := h.Shrinkage(e, nil)
		bound = max(bound, t*dual+h.Dual(e, t))
		if t < 1 {
			vec.Scale(e.Radius, shrinkMargin, e.Radius)
			vec.AddScaled(e.Radius, e.Radius, vec.Eps*a.Rows().Norm(v.u, 2), lengths)
			v.safeMultiple = h.Shrinkage(e, nil)
		}
	}
	return bound - lastRoundings*(math.Abs(dual)+math.Abs(bound))
}
