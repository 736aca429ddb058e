package proximal

import (
	"slices"

	"github.com/msbacon/msbacon-sparse/internal/vec"
)

// productHessian needs only products with H, as where the rows are spread over processes or the loss
// couples its scores. In place of a sweep it moves all the coordinates at once, by a scaled proximal
// gradient step, and it leaves most of the work to CG.
type productHessian struct {
	*faceSystem
	factor float64 // by which H exceeds its diagonal along the last step
	sweeps int     // since the last solve on the face
}

// gradientSteps is the most that go between two solves on the face.
const gradientSteps = 5

func (h *productHessian) sweep(p *subproblem) (energy float64, changes int) {
	const maxBacktracks = 30
	diagonal, from, faceSize := h.hessianDiagonal(), slices.Clone(p.x), p.faceSize
	step, product, squares := vec.New(len(from)), vec.New(len(from)), h.a.ColumnNorms(nil).Squares
	move := func(factor float64) (energy float64) {
		copy(p.x, from)
		changes, p.faceSize = 0, faceSize
		for k, g := range p.gradient {
			step[k] = p.update(k, g, factor*max(diagonal[k], leastCurvature*h.model.Curvature*squares[k]), &energy, &changes)
		}
		return energy
	}
	energy, h.sweeps = move(1), h.sweeps+1
	for k := 0; k < maxBacktracks && energy > 0; k++ {
		h.factor = max(h.factor, 1)
		assumed := move(h.factor)
		h.multiply(product, step)
		ratio := (vec.Dot(step, product) + vec.Dot3(p.penalty.Ridge, step, step)) / assumed
		if ratio < 1.5 { // below 2 the model falls
			vec.AddScaled(p.gradient, p.gradient, 1, product)
			h.factor *= max(ratio, 0.25)
			return energy, changes
		} else if !vec.Finite(ratio) {
			break
		}
		h.factor *= ratio
	}
	copy(p.x, from)
	return 0, 0
}

func (h *productHessian) prefersFace(p *subproblem, changes int, _ float64) bool {
	if float64(changes) > settledShare*float64(p.faceSize) && h.sweeps < gradientSteps {
		return false
	}
	h.sweeps = 0
	return true
}

func (*productHessian) synchronize(*subproblem) {}

func (*productHessian) accept() {}
