package reference

import (
	"math"
	"slices"
)

// proximalShift, relative to the diagonal, makes a singular Hessian definite. A step along an exact
// dependence is then long but finite, and ends where a coefficient reaches 0 or a bound.
const proximalShift = 4 * dependentPivot

// quadratic is gᵀ(y − x) + ½(y − x)ᵀH(y − x) + Σ l1ⱼ|yⱼ|, within bounds.
type quadratic struct {
	gradient  vector
	hessian   []vector
	penalties []penalty // They apply to the leading entries of y. Their ridge is part of g and H.
}

// minimize returns the minimiser y, by a primal active-set method from an x within the bounds.
func (m *quadratic) minimize(x vector) vector {
	y, g := x, m.gradient
	face := slices.Repeat([]*piece{{number(math.Inf(-1)), number(math.Inf(1)), zero()}}, len(x)) // A nil piece fixes its entry.
	for j, h := range m.penalties {
		face[j] = h.pieceAround(x[j])
	}
	for range 4 * len(x) {
		step := m.faceStep(g, face)
		t, blocking, stop := number(1), -1, zero()
		for j, on := range face {
			if step[j].Sign() == 0 {
				continue
			}
			end := on.hi
			if step[j].Sign() < 0 {
				end = on.lo
			}
			if reach := abs(quo(sub(end, y[j]), step[j])); reach.Cmp(t) < 0 {
				t = reach
				blocking = j
				stop = end
			}
		}
		y = y.plus(t, step)
		g = slices.Clone(g)
		for j, row := range m.hessian {
			g[j] = add(g[j], mul(t, dot(step, row)))
		}
		if blocking >= 0 {
			y[blocking] = stop
			face[blocking] = nil
		} else if j, on := m.entering(y, g, face); on != nil {
			face[j] = on
		} else {
			break
		}
	}
	return y
}

// faceStep returns the Newton step on a face, for the gradient g.
func (m *quadratic) faceStep(g vector, face []*piece) vector {
	var free []int
	var h []vector
	var b vector
	for j, on := range face {
		if on == nil {
			continue
		}
		row := make(vector, 0, len(free)+1)
		for _, k := range free {
			row = append(row, m.hessian[j][k])
		}
		row = append(row, add(m.hessian[j][j], times(proximalShift, m.hessian[j][j])))
		free = append(free, j)
		h = append(h, row)
		b = append(b, times(-1, add(g[j], on.slope)))
	}
	f, step := factorize(h), zeros(len(g))
	for k, v := range f.backward(f.forward(b)) {
		step[free[k]] = v
	}
	return step
}

// entering returns the fixed entry along which the objective falls most steeply, and the piece that
// it moves on. That is nil if the objective falls along none.
func (m *quadratic) entering(y, g vector, face []*piece) (entry int, best *piece) {
	var steepest float64
	for j, h := range m.penalties {
		for _, direction := range [...]int{-1, 1} {
			if on := h.pieceFrom(y[j], direction); face[j] == nil && on != nil {
				if slope := float64(direction) * rounded(add(g[j], on.slope)); slope < steepest {
					entry = j
					best = on
					steepest = slope
				}
			}
		}
	}
	return entry, best
}
