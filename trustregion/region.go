package trustregion

const (
	// fullStep is the least fraction of a step that shows the model can be trusted.
	fullStep = 0.7
	// leastShrink bounds one fall of the radius. A step that a nearby kink blocks says nothing of
	// the model beyond, which has that row's curvature.
	leastShrink = 0.25
	// shiftDecay lowers λ after a full step, ahead of a search that would cost solves.
	shiftDecay = 4
)

// region is the trust region that one step leaves for the next.
type region struct {
	radius float64
	shift  float64 // shift is λ divided by the mean curvature.
}

// update follows a step with the given relative shift and length, of which the line search
// took the fraction t.
func (r *region) update(shift, length, t float64) {
	r.shift = shift
	switch {
	case t >= fullStep:
		r.radius = 2 * max(t, 1) * length
		r.shift = shift / shiftDecay
	case t > 0:
		r.radius = max(t, leastShrink) * length
	}
}
