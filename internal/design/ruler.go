package design

import (
	"math"

	"github.com/msbacon/msbacon-sparse/internal/team"
	"github.com/msbacon/msbacon-sparse/internal/vec"
)

// Ruler measures vectors over the columns as if every column had length 1.
type Ruler struct {
	// Squares holds the squared length of each column. It must not be changed.
	Squares []float64
	inverse []float64
	team    *team.Team
}

// Ruler returns the ruler for lengths that are weighted by w. With nil weights, only the
// first call costs a pass.
func (m *Matrix) Ruler(w []float64) *Ruler {
	if w == nil {
		if m.ruler == nil {
			ones := vec.New(m.rows.Len)
			vec.Fill(ones, 1)
			m.ruler = m.Ruler(ones)
		}
		return m.ruler
	}
	r := &Ruler{Squares: vec.New(m.Cols()), team: m.Team()}
	m.Diagonal(r.Squares, w)
	return r
}

// Norm returns the length that e = Aᵀu would have.
func (r *Ruler) Norm(e []float64) float64 {
	if r.inverse == nil {
		r.inverse = vec.New(len(r.Squares))
		for j, square := range r.Squares {
			if square > 0x1p-1000 {
				r.inverse[j] = 1 / square
			}
		}
	}
	return math.Sqrt(r.team.Dot3(e, r.inverse, e))
}
