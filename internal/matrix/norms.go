package matrix

import (
	"math"

	"github.com/msbacon/msbacon-sparse/internal/parallel/team"
	"github.com/msbacon/msbacon-sparse/internal/vec"
)

// leastSquare is the squared norm at or below which a column counts as empty, since its reciprocal could overflow.
const leastSquare = 0x1p-1000

// ColumnNorms holds the Euclidean norms of the columns of a matrix.
type ColumnNorms struct {
	// Squares holds the squared length of each column. It must not be changed.
	Squares          []float64
	inverse, lengths []float64
	team             *team.Team
}

// ColumnNorms returns the norms under the row weights w. With nil weights, only the
// first call costs a pass.
func (m *Matrix) ColumnNorms(w []float64) *ColumnNorms {
	if w == nil {
		if m.known.norms == nil {
			ones := vec.New(m.rows.Len)
			vec.Fill(ones, 1)
			m.known.norms = m.ColumnNorms(ones)
		}
		return m.known.norms
	}
	c := &ColumnNorms{Squares: vec.New(m.Cols()), team: m.Team()}
	m.Diagonal(c.Squares, w)
	return c
}

// ScaledNorm returns the norm that e = Aᵀu would have if every column had norm 1.
func (c *ColumnNorms) ScaledNorm(e []float64) float64 {
	if c.inverse == nil {
		c.inverse = vec.New(len(c.Squares))
		for j, square := range c.Squares {
			if square > leastSquare {
				c.inverse[j] = 1 / square
			}
		}
	}
	return math.Sqrt(c.team.Dot3(e, c.inverse, e))
}

// Lengths returns the norms themselves, which must not be changed. Their relative error is at most
// the unit roundoff for each row.
func (c *ColumnNorms) Lengths() []float64 {
	if c.lengths == nil {
		c.lengths = vec.New(len(c.Squares))
		for j, square := range c.Squares {
			c.lengths[j] = math.Sqrt(square)
		}
	}
	return c.lengths
}
