package problems

import (
	"math"

	"github.com/msbacon/msbacon-sparse/internal/interior"
	"github.com/msbacon/msbacon-sparse/internal/rows"
	"github.com/msbacon/msbacon-sparse/internal/vec"
	"github.com/msbacon/msbacon-sparse/msbacon"
	"github.com/msbacon/msbacon-sparse/trustregion"
)

const (
	// The finish takes over when its working set would be this share of the rows, or this
	// many rows for each column, or else at this temperature relative to the norm.
	handOverShare, handOverRows, handOverTemperature = 1.0 / 3, 4, 1e-3
	// smallBias is the share of the goal below which smoothing need not be reduced further.
	smallBias = 0.7
)

// cool minimises the softmax at falling temperatures, until few enough rows matter to
// hand over to the primal-dual finish.
func (f *normFit) cool() error {
	f.enter("softmax")
	n := float64(f.g.set.Total)
	for t := f.best.value / (stageRatio * math.Log(2*n)); t > vec.Eps*f.exact; t /= stageRatio {
		f.begin(softmax{f.g.residuals, t})
		if err := f.settle(1, func(float64) float64 { return t / f.o.Value() }); err != nil {
			return err
		}
		width := interior.Reach * t
		if width > 2*f.best.value {
			continue // the residuals have shrunk to the temperature
		}
		if f.rowsNearTop(width) <= max(handOverShare*n, handOverRows*float64(f.a.Cols())) || t < handOverTemperature*f.best.value {
			return f.handOver(t, f.finishMinimax)
		}
	}
	return msbacon.ErrStalled
}

func (f *normFit) rowsNearTop(width float64) float64 {
	z := f.scoresAt(f.o)
	threshold := f.g.largest(z) - width
	return f.g.set.Sum(func(b rows.Block) (count float64) {
		for _, r := range f.g.of(b, z) {
			if math.Abs(r) >= threshold {
				count++
			}
		}
		return count
	})
}

// sharpen reaches a p below 2 by rounding the norm ever less. If linear, p is as good as
// 1, and the primal-dual finish takes over after the first stage.
func (f *normFit) sharpen(linear bool) error {
	f.enter("smoothing")
	typical := func() float64 { return f.best.value / math.Pow(float64(f.g.set.Total), 1/f.g.p) }
	for width := typical() / stageRatio; width > vec.Eps*typical(); width = min(width, typical()) / stageRatio {
		f.begin(roundedNorm{f.g.residuals, f.g.p, width, f.g.tilt()})
		if err := f.settle(2, func(bias float64) float64 { return bias }); err != nil {
			return err
		}
		if linear && width < typical() {
			return f.handOver(width, f.finishDeviations)
		}
	}
	return msbacon.ErrStalled
}

// settle minimises a smoothed norm, raised to the given power, until a step gains little
// against the relative resolution that the smoothing allows. If the gap that the
// smoothing leaves, its bias, is within the goal, it goes on to prove it.
func (f *normFit) settle(power float64, resolution func(bias float64) float64) error {
	return passStall(f.descend(f.o, f.schedule(), func(step trustregion.Step) (bool, error) {
		f.dual = step.Dual
		f.offerCenter()
		gain, bias := step.Decrease/(power*f.o.Value()), f.slackness(f.o.Derivatives().Gradient)
		if bias > smallBias*f.goal() {
			return gain <= settled*resolution(bias), f.due.consider(math.Inf(1), f.last)
		}
		return false, f.consider(step, gain)
	}))
}
