package solve

import (
	"math"

	"github.com/msbacon/msbacon-sparse/internal/vec"
	"github.com/msbacon/msbacon-sparse/problems/internal/method"
)

const (
	// A step is idle unless it lowers the merit by more than idleGain of itself, or the gap to idleGap of itself.
	idleGain, idleGap = 16 * vec.Eps, 0.9
	// idleSteps is how many steps in a row may be idle.
	idleSteps = 8
	// window is a run of steps that has to halve either the gap or the gain of the run
	// before it. A descent that does neither would take for ever.
	window = 300
	// maxCreeps such stages end a method, whose later stages would only be stiffer.
	maxCreeps = 3
)

// stallTest tells when the descent of a stage has stopped getting anywhere.
type stallTest struct {
	stalled bool
	// creeps counts the stages of the method that have failed in a whole window.
	creeps int
	// last is the standing after the last step, and opening that at the start of the window.
	last, opening standing
	windowGain    float64 // That of the last window.
	idle, steps   int
}

type standing struct{ merit, gap float64 }

// record takes in an iterate, and the gap that has been proved. One that is no step opens a stage.
func (s *stallTest) record(it *method.Iterate, gap float64) {
	if !it.Step {
		start := standing{it.Merit, 1}
		*s = stallTest{creeps: s.creeps, last: start, opening: start, windowGain: math.Inf(1)}
		return
	}
	s.steps++
	s.idle++
	if s.last.merit-it.Merit > idleGain*math.Abs(it.Merit) || gap < idleGap*s.last.gap {
		s.idle = 0
	}
	s.last = standing{it.Merit, gap}
	s.stalled = s.idle >= idleSteps
	if s.steps%window == 0 {
		gain := s.opening.merit - it.Merit
		converges := gain > 0 && gain < s.windowGain/2 || gap < s.opening.gap/2
		s.stalled = !converges
		if s.stalled {
			s.creeps++
		}
		s.opening, s.windowGain = s.last, gain
	}
}
