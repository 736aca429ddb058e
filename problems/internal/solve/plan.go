package solve

import (
	"math"
	"slices"

	"github.com/msbacon/msbacon-sparse/internal/factor/gram"
	"github.com/msbacon/msbacon-sparse/internal/route"
	"github.com/msbacon/msbacon-sparse/internal/vec"
	"github.com/msbacon/msbacon-sparse/problems/internal/form"
	"github.com/msbacon/msbacon-sparse/problems/internal/loss"
	"github.com/msbacon/msbacon-sparse/problems/internal/method"
	"github.com/msbacon/msbacon-sparse/problems/internal/method/interior"
	"github.com/msbacon/msbacon-sparse/problems/internal/reform"
)

const (
	// mostCoupling bounds [method.Coupling] for dual ascent. An epoch then gains about as much as two passes of Newton's method.
	mostCoupling = 4
	// leastAscentRow is the mean length of a row from which a pass of dual ascent outweighs its work on the row vectors.
	leastAscentRow = 8
	// newtonPasses and interiorPasses are about the least that Newton's method and the interior-point method take.
	newtonPasses, interiorPasses = 20, 100
	// A path may spend gramPasses on its moments, and as many more as it has made without them.
	gramPasses = 20
)

// traits is all that the choice of routes depends on, other than the form and its start.
type traits struct {
	off route.Route
	// paper, if not nil, is the schedule that the user has asked for.
	paper *method.Paper
	// anyPrecond says that the user has left the choice of a preconditioner open.
	anyPrecond bool
	// goal is the relative gap to prove.
	goal float64
	// cheapPasses is how many more passes the fit can make and still be cheap enough to polish. It may be negative.
	cheapPasses float64
	// moments is those of the path, or nil if it has none.
	moments *method.Moments
}

func (t traits) on(r route.Route) bool { return t.off&r == 0 }

// mayPolish reports whether a fit that converges after so many more passes would be polished.
func (t traits) mayPolish(passes float64) bool {
	return passes <= t.cheapPasses && t.paper == nil && t.on(route.Polishing)
}

// reformulations returns those that a fit of f goes through, the outermost first.
func reformulations(f form.Form, t traits, basis reform.Basis, spread float64) (list []reform.Reformulation) {
	basis.First = t.on(route.ChangeOfBasis)
	basis.Second = t.on(route.SecondBasis) && t.paper == nil
	if f.Columns.Readable() {
		list = append(list, basis)
	}
	if reform.LinearTails(f.Loss) && t.on(route.Winsorizing) {
		list = append(list, &reform.Winsorizing{Spread: spread, Tolerance: t.goal})
	}
	return list
}

// plan returns the methods for a form. Each goes on from where the last has ended, unless the fit has ended too.
func plan(f form.Form, from form.Point, t traits) []method.Method {
	if t.paper != nil {
		return []method.Method{*t.paper}
	}
	if g, isNorm := f.Loss.(*loss.Norm); isNorm {
		return planNorm(f, g, from.Warm, t)
	}
	switch {
	case t.moments != nil && f.Origin == nil && suitsMoments(f, from):
		return []method.Method{t.moments, method.Newton{}}
	case t.on(route.DualAscent) && !t.mayPolish(newtonPasses) && suitsDualAscent(f, from):
		return []method.Method{method.DualAscent{}, method.Newton{}}
	}
	return []method.Method{method.Newton{}}
}

func planNorm(f form.Form, g *loss.Norm, warm bool, t traits) (methods []method.Method) {
	// Two norms need not be told apart if their ratio is always within half the goal of 1.
	alike := func(p float64) bool { return math.Abs(1/p-1/g.P)*math.Log(float64(g.Rows.Total)) <= t.goal/2 }
	finish := func(program method.Program) method.Method {
		return method.PrimalDual{Program: program, MayFactorRows: t.anyPrecond && t.on(route.Woodbury)}
	}
	if f.Penalty.Absent() && !warm && g.P != 2 {
		methods = append(methods, method.LeastSquares{})
	}
	switch {
	case g.P > 2 && alike(math.Inf(1)) && t.on(route.Minimax):
		return append(methods, method.Softmax{HandOver: true}, finish(method.Minimax))
	case g.P > 2 && alike(math.Inf(1)):
		return append(methods, method.Softmax{})
	case g.P >= 2 || !alike(1):
		return append(methods, method.Rounding{Directly: warm && f.Penalty.Absent()})
	case !f.Penalty.Absent():
		// The interior-point method cannot take the residuals of a wide problem all the way to 0, and rounding can.
		return append(methods, finish(method.LeastDeviations), method.Rounding{})
	}
	// Only the interior-point method reaches full precision, so it takes a fit that is to be polished.
	if t.on(route.SmoothedDeviations) && interior.Tall(f.A) && !t.mayPolish(interiorPasses) {
		methods = append(methods, finish(method.SmoothedDeviations))
	}
	return append(methods, method.Rounding{Once: true}, finish(method.LeastDeviations))
}

// suitsDualAscent reports whether a fit starts at 0, and has an even ridge that is strong against its rows.
func suitsDualAscent(f form.Form, from form.Point) bool {
	_, isSum := f.Loss.(*loss.Sum)
	h, n := &f.Penalty, f.Coefficients()
	if !isSum || !f.A.Readable() || f.Origin != nil || from.Warm || n == 0 || f.A.Work() < leastAscentRow*float64(f.A.Rows().Total) {
		return false
	}
	if !h.Smooth() || h.Ridge == nil || !(h.Ridge[0] > 0) || !vec.Equal(h.Ridge[:n-1], h.Ridge[1:n]) {
		return false
	}
	coupling := method.Coupling(f, from)
	return coupling > 0 && coupling <= mostCoupling
}

// suitsMoments reports whether a fit has a good start, squared loss, and a lasso on every column.
func suitsMoments(f form.Form, from form.Point) bool {
	lasso := f.Penalty.Lasso
	return from.Warm && loss.Quadratic(f.Loss) && lasso != nil && !slices.Contains(lasso[:f.Coefficients()], 0)
}

// momentsWouldPay reports whether a path that has made so many passes should now form its moments.
func momentsWouldPay(f form.Form, from form.Point, t traits, spent float64) bool {
	if !t.on(route.Moments) || !f.A.Readable() || t.cheapPasses >= 0 || !suitsMoments(f, from) {
		return false
	}
	return gram.PairCost*gram.FormCost(f.A) <= (gramPasses+spent)*f.A.Work()
}
