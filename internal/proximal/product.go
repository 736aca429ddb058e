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
	factor float64 // factor estimates how many times H exceeds its diagonal along the last step.
	sweeps int     // sweeps counts the sweeps since the last solve on the face.
}

// gradientSteps is the most gradient steps between two solves on the face.
const gradientSteps = 5

func (h *productHessian) sweep(p *subproblem) (energy float64, changes int) {
	const maxBacktracks = 30
	// A step is accepted if its true curvature is below maxCurvatureRatio times the assumed one.
	const maxCurvatureRatio = 1.5
	diagonal := h.hessianDiagonal()
	from := slices.Clone(p.x)
	faceSize := p.faceSize
	step := vec.New(len(from))
	product := vec.New(len(from))
	squares := h.a.ColumnNorms(nil).Squares
	move := func(factor float64) (energy float64) {
		copy(p.x, from)
		changes = 0
		p.faceSize = faceSize
		for k, g := range p.gradient {
			step[k] = p.update(k, g, factor*max(diagonal[k], leastCurvature*h.model.Curvature*squares[k]), &energy, &changes)
		}
		return energy
	}
	energy = move(1)
	h.sweeps++
	for k := 0; k < maxBacktracks && energy > 0; k++ {
		h.factor = max(h.factor, 1)
		assumed := move(h.factor)
		h.multiply(product, step)
		ratio := (vec.Dot(step, product) + vec.Dot3(p.penalty.Ridge, step, step)) / assumed
		if ratio < maxCurvatureRatio { // Any ratio below 2 makes the model fall.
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
