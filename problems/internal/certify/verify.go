package certify

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"

	"github.com/msbacon/msbacon-sparse/internal/factor/gram"
	"github.com/msbacon/msbacon-sparse/internal/matrix"
	"github.com/msbacon/msbacon-sparse/internal/parallel/comm"
	"github.com/msbacon/msbacon-sparse/internal/parallel/rows"
	"github.com/msbacon/msbacon-sparse/internal/penalty"
	"github.com/msbacon/msbacon-sparse/internal/vec"
	"github.com/msbacon/msbacon-sparse/internal/vec/exact"
	"github.com/msbacon/msbacon-sparse/problems/internal/loss"
)

const (
	// maxRefinements of u reach the rounding of its own entries.
	maxRefinements = 3
	// mostOfRoom is the share of its room that a row may give to all the corrections together.
	mostOfRoom = 0.49
	// A multiple of u has an uncertainty of its own, of about the same size. It is aimed shrinkMargin times that
	// far inside a lasso's constraints, and is shrunk again if that was too little, up to maxShrinks times.
	shrinkMargin, maxShrinks = 2, 3
)

// saturated lists the sizes, relative to the largest, below which entries of u are set to 0 in
// one attempt after another. Rows that a diverging coefficient separates have to have uᵢ = 0 exactly.
var saturated = [...]float64{0, 1e-12, 1e-8}

// Effort limits a verification.
type Effort struct {
	// Budget and Analysis are those of [gram.RankOptions].
	Budget, Analysis float64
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
	dualPoint
	effort Effort
	// residuals, if not nil, stands for the targets of a split vector's norm. It is b − A·origin.
	origin, residuals []float64

	ceiling   float64 // the greatest bound for which the proof holds
	leak      float64 // the uncertainty of u's product with a column of A, over the norm of that column
	dependent []int32
	// safeMultiple, unless it is 0, is a t < 1 for which tu would meet a lasso's constraints that u does not.
	safeMultiple float64
	// thorough says that u is to be refined, however little η itself costs.
	thorough bool
}

// run reports whether it has replaced the value by a verified one. It may change u.
//
// The uncertainty in Aᵀu may put u just outside a lasso's constraints. Concavity then proves t times the loss's term
// for tu, which loses far more than need be where the lasso is a small part of the objective. So u is then refined to make
// that uncertainty smaller, and if that is too little, tu is verified in its turn.
func (v *verification) run(ctx context.Context) (ok bool, err error) {
	wanted := (1 - v.effort.Slack) * v.value
	ok, err = v.once(ctx)
	next := *v
	for round := 0; round <= maxShrinks && ok && err == nil && v.value < wanted && next.safeMultiple > 0; round++ {
		if round > 0 && !next.shrink() {
			break
		}
		next.value, next.safeMultiple, next.thorough = next.dual-next.cost, 0, true
		var verified bool
		if verified, err = next.once(ctx); !verified {
			break
		}
		if next.value > v.value {
			v.dualPoint = next.dualPoint
		}
	}
	return ok, err
}

// shrink moves to a multiple of u that is safely within the lasso's constraints. It reports whether that promises
// more than the bound just verified.
func (v *verification) shrink() bool {
	u := vec.New(len(v.u))
	vec.Scale(u, v.safeMultiple, v.u)
	v.u, v.e, v.dual = u, penalty.Enclosure{}, v.free.problem.Loss.Dual(u)
	return v.dual-v.cost > (1+v.effort.Slack)*v.value
}

// once is run for the vector as it stands.
func (v *verification) once(ctx context.Context) (ok bool, err error) {
	g := v.free.problem.Loss
	v.ceiling = math.Inf(1)
	switch {
	case v.split != nil:
		ok, err = v.bySplit(ctx)
	case v.free.columns == nil:
		v.value, ok = v.dual, true
	case !v.thorough && v.byFewRows():
		ok = true
	case vec.Finite(g.Radius(0)):
		v.u = slices.Clone(v.u)
		ok, err = v.byRadius(ctx)
	default:
		given := v.u
		v.u = slices.Clone(given)
		for k := 0; k < len(saturated) && !ok && err == nil; k++ {
			if copy(v.u, given); k == 0 || v.desaturate(saturated[k]) {
				ok, err = v.byRoom(ctx)
			}
		}
	}
	if errors.Is(err, errTooCostly) {
		return false, nil
	}
	if ok && !v.free.all() && v.split == nil {
		v.chargePenalty()
	}
	v.value = min(v.value, v.ceiling)
	return ok, err
}

// byFewRows is the second way for the intercept alone, where it needs no factor, and a few rows have
// all the room that it takes. It reports false if it does not apply, or would cost the bound too much.
func (v *verification) byFewRows() bool {
	const fewRows = 512
	p := &v.free.problem
	g, isSum := p.Loss.(*loss.Sum)
	if !isSum || len(v.free.numbers) != 1 || !p.A.Intercept() {
		return false
	}
	residual := boundOnSum(g.Rows, v.u)
	head := g.Head(fewRows)
	room := vec.New(head.Rows.Len)
	lipschitz := head.Room(room, v.u[:len(room)])
	total := head.Rows.SumOf(vec.Sum(room))
	eta := 1.01 * residual / math.Sqrt(total)
	if !(residual <= mostOfRoom*total && eta*lipschitz <= v.effort.Slack*v.value) {
		return false
	}
	v.value, v.leak = v.dual-eta*lipschitz, eta*v.rootOfGreatest(room)
	return true
}

// boundOnSum returns an upper bound on |Σ uᵢ|. Each process's part is compensated, so its error is of the second order
// but for the last rounding, and the parts may cancel.
func boundOnSum(set *rows.Set, u []float64) float64 {
	var sum, lost float64
	for _, v := range u {
		next, err := exact.TwoSum(sum, v)
		sum = next
		lost += err
	}
	sum += lost
	secondOrder := math.Pow(float64(len(u))*vec.Eps, 2) * vec.SumAbs(u)
	return math.Abs(set.SumOf(sum)) + set.SumOf(float64(set.Reducer.Size())*vec.Eps*math.Abs(sum)+secondOrder)
}

var errTooCostly = errors.New("certify: no factor is affordable")

// rankOf proves that the columns of a are independent, but for some that depend exactly on the
// others in the live rows. It returns nil if it cannot.
func (v *verification) rankOf(ctx context.Context, a *matrix.Matrix, weights, live []float64) (rank *gram.Rank, err error) {
	o := gram.RankOptions{Budget: v.effort.Budget, Analysis: v.effort.Analysis}
	if known := v.free.problem.Rank; known != nil {
		if same, w := known.Matrix(); same == a && comm.First(a.Rows().Reducer, !slices.Equal(w, weights)) < 0 {
			rank = known
		} else if same == a {
			o.Known = known
		}
	}
	if rank == nil {
		if rank, err = gram.NewRank(ctx, a, weights, o); rank == nil || err != nil {
			return nil, cmp.Or(err, errTooCostly)
		}
	}
	proved, t := rank.ProveDependence(ctx, live, v.effort.Budget)
	switch {
	case proved:
		return rank, nil
	case t == nil:
		return nil, errTooCostly
	}
	v.dependent = nil
	for _, j := range gram.NewDependence(a, live).Support(t, gram.Significant) {
		v.dependent = append(v.dependent, v.free.numbers[int(j)*len(v.free.numbers)/a.Cols()])
	}
	v.dependent = slices.Compact(v.dependent)
	return nil, nil
}

// residual returns η for the vector u. If that costs too much, it also returns the v above.
func (v *verification) residual(rank *gram.Rank, u []float64, price float64, refine bool) (eta float64, correction []float64) {
	a, weights := rank.Matrix()
	e, radius := vec.New(a.Cols()), vec.New(a.Cols())
	a.MulTransEnclosed(e, radius, u)
	if eta = rank.InverseNorm(e, radius); !refine || !v.thorough && !(eta*price > v.effort.Slack*v.value) {
		return eta, nil
	}
	s, correction := radius, vec.New(len(u))
	rank.Solve(s, e)
	a.Mul(correction, s)
	vec.Mul(correction[:len(weights)], correction, weights)
	v.e.Mid = nil
	return eta, correction
}

func (v *verification) byRadius(ctx context.Context) (ok bool, err error) {
	p := &v.free.problem
	if v.free.rank == nil {
		weights := p.Weights()
		if v.free.rank, err = v.rankOf(ctx, v.free.columns, weights, weights); v.free.rank == nil {
			return false, err
		}
	}
	_, weights := v.free.rank.Matrix()
	given := v.u
	if p.RowScale != nil {
		given = vec.New(len(v.u))
	}
	for round := 0; ; round++ {
		if _, scales := p.Loss.(*loss.Norm); scales {
			v.e.Mid = nil
		}
		dual := p.Loss.Dual(v.u)
		if !vec.Finite(dual) {
			v.value, v.ceiling = 0, 0
			return true, nil
		}
		// It is enough to consider a minimiser below the bound to be proved. Bounds that keep x from 0 can
		// make the penalty's term positive, so that bound may exceed dual, and dual may be negative.
		v.ceiling = max(dual, v.value)
		radius := p.Loss.Radius(v.ceiling)
		vec.Mul(given[:len(p.RowScale)], v.u, p.RowScale)
		eta, correction := v.residual(v.free.rank, given, radius, round < maxRefinements)
		if correction == nil {
			v.value, v.leak = dual-eta*radius, eta
			if p.RowScale == nil { // Otherwise the norms of A's columns include the weights already.
				v.leak *= v.rootOfGreatest(weights)
			}
			return true, nil
		}
		for i, scale := range p.RowScale {
			correction[i] /= max(scale, vec.Tiny)
		}
		vec.AddScaled(v.u, v.u, -1, correction)
		if g, ok := p.Loss.(loss.Smooth); ok {
			shrinkInto(g, v.u, correction, p.A.Rows())
		}
	}
}

// shrinkInto scales u into the domain of g's conjugate, which keeps Aᵀu = 0 where clipping would not.
func shrinkInto(g loss.Smooth, u, scratch []float64, set *rows.Set) {
	if copy(scratch, u); !g.Clip(scratch) {
		return
	}
	excess := 1.0
	for i, clipped := range scratch {
		if clipped != 0 {
			excess = max(excess, u[i]/clipped)
		}
	}
	vec.Scale(u, 1/set.MaxOf(excess), u)
	g.Clip(u)
}

func (v *verification) rootOfGreatest(weights []float64) float64 {
	if weights == nil || v.free.all() {
		return 1
	}
	return math.Sqrt(v.free.problem.A.Rows().MaxOf(vec.MaxAbs(weights)))
}

// desaturate sets the small entries of u to 0, and reports whether there were any.
func (v *verification) desaturate(share float64) bool {
	set := v.free.problem.A.Rows()
	threshold, changed := share*set.MaxAbs(v.u), 0.0
	for i, u := range v.u {
		if u != 0 && math.Abs(u) <= threshold {
			v.u[i], changed = 0, 1
		}
	}
	v.free.problem.Loss.(loss.Smooth).Clip(v.u)
	v.e.Mid = nil
	return set.MaxOf(changed) > 0
}

func (v *verification) byRoom(ctx context.Context) (ok bool, err error) {
	p := &v.free.problem
	g, a, set := p.Loss.(loss.Smooth), v.free.columns, p.A.Rows()
	room, live := vec.New(len(v.u)), vec.New(len(v.u))
	lipschitz := g.Room(room, v.u)
	if k := p.A.Width(); k > 1 {
		if float64(2*k)*a.Work() > v.effort.Budget+float64(10*set.Total) {
			return false, errTooCostly
		}
		a = a.Contrasts(k, g.(loss.Contrasting).Reference)
	}
	for i, h := range room {
		live[i] = h + math.Abs(v.u[i])
	}
	rank, err := v.rankOf(ctx, a, room, live)
	if rank == nil {
		return false, err
	}
	leverage, used := rank.Leverage(), 0.0
	for round := 0; ; round++ {
		// A row's share |vᵢ|/wᵢ of its room is at most η times its leverage.
		price := max(lipschitz, 10*leverage*v.effort.Slack*v.value)
		eta, correction := v.residual(rank, v.u, price, round < maxRefinements)
		if correction == nil {
			dual := g.Dual(v.u)
			if !(used+eta*leverage <= mostOfRoom && dual > math.Inf(-1)) {
				return false, nil
			}
			v.value, v.leak = dual-eta*lipschitz, eta*v.rootOfGreatest(room)*float64(p.A.Width())
			return true, nil
		}
		var most float64
		for i, c := range correction {
			if moved := v.u[i] - c; c != 0 {
				v.u[i], most = moved, max(most, math.Abs(moved-v.u[i])/room[i])
			}
		}
		if used += set.MaxOf(most); !(used <= mostOfRoom) {
			return false, nil
		}
		g.Clip(v.u) // only to restore the entries of reference classes
	}
}

// chargePenalty adds the penalty's term, for the worst Aᵀu that rounding allows. It first tries the
// prover's enclosure, and takes a compensated product if that costs too much.
func (v *verification) chargePenalty() {
	p := &v.free.problem
	a, h, dual := p.A, p.Penalty, v.value
	uncertainty := v.leak
	if k := a.Width(); k > 1 { // the entry of a reference class has a rounding error of its own
		uncertainty += float64(k+1) * vec.Eps * a.Rows().Norm(v.u, 2)
	} else if p.RowScale != nil { // so has each product of an entry of u and its row's scale
		uncertainty += vec.Eps * a.Rows().Norm(v.u, 2)
	}
	worst := func(mid, radius []float64) float64 {
		e := penalty.Enclosure{Mid: mid, Radius: vec.New(len(mid)), Skip: v.free.coefficients}
		vec.AddScaled(e.Radius, radius, 1.01*uncertainty, a.ColumnNorms(nil).Lengths())
		bound := dual + h.Dual(e, 1)
		if bound < (dual-v.cost)*(1-v.effort.Slack) {
			t := h.Shrinkage(e, nil)
			// The loss's term is concave, and at 0 it is the infimum of the loss.
			bound = max(bound, t*dual+h.Dual(e, t))
			if t < 1 {
				vec.Scale(e.Radius, shrinkMargin, e.Radius)
				vec.AddScaled(e.Radius, e.Radius, vec.Eps*a.Rows().Norm(v.u, 2), a.ColumnNorms(nil).Lengths())
				v.safeMultiple = h.Shrinkage(e, nil)
			}
		}
		return bound - 32*vec.Eps*(math.Abs(dual)+math.Abs(bound)) // which covers the rounding of the penalty's weights too
	}
	if v.value = math.Inf(-1); v.e.Mid != nil {
		if v.value = worst(v.e.Mid, v.e.Radius); v.value >= (dual-v.cost)*(1-v.effort.Slack) {
			return
		}
	}
	mid, radius := vec.New(a.Cols()), vec.New(a.Cols())
	a.MulTransEnclosed(mid, radius, v.u)
	v.value = max(v.value, worst(mid, radius))
}
