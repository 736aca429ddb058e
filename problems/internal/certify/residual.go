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
	"github.com/msbacon/msbacon-sparse/internal/vec"
	"github.com/msbacon/msbacon-sparse/internal/vec/exact"
	"github.com/msbacon/msbacon-sparse/problems/internal/loss"
)

const (
	// maxRefinements of u reach the rounding of its own entries.
	maxRefinements = 3
	// fewRows have room enough for a correction of the intercept's product, and cost next to nothing.
	fewRows = 512
	// u is refined while a row might give more than 1/roomMargin of its room, since the proof would fail at about half.
	roomMargin = 10
)

// saturated lists the sizes, relative to the largest, below which entries of u are set to 0 in
// one attempt after another. Rows that a diverging coefficient separates have to have uᵢ = 0 exactly.
var saturated = [...]float64{1e-12, 1e-8}

var errTooCostly = errors.New("certify: no factor is affordable")

// chargeResidual sets the value to the loss's term, less what ρ may cost, and sets the leak. It reports whether it could.
func (v *verification) chargeResidual(ctx context.Context) (ok bool, err error) {
	if v.free.columns == nil {
		v.value = v.dual
		return true, nil
	}
	if !v.thorough && v.byFewRows() {
		return true, nil
	}
	given := v.u
	v.u = slices.Clone(given)
	if vec.Finite(v.form.Loss.Radius(0)) {
		return v.byRadius(ctx)
	}
	ok, err = v.byRoom(ctx)
	for _, share := range saturated {
		if ok || err != nil {
			break
		}
		copy(v.u, given)
		if v.desaturate(share) {
			ok, err = v.byRoom(ctx)
		}
	}
	return ok, err
}

// byFewRows is the second way for the intercept alone, where it needs no factor, and a few rows have
// all the room that it takes. It reports false if it does not apply, or would cost the bound too much.
func (v *verification) byFewRows() bool {
	g, isSum := v.form.Loss.(*loss.Sum)
	if !isSum || len(v.free.numbers) != 1 || !v.form.A.Intercept() {
		return false
	}
	residual := boundOnSum(g.Rows, v.u)
	head := g.Head(fewRows)
	room := vec.New(head.Rows.Len)
	lipschitz := head.Room(room, v.u[:len(room)])
	total := head.Rows.SumOf(vec.Sum(room))
	eta := roundUp * residual / math.Sqrt(total)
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

// byRadius is the first way.
func (v *verification) byRadius(ctx context.Context) (ok bool, err error) {
	f := v.form
	if v.free.rank == nil {
		weights := f.Weights()
		v.free.rank, err = v.rankOf(ctx, v.free.columns, weights, weights)
		if v.free.rank == nil {
			return false, err
		}
	}
	unscaled := v.u
	if f.RowScale != nil {
		unscaled = vec.New(len(v.u))
	}
	for round := 0; ; round++ {
		if _, scales := f.Loss.(*loss.Norm); scales {
			v.e.Mid = nil
		}
		dual := f.Loss.Dual(v.u)
		if !vec.Finite(dual) {
			v.value, v.ceiling = 0, 0
			return true, nil
		}
		// It is enough to consider a minimiser below the bound to be proved. Bounds that keep x from 0 can
		// make the penalty's term positive, so that bound may exceed dual, and dual may be negative.
		v.ceiling = max(dual, v.value)
		radius := f.Loss.Radius(v.ceiling)
		vec.Mul(unscaled[:len(f.RowScale)], v.u, f.RowScale)
		eta, correction := v.residual(v.free.rank, unscaled, radius, round < maxRefinements)
		if correction == nil {
			v.value, v.leak = dual-eta*radius, eta
			if f.RowScale == nil { // Otherwise the norms of A's columns include the weights already.
				_, weights := v.free.rank.Matrix()
				v.leak *= v.rootOfGreatest(weights)
			}
			return true, nil
		}
		for i, scale := range f.RowScale {
			correction[i] /= max(scale, vec.Tiny)
		}
		vec.AddScaled(v.u, v.u, -1, correction)
		if g, ok := f.Loss.(loss.Smooth); ok {
			shrinkInto(g, v.u, correction, f.A.Rows())
		}
	}
}

// shrinkInto scales u into the domain of g's conjugate, which keeps Aᵀu = 0 where clipping would not.
func shrinkInto(g loss.Smooth, u, scratch []float64, set *rows.Set) {
	copy(scratch, u)
	if !g.Clip(scratch) {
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

// byRoom is the second way.
func (v *verification) byRoom(ctx context.Context) (ok bool, err error) {
	g, a, set := v.form.Loss.(loss.Smooth), v.free.columns, v.form.A.Rows()
	room, live := vec.New(len(v.u)), vec.New(len(v.u))
	lipschitz := g.Room(room, v.u)
	k := v.form.A.Width()
	if k > 1 {
		const allowedPerRow = 10 // The contrasts may always take this much work for each score.
		if float64(2*k)*a.Work() > v.effort.Budget+float64(allowedPerRow*set.Total) {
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
	// A row's share |vᵢ|/wᵢ of its room is at most η times its leverage.
	leverage, used := rank.Leverage(), 0.0
	price := max(lipschitz, roomMargin*leverage*v.effort.Slack*v.value)
	for round := 0; used <= mostOfRoom; round++ {
		eta, correction := v.residual(rank, v.u, price, round < maxRefinements)
		if correction != nil {
			used += set.MaxOf(subtract(v.u, correction, room))
			g.Clip(v.u) // It only restores the entries of reference classes.
			continue
		}
		dual := g.Dual(v.u)
		if !(used+eta*leverage <= mostOfRoom && dual > math.Inf(-1)) {
			break
		}
		// A reference class takes up the corrections of all the others.
		v.value, v.leak = dual-eta*lipschitz, eta*v.rootOfGreatest(room)*float64(k)
		return true, nil
	}
	return false, nil
}

// subtract takes the correction off u, and returns the greatest share of its room by which an entry has moved.
func subtract(u, correction, room []float64) (share float64) {
	for i, c := range correction {
		if c != 0 {
			moved := u[i] - c
			share = max(share, math.Abs(moved-u[i])/room[i])
			u[i] = moved
		}
	}
	return share
}

// desaturate sets the small entries of u to 0, and reports whether there were any.
func (v *verification) desaturate(share float64) bool {
	set := v.form.A.Rows()
	threshold, changed := share*set.MaxAbs(v.u), 0.0
	for i, u := range v.u {
		if u != 0 && math.Abs(u) <= threshold {
			v.u[i], changed = 0, 1
		}
	}
	v.form.Loss.(loss.Smooth).Clip(v.u)
	v.e.Mid = nil
	return set.MaxOf(changed) > 0
}

// rootOfGreatest returns the factor by which a column's norm under the weights may exceed its plain one.
func (v *verification) rootOfGreatest(weights []float64) float64 {
	if weights == nil || v.free.all {
		return 1
	}
	return math.Sqrt(v.form.A.Rows().MaxOf(vec.MaxAbs(weights)))
}

// residual returns η for the vector u. If a unit of η costs the bound the given price, and that is too much, it also
// returns the correction v.
func (v *verification) residual(rank *gram.Rank, u []float64, price float64, refine bool) (eta float64, correction []float64) {
	a, weights := rank.Matrix()
	e, radius := vec.New(a.Cols()), vec.New(a.Cols())
	a.MulTransEnclosed(e, radius, u)
	eta = rank.InverseNorm(e, radius)
	if !refine || !v.thorough && !(eta*price > v.effort.Slack*v.value) {
		return eta, nil
	}
	s, correction := radius, vec.New(len(u))
	rank.Solve(s, e)
	a.Mul(correction, s)
	vec.Mul(correction[:len(weights)], correction, weights)
	v.e.Mid = nil
	return eta, correction
}

// rankOf proves that the columns of a are independent, but for some that depend exactly on the
// others in the live rows. It returns nil if it cannot.
func (v *verification) rankOf(ctx context.Context, a *matrix.Matrix, weights, live []float64) (*gram.Rank, error) {
	rank, err := v.factor(ctx, a, weights)
	if rank == nil || err != nil {
		return nil, cmp.Or(err, errTooCostly)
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

// factor returns the form's own rank if that is of a under these weights, and otherwise finds one.
func (v *verification) factor(ctx context.Context, a *matrix.Matrix, weights []float64) (*gram.Rank, error) {
	if v.free.pattern == nil {
		v.free.pattern = gram.NewAnalysis(v.free.columns)
	}
	o := gram.RankOptions{Budget: v.effort.Budget, Analysis: v.effort.Analysis, Patterns: []*gram.Analysis{v.effort.Pattern, v.free.pattern}}
	if known := v.form.Rank; known != nil {
		same, w := known.Matrix()
		if same == a && comm.First(a.Rows().Reducer, !slices.Equal(w, weights)) < 0 {
			return known, nil
		}
		if same == a {
			o.Known = known
		}
	}
	return gram.NewRank(ctx, a, weights, o)
}
