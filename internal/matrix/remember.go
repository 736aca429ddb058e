package matrix

import (
	"math"
	"slices"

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
	// productRoundings is what a plain product has beyond one rounding for each entry: those of the partial sums.
	productRoundings = 8
	// normError covers the relative rounding error of a computed norm, and normUnderflow the squares that it loses.
	normError, normUnderflow = 1 + 0x1p-20, 0x1p-500
	// combinationError bounds the roundings in a combination of three vectors and in that of their products.
	combinationError = 8 * vec.Eps
)

// recentProducts is what a [Matrix.Remembering] view keeps.
type recentProducts struct {
	x, z []float64 // z = Ax is the last product of MulSparse.

	last      product    // last is the last product with Aᵀ, which may be partly estimated.
	estimated []bool     // estimated marks the entries of last that are estimates.
	whole     [2]product // whole holds the last two products that took a whole pass, the newer first.
	rounding  []float64
	pending   []int32
}

// product is an enclosure e ± radius of Aᵀu.
type product struct {
	u, e, radius []float64
	length       float64 // length is an upper bound on the norm of u.
}

// Remembering returns a view of the matrix that keeps its last products, for a method that repeats them or moves little
// between them. It returns the matrix itself if that is such a view.
func (m *Matrix) Remembering() *Matrix {
	if m.recent != nil {
		return m
	}
	view := *m
	view.recent = new(recentProducts)
	return &view
}

// Remembered returns Ax, and whether that is the product kept. It holds until the next one, and must not
// be changed.
func (m *Matrix) Remembered(x []float64) (z []float64, ok bool) {
	if m.recent == nil || m.recent.x == nil {
		return nil, false
	}
	return m.recent.z, vec.Equal(x, m.recent.x)
}

// MulTransScreened returns e and a radius with |Aᵀu − e| ≤ radius in exact arithmetic. They hold
// until the next call, and must not be changed. An entry is as accurate as MulTrans would make it,
// unless xⱼ is 0 and its bound |e| + radius is at most share·limitⱼ. A nil limit is 0.
//
// If u is near a combination of the vectors of a [Matrix.Remembering] view's earlier passes, the Cauchy-Schwarz
// inequality bounds most entries without a look at their columns. This is the test of safe screening.
func (m *Matrix) MulTransScreened(u, x []float64, share float64, limit []float64) (e, radius []float64) {
	s := m.recent
	if s == nil {
		e = vec.New(m.Cols())
		radius = m.productErrors()
		m.MulTrans(e, u)
		vec.Scale(radius, m.boundOnNorm(u), radius)
		return e, radius
	}
	if s.rounding == nil {
		s.rounding = m.productErrors()
		s.estimated = make([]bool, m.Cols())
		s.last.e, s.last.radius = vec.New(m.Cols()), vec.New(m.Cols())
	}
	repeated := comm.First(m.rows.Reducer, s.last.length == 0 || !vec.Equal(u, s.last.u)) < 0
	if repeated && !slices.Contains(s.estimated, true) {
		return s.last.e, s.last.radius
	}
	if !repeated {
		s.last.u = append(s.last.u[:0], u...)
		s.last.length = m.boundOnNorm(u)
	}
	screens := limit != nil && m.mayScreen()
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
		s.whole = [2]product{s.last.copyTo(s.whole[1]), s.whole[0]}
	}
	return s.last.e, s.last.radius
}

func (m *Matrix) mayScreen() bool {
	return m.account.Screen && m.known.transposed != nil && m.width == 1 && !m.rows.Shared() && m.work > screenedRow*float64(m.rows.Len)
}

// productErrors bounds the error in each entry of a plain product with a unit vector.
func (m *Matrix) productErrors() []float64 {
	errors := slices.Clone(m.ColumnNorms(nil).Lengths())
	for j := range errors {
		errors[j] *= (m.MaxEntries(j/m.width)+productRoundings)*vec.Eps + m.EntryError(j/m.width)
	}
	return errors
}

func (m *Matrix) boundOnNorm(u []float64) float64 {
	return math.Sqrt(m.rows.Dot(u, u))*normError + normUnderflow
}

// copyTo returns a copy of p in the storage of old.
func (p product) copyTo(old product) product {
	return product{append(old.u[:0], p.u...), append(old.e[:0], p.e...), append(old.radius[:0], p.radius...), p.length}
}

// estimate encloses the last product by the nearest combination αp + βq of the whole ones. The bound holds for any α
// and β, so only the rounding in what follows them has to be allowed for.
func (s *recentProducts) estimate(m *Matrix) {
	const leastAngle = 1e-10 // It is the squared sine below which q adds only noise to p.
	u, p, q := s.last.u, s.whole[0], s.whole[1]
	if q.e == nil {
		q = p
	}
	pp, pq, qq := vec.Dot(p.u, p.u), vec.Dot(p.u, q.u), vec.Dot(q.u, q.u)
	pu, qu := vec.Dot(p.u, u), vec.Dot(q.u, u)
	alpha, beta := pu/pp, 0.0
	if det := pp*qq - pq*pq; det > leastAngle*pp*qq {
		alpha, beta = (qq*pu-pq*qu)/det, (pp*qu-pq*pu)/det
	}
	distance := m.rows.NormOf(2, func(b rows.Block) []float64 {
		rest := b.Scratch(0)
		vec.AddScaled(rest, b.Of(u), -alpha, b.Of(p.u))
		vec.AddScaled(rest, rest, -beta, b.Of(q.u))
		return rest
	})
	distance = distance*normError + combinationError*(s.last.length+math.Abs(alpha)*p.length+math.Abs(beta)*q.length)
	vec.Scale(s.last.e, alpha, p.e)
	vec.AddScaled(s.last.e, s.last.e, beta, q.e)
	vec.Scale(s.last.radius, distance, m.ColumnNorms(nil).Lengths())
	vec.AddScaled(s.last.radius, s.last.radius, math.Abs(alpha), p.radius)
	vec.AddScaled(s.last.radius, s.last.radius, math.Abs(beta), q.radius)
	for j := range s.estimated {
		s.estimated[j] = true
	}
}

// complete computes the entries whose bounds are above their limits, unless they are too many.
func (s *recentProducts) complete(m *Matrix, x []float64, share float64, limit []float64) bool {
	var entries float64
	s.pending = s.pending[:0]
	e, radius := s.last.e, s.last.radius
	for j, estimated := range s.estimated[:m.stored] {
		if estimated && !(math.Abs(e[j])+radius[j] <= share*limit[j] && x[j] == 0) {
			s.pending = append(s.pending, int32(j))
			entries += m.MaxEntries(j) + rowOverhead
		}
	}
	if entries > screenedShare*m.work {
		return false
	}
	m.dotColumns(e, s.pending, s.last.u, entries)
	if m.intercept {
		e[m.stored] = vec.Sum(s.last.u)
		s.pending = append(s.pending, int32(m.stored))
	}
	for _, j := range s.pending {
		s.estimated[j] = false
		radius[j] = s.rounding[j] * s.last.length
	}
	return true
}
