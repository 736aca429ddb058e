package interior

import "github.com/msbacon/msbacon-sparse/internal/rows"

const (
	// mostLoss is the share of its slack that a constraint outside the working set may
	// lose in one step.
	mostLoss = toBoundary
	// nearLoss marks the constraints that would soon block too. Taking them in at once
	// saves a rebuild.
	nearLoss = 0.4
)

var signs = [...]float64{1, -1}

// working is the set of constraints in the linear systems.
type working struct {
	rows   []int32
	signs  []float64
	member []uint8 // for each row of the matrix, a bit for each sign
}

func bit(sign float64) uint8 {
	if sign > 0 {
		return 1
	}
	return 2
}

func (w *working) add(i int, sign float64) {
	w.rows, w.signs = append(w.rows, int32(i)), append(w.signs, sign)
	w.member[i] |= bit(sign)
}

func (w *working) eachOutside(b rows.Block, visit func(i int, sign float64)) {
	for i := b.Lo; i < b.Hi; i++ {
		if w.member[i]&1 == 0 {
			visit(i, 1)
		}
		if w.member[i]&2 == 0 {
			visit(i, -1)
		}
	}
}

// admit returns the longest step, up to the one proposed, that the constraints outside
// the working set allow. If they shorten it, those in the way join the set.
func (m *Minimax) admit(step, dt float64) float64 {
	rate := m.whole.Rows().Max(func(b rows.Block) (rate float64) {
		m.eachOutside(b, func(i int, sign float64) {
			if loss, slack := sign*m.dr[i]-dt, m.t-sign*m.r[i]; loss > rate*slack {
				rate = loss / slack
			}
		})
		return rate
	})
	if !(step*rate > mostLoss) {
		return step
	}
	m.eachOutside(rows.Block{Hi: len(m.r)}, func(i int, sign float64) {
		if step*(sign*m.dr[i]-dt) > nearLoss*(m.t-sign*m.r[i]) {
			m.add(i, sign)
		}
	})
	return mostLoss / rate
}
