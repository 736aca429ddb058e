package matrix

import (
	"math"
	"slices"

	"github.com/msbacon/msbacon-sparse/internal/kernel"
	"github.com/msbacon/msbacon-sparse/internal/parallel/comm"
	"github.com/msbacon/msbacon-sparse/internal/parallel/rows"
	"github.com/msbacon/msbacon-sparse/internal/vec"
)

const (
	// Screening needs some sweeps over the rows, so it pays only with this many entries in a row.
	screenedRow = 30
	// screenedShare is the share of the entries above which a whole pass is better, since that also
	// makes the next estimates sharper.
	screenedShare = 0.3
)

// screen remembers some products Aᵀu, from which it can bound others.
type screen struct {
	last      product    // the latest, which may be partly estimated
	estimated []bool     // its entries that are
	whole     [2]product // the latest that took a pass, newest first
	norms     []float64  // of the columns
	rounding  []float64  // bounds the error of a plain product with a unit vector
	pending   []int32
}

type product struct {
	u, e, radius []float64
	length       float64 // of u
}

// MulTransScreened returns e and a radius with |Aᵀu − e| ≤ radius in exact arithmetic. They hold
// until the next call, and must not be changed. An entry is as accurate as MulTrans would make it,
// unless xⱼ is 0 and its bound |e| + radius is at most share·limitⱼ. A nil limit is 0.
//
// If u is near a combination of the vectors of earlier passes, the Cauchy-Schwarz inequality bounds
// most entries without a look at their columns. This is the test of safe screening.
func (m *Matrix) MulTransScreened(u, x []float64, share float64, limit []float64) (e, radius []float64) {
	if m.screen == nil {
		m.screen = &screen{estimated: make([]bool, m.Cols()), norms: m.ColumnNorms(nil).Lengths(), rounding: vec.New(m.Cols())}
		for j, norm := range m.screen.norms {
			m.screen.rounding[j] = ((m.MaxEntries(j/m.width)+8)*vec.Eps + m.EntryError(j/m.width)) * norm
		}
	}
	s, screens := m.screen, limit != nil && m.transposed != nil && m.width == 1 && !m.rows.Shared() && m.work > screenedRow*float64(m.rows.Len)
	repeated := comm.First(m.rows.Reducer, s.last.e == nil || !vec.Equal(u, s.last.u)) < 0
	if repeated && !slices.Contains(s.estimated, true) {
		return s.last.e, s.last.radius
	}
	if !repeated {
		s.last.u, s.last.length = append(s.last.u[:0], u...), math.Sqrt(m.rows.Dot(u, u))*(1+0x1p-40)+0x1p-500
		if s.last.e == nil {
			s.last.e, s.last.radius = vec.New(m.Cols()), vec.New(m.Cols())
		}
	}
	if screens && s.whole[0].e != nil {
		if !repeated {
			s.estimate(m)
		}
		if s.complete(m, x, share, limit) {
			return s.last.e, s.last.radius
		}
	}
	m.MulTrans(s.last.e, u)
	clear(s.estimated)
	vec.Scale(s.last.radius, s.last.length, s.rounding)
	if screens {
		old := s.whole[1]
		s.whole = [2]product{{append(old.u[:0], u...), append(old.e[:0], s.last.e...), append(old.radius[:0], s.last.radius...), s.last.length}, s.whole[0]}
	}
	return s.last.e, s.last.radius
}

// estimate encloses the last product by the nearest combination of the whole ones.
func (s *screen) estimate(m *Matrix) {
	u, p, q := s.last.u, s.whole[0], s.whole[1]
	if q.e == nil {
		q = p
	}
	pp, pq, qq, pu, qu := vec.Dot(p.u, p.u), vec.Dot(p.u, q.u), vec.Dot(q.u, q.u), vec.Dot(p.u, u), vec.Dot(q.u, u)
	alpha, beta := pu/pp, 0.0
	if det := pp*qq - pq*pq; det > 1e-10*pp*qq {
		alpha, beta = (qq*pu-pq*qu)/det, (pp*qu-pq*pu)/det
	}
	// The bound holds for any α and β. It has to allow only for rounding in what follows.
	distance := m.rows.NormOf(2, func(b rows.Block) []float64 {
		rest := b.Scratch(0)
		vec.AddScaled(rest, b.Of(u), -alpha, b.Of(p.u))
		vec.AddScaled(rest, rest, -beta, b.Of(q.u))
		return rest
	})
	distance = distance*(1+0x1p-20) + 8*vec.Eps*(s.last.length+math.Abs(alpha)*p.length+math.Abs(beta)*q.length)
	vec.Scale(s.last.e, alpha, p.e)
	vec.AddScaled(s.last.e, s.last.e, beta, q.e)
	vec.Scale(s.last.radius, distance, s.norms)
	vec.AddScaled(s.last.radius, s.last.radius, math.Abs(alpha), p.radius)
	vec.AddScaled(s.last.radius, s.last.radius, math.Abs(beta), q.radius)
	for j := range s.estimated {
		s.estimated[j] = true
	}
}

// complete computes the entries whose bounds are above their limits, unless they are too many.
func (s *screen) complete(m *Matrix, x []float64, share float64, limit []float64) bool {
	var entries float64
	s.pending = s.pending[:0]
	e, radius := s.last.e, s.last.radius
	for j, estimated := range s.estimated[:m.stored] {
		if estimated && !(math.Abs(e[j])+radius[j] <= share*limit[j] && x[j] == 0) {
			s.pending, entries = append(s.pending, int32(j)), entries+m.MaxEntries(j)+rowOverhead
		}
	}
	if entries > screenedShare*m.work {
		return false
	}
	if m.DotColumns(s.last.e, s.pending, s.last.u, entries); m.intercept {
		s.last.e[m.stored], s.pending = vec.Sum(s.last.u), append(s.pending, int32(m.stored))
	}
	for _, j := range s.pending {
		s.estimated[j], s.last.radius[j] = false, s.rounding[j]*s.last.length
	}
	return true
}

// GreatestProducts returns the greatest |aⱼᵀu| for lo ≤ u ≤ hi in each stored column, where lo ≤ 0 ≤ hi. No
// terms cancel, so its relative error is at most ε for each of the column's entries.
func (m *Matrix) GreatestProducts(lo, hi []float64) []float64 {
	pairs := vec.New(2 * m.stored)
	m.accumulate(pairs, func(sum []float64, first, last int) {
		for i := first; i < last; i++ {
			indices, values := m.csr.Row(i)
			for k, j := range indices {
				v := kernel.ValueAt(values, k)
				up, down := v*hi[i], -v*lo[i]
				if v < 0 {
					up, down = -down, -up
				}
				sum[2*j], sum[2*j+1] = sum[2*j]+up, sum[2*j+1]+down
			}
		}
	})
	for j := range m.stored {
		pairs[j] = max(pairs[2*j], pairs[2*j+1])
	}
	return pairs[:m.stored]
}
