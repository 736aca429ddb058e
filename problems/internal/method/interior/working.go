package interior

import "github.com/msbacon/msbacon-sparse/internal/parallel/rows"

const (
	// maxSlackLoss is the share of its slack that a constraint outside the working set may
	// lose in one step.
	maxSlackLoss = fractionToBoundary
	// nearlyBlocking is the loss of slack that marks a constraint as likely to block soon.
	// Adding it together with the blocking ones saves a rebuild.
	nearlyBlocking = 0.4
)

var signs = [...]float64{1, -1}

// workingSet is the set of constraints in the linear systems.
type workingSet struct {
	rows   []int32
	signs  []float64
	member []uint8 // For each row of the matrix, member has a bit for each sign that is in the set.
}

func bit(sign float64) uint8 {
	if sign > 0 {
		return 1
	}
	return 2
}

func (w *workingSet) add(i int, sign float64) {
	w.rows = append(w.rows, int32(i))
	w.signs = append(w.signs, sign)
	w.member[i] |= bit(sign)
}

func (w *workingSet) eachOutside(b rows.Block, visit func(i int, sign float64)) {
	for i := b.Lo; i < b.Hi; i++ {
		if w.member[i]&1 == 0 {
			visit(i, 1)
		}
		if w.member[i]&2 == 0 {
			visit(i, -1)
		}
	}
}

// addBlocking is the ratio test on the constraints outside the working set. It returns the
// longest step that they allow, up to the one proposed. If that is shorter, the blocking
// constraints join the set.
func (m *Minimax) addBlocking(step, dt float64) float64 {
	rate := m.whole.Rows().Max(func(b rows.Block) (rate float64) {
		m.working.eachOutside(b, func(i int, sign float64) {
			if loss, slack := sign*m.dr[i]-dt, m.t-sign*m.r[i]; loss > rate*slack {
				rate = loss / slack
			}
		})
		return rate
	})
	if !(step*rate > maxSlackLoss) {
		return step
	}
	m.working.eachOutside(rows.Block{Hi: len(m.r)}, func(i int, sign float64) {
		if step*(sign*m.dr[i]-dt) > nearlyBlocking*(m.t-sign*m.r[i]) {
			m.working.add(i, sign)
		}
	})
	return maxSlackLoss / rate
}
