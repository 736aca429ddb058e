package certify

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/msbacon/msbacon-sparse/internal/vec"
	"github.com/msbacon/msbacon-sparse/problems/internal/loss"
)

const (
	// maxFaces is how often a face is enlarged, or its metric renewed, before an attempt is given up.
	maxFaces = 6
	// maxFaceEntries keeps the dense factor within 160 MB.
	maxFaceEntries = 2e7
	// splitRefinements each gain the digits that the condition number leaves, and 32 are wanted.
	splitRefinements = 6
	// curvatureRange bounds the ratio of a row's curvature to the usual one, either way.
	curvatureRange = 1e12
	// centralShare is the share of the gap that a linear program's complementarity is taken to be.
	centralShare = 0.01
	// safeRadii keeps a product that far from where the penalty's term is −∞, in radii of its enclosure.
	safeRadii = 1e3
)

// Face is a point near the minimiser of a penalised norm, with an estimate of the dual solution.
type Face struct {
	X, U []float64
	// Residuals, if not nil, is b − AX to full relative accuracy, for the targets b before they were rounded.
	Residuals []float64
	// Value is the objective at X, and Enough the bound that is wanted.
	Value, Enough float64
}

// ProveOnFace is the last resort for a norm with a penalty that is weak against its columns. It corrects
// u until Aᵀu + ∇h = 0 holds on the face of x to twice the precision of float64, by iterative refinement
// with a dense QR factorisation, and verifies the outcome. It does nothing if that factorisation is beyond
// the effort. The error is the context's.
func (b *Bound) ProveOnFace(ctx context.Context, p Problem, at Face, effort Effort) error {
	c := faceProver{Face: at, problem: p, loss: p.Loss.(*loss.Norm), bound: b, effort: effort, left: effort.Budget}
	if c.done() {
		return nil
	}
	starts := [][]float64{at.U}
	if c.loss.P == 1 || math.IsInf(c.loss.P, 1) {
		starts = append(starts, c.complementary())
	}
	starts = append(starts, vec.New(len(at.U))) // near an exact fit, the shortest solution is the safest
	for _, marked := range c.freeChoices() {
		c.free = newFreeColumns(p, numbersOf(marked, p.Columns))
		// The dual solution is on the edge of the dual ball unless the fit is exact. A box has no one edge.
		for _, onEdge := range []bool{true, false} {
			if onEdge && c.loss.P == 1 {
				continue
			}
			for _, u := range starts {
				if err := c.attempt(ctx, slices.Clone(u), onEdge); err != nil || c.done() {
					return err
				}
			}
		}
	}
	return nil
}

// faceProver is the state of [Bound.ProveOnFace].
type faceProver struct {
	Face
	problem Problem
	loss    *loss.Norm
	bound   *Bound
	effort  Effort
	left    float64 // of the budget
	free    *freeColumns
}

// faceColumn is the equation aⱼᵀu + slope = 0. With a ridge, the slope may change too.
type faceColumn struct {
	j            int
	slope, ridge float64
}

func (c *faceProver) done() bool { return c.bound.verified.value >= c.Enough }

// freeChoices returns the ways to mark the free columns. The first leaves out those with only bounds, so that
// their rank need not be proved. But where they are exactly dependent, their products cannot all be kept on
// the safe side of 0, and the others free those that no bound holds, and then all of them.
func (c *faceProver) freeChoices() [][]bool {
	h, d := &c.problem.Penalty, len(c.X)
	fewest, inside, most := make([]bool, d), make([]bool, d), make([]bool, d)
	for j, square := range c.problem.A.ColumnNorms(nil).Squares {
		open := h.Open(j, 0, 1)
		fewest[j] = h.Free(j) || open && square == 0
		inside[j] = fewest[j] || open && h.Differentiable(j, c.X[j])
		most[j] = open
	}
	return slices.CompactFunc([][]bool{fewest, inside, most}, slices.Equal)
}

// complementary returns the estimate for ℓ1 or ℓ∞ with the multiplier of each inactive constraint at 0. Those
// are the ones whose relative slack at X exceeds their multiplier.
func (c *faceProver) complementary() []float64 {
	g, u, r := c.loss, slices.Clone(c.U), c.Residuals
	if r == nil {
		r = vec.New(len(u))
		c.problem.A.MulSparse(r, c.X)
		vec.AddScaled(r, g.Targets, -1, r)
	}
	largest, mean := g.Rows.MaxAbs(r), c.Value/float64(g.Rows.Total)
	for i, v := range r {
		switch {
		case g.P > 1:
			if largest-math.Abs(v) > math.Abs(u[i])*c.Value {
				u[i] = 0
			}
		case v > 0 && v > (g.Costs.Below+u[i])*mean:
			u[i] = -g.Costs.Below
		case v < 0 && -v > (g.Costs.Above-u[i])*mean:
			u[i] = g.Costs.Above
		}
	}
	return u
}

// spend reports whether a correction on so many columns is affordable, and takes its cost off the budget.
func (c *faceProver) spend(columns int) bool {
	entries := float64(columns) * float64(c.loss.Rows.Total)
	cost := 4*float64(columns)*entries + float64(columns+4*splitRefinements)*c.problem.A.Work()
	if cost > c.left || entries > maxFaceEntries {
		return false
	}
	c.left -= cost
	return true
}

// attempt corrects the estimate u, which it overwrites, along the edge of the dual ball or not.
func (c *faceProver) attempt(ctx context.Context, u []float64, onEdge bool) error {
	face := c.firstFace()
	for range maxFaces {
		if !c.spend(len(face)+1) || onEdge && !c.loss.Normalize(u) {
			return nil
		}
		c.sort(face[len(c.free.numbers):])
		split := c.correct(u, face, onEdge)
		v := verification{dualPoint: dualPoint{split: split, free: c.free}, effort: c.effort, origin: c.X, residuals: c.Residuals}
		ok, err := v.run(ctx)
		if !ok || err != nil {
			return err
		}
		if v.value > c.bound.verified.value && vec.Finite(v.value) {
			c.bound.verified = v.dualPoint
		}
		if err := ctx.Err(); err != nil || c.done() {
			return err
		}
		if larger := c.enlarge(face, split); len(larger) > len(face) {
			face = larger
			continue
		}
		if u = split.rounded(); c.loss.P == 1 {
			for i, v := range u {
				u[i] = min(max(v, -c.loss.Costs.Below), c.loss.Costs.Above)
			}
		}
	}
	return nil
}

// firstFace lists the free columns, and then the others in which the penalty is differentiable.
func (c *faceProver) firstFace() (face []faceColumn) {
	for _, j := range slices.Backward(c.free.numbers) {
		face = append(face, faceColumn{j: int(j)})
	}
	h := &c.problem.Penalty
	for j, x := range c.X {
		if _, free := slices.BinarySearch(c.free.numbers, int32(j)); !free && h.Differentiable(j, x) {
			face = append(face, faceColumn{j, h.Derivative(j, x), h.RidgeOf(j)})
		}
	}
	return face
}

// sort puts the columns with the weakest lasso first. Of dependent columns, only the first have their equations
// solved, and these are the ones that restrict u most.
func (c *faceProver) sort(face []faceColumn) {
	h, lengths := &c.problem.Penalty, c.problem.A.ColumnNorms(nil).Lengths()
	slices.SortStableFunc(face, func(a, b faceColumn) int {
		return cmp.Compare(h.LassoOf(a.j)/lengths[a.j], h.LassoOf(b.j)/lengths[b.j])
	})
}

// enlarge adds the column off the face whose product with u is furthest outside the subdifferential, if any is.
func (c *faceProver) enlarge(face []faceColumn, u *splitVector) []faceColumn {
	h, lengths := &c.problem.Penalty, c.problem.A.ColumnNorms(nil).Lengths()
	e, _ := u.products(c.problem.Columns)
	for _, f := range face {
		e[f.j] = math.NaN()
	}
	worst, most := faceColumn{}, 0.0
	for j, x := range c.X {
		if excess := h.Subgradient(j, x, e[j]); math.Abs(excess) > most*lengths[j] {
			// The slope is that of the side to which the coefficient would move.
			slope := h.Derivative(j, math.Nextafter(x, math.Copysign(math.Inf(1), -excess)))
			worst, most = faceColumn{j, slope, h.RidgeOf(j)}, math.Abs(excess)/lengths[j]
		}
	}
	if most == 0 {
		return face
	}
	return append(face, worst)
}

// correct returns the vector nearest u that solves the equations of the face.
func (c *faceProver) correct(u []float64, face []faceColumn, onEdge bool) *splitVector {
	p := &c.problem
	weights, normal := c.metric(u, onEdge)
	qr, unit := newGramSchmidt(c.loss.Rows, weights), vec.New(len(c.X))
	for _, f := range face {
		column := vec.New(len(u))
		unit[f.j] = 1
		p.A.MulSparse(column, unit)
		unit[f.j] = 0
		qr.append(column, f.ridge)
	}
	if onEdge {
		qr.append(normal, 0)
	}
	split, e, moved := newSplitVector(u, p.RowScale), vec.New(len(qr.columns)), vec.New(len(qr.columns))
	for range splitRefinements {
		mid, radius := split.products(p.Columns)
		for k, f := range face {
			e[k] = mid[f.j] + (f.slope + moved[k]) - c.safeSide(f.j)*safeRadii*radius[f.j]
		}
		du, dg := qr.solve(e)
		split.add(du)
		vec.AddScaled(moved, moved, 1, dg)
	}
	return split
}

// safeSide returns the sign that aⱼᵀu has to have, if a bound on one side is all the penalty of a column
// that is not free, and otherwise 0.
func (c *faceProver) safeSide(j int) float64 {
	h := &c.problem.Penalty
	_, free := slices.BinarySearch(c.free.numbers, int32(j))
	switch up, down := h.Open(j, -1, 0), h.Open(j, 1, 0); {
	case free || up == down:
		return 0
	case up:
		return 1
	}
	return -1
}

// metric returns the diagonal of the loss's Hessian where its gradient is u, and the normal of the dual ball
// there. For ℓ1 and ℓ∞ it is that of the logarithmic barrier.
func (c *faceProver) metric(u []float64, onEdge bool) (weights, normal []float64) {
	g := c.loss
	weights, normal = vec.New(len(u)), vec.New(len(u))
	q, largest := 1/(1-1/g.P), max(g.Rows.MaxAbs(u), vec.Tiny)
	mu := centralShare * max(c.Value-c.Enough, vec.Eps*c.Value) / float64(g.Rows.Total)
	for i, v := range u {
		switch size := math.Abs(v) / largest; {
		case g.P == 1:
			room := max(0, min(g.Costs.Above-v, g.Costs.Below+v))
			weights[i] = max(room*room, 1/(curvatureRange*curvatureRange)) / mu
		case !onEdge:
			weights[i] = 1 / mu
		case q == 1:
			weights[i], normal[i] = largest*largest*max(size*size, 1/(curvatureRange*curvatureRange))/mu, math.Copysign(1, v)
		default:
			relative := min(max(math.Pow(size, 2-q), 1/curvatureRange), curvatureRange)
			weights[i], normal[i] = (g.P-1)*math.Pow(largest, 2-q)*relative/c.Value, math.Copysign(math.Pow(size, q-1), v)
		}
	}
	return weights, normal
}
