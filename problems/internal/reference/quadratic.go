package reference

import (
	"math"
	"slices"
)

// proximalShift, relative to the diagonal, makes a singular Hessian definite. A step along an exact
// dependence is then long but finite, and ends where a coefficient reaches 0.
const proximalShift = 4 * dependentPivot

// quadratic is gᵀ(y − x) + ½(y − x)ᵀH(y − x) + l1·‖y‖₁, where the norm takes the leading entries of y.
type quadratic struct {
	gradient  vector
	hessian   []vector
	l1        float64
	penalized int // how many entries the norm takes
}

// minimize returns the minimiser y, by a primal active-set method.
func (m *quadratic) minimize(x vector) vector {
	y, g := x, m.gradient
	signs := make([]int, m.penalized) // of the face; 0 fixes an entry at 0
	if m.l1 == 0 {
		signs = nil
	}
	for j := range signs {
		signs[j] = x[j].Sign()
	}
	for range 4 * len(x) {
		step := m.faceStep(g, signs)
		t, blocking := number(1), -1
		for j, sign := range signs {
			if sign*step[j].Sign() < 0 {
				if reach := abs(quo(y[j], step[j])); reach.Cmp(t) < 0 {
					t, blocking = reach, j
				}
			}
		}
		if y = y.plus(t, step); signs == nil {
			break
		}
		g = slices.Clone(g)
		for j, row := range m.hessian {
			g[j] = add(g[j], mul(t, dot(step, row)))
		}
		if blocking >= 0 {
			y[blocking], signs[blocking] = zero(), 0
		} else if j := m.entering(g, signs); j >= 0 {
			signs[j] = -g[j].Sign()
		} else {
			break
		}
	}
	return y
}

// faceStep returns the Newton step, for the gradient g, on the face with the given signs.
func (m *quadratic) faceStep(g vector, signs []int) vector {
	var free []int
	var h []vector
	var b vector
	for j := range g {
		slope := g[j]
		if j < len(signs) {
			if signs[j] == 0 {
				continue
			}
			slope = add(slope, number(m.l1*float64(signs[j])))
		}
		row := make(vector, 0, len(free)+1)
		for _, k := range free {
			row = append(row, m.hessian[j][k])
		}
		row = append(row, add(m.hessian[j][j], times(proximalShift, m.hessian[j][j])))
		free, h, b = append(free, j), append(h, row), append(b, times(-1, slope))
	}
	f, step := factorize(h), zeros(len(g))
	for k, v := range f.backward(f.forward(b)) {
		step[free[k]] = v
	}
	return step
}

// entering returns the fixed entry whose gradient most exceeds l1, or −1 if none does.
func (m *quadratic) entering(g vector, signs []int) int {
	worst, size := -1, m.l1
	for j, sign := range signs {
		if v := math.Abs(rounded(g[j])); sign == 0 && v > size {
			worst, size = j, v
		}
	}
	return worst
}
