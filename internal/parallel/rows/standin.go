package rows

import (
	"slices"

	"github.com/msbacon/msbacon-sparse/internal/parallel/comm"
	"github.com/msbacon/msbacon-sparse/internal/vec"
)

// StandIn returns the targets with those of the rows of weight 0 replaced by the first finite target
// that has weight. Whatever such a row held, it then adds no class and is in the range of the loss.
// The result is the targets themselves if there is nothing to replace. Nil weights are all 1, and
// weights of the wrong length are left for the caller to refuse. All processes must call it together.
func StandIn(c comm.Comm, targets, weights []float64) []float64 {
	matched := len(weights) == len(targets)
	weightless := matched && slices.Contains(weights, 0)
	if comm.First(c, weightless) < 0 {
		return targets
	}
	var own []float64
	for i, y := range targets {
		if matched && weights[i] != 0 && vec.Finite(y) {
			own = []float64{y}
			break
		}
	}
	firsts := slices.Concat(comm.Gather(c, own)...)
	if !weightless || len(firsts) == 0 {
		return targets
	}
	replaced := slices.Clone(targets)
	for i, w := range weights {
		if w == 0 {
			replaced[i] = firsts[0]
		}
	}
	return replaced
}
