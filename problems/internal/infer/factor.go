package infer

import (
	"math"

	"github.com/msbacon/msbacon-sparse/internal/factor/gram"
	"github.com/msbacon/msbacon-sparse/internal/matrix"
	"github.com/msbacon/msbacon-sparse/internal/vec"
)

const (
	// The pivots are relative to the diagonal. Below doubtfulPivot, one has lost too many digits to the Gram matrix.
	// aliasedPivot is the square of the tolerance of R's lm, and leastPivot that of the rounding in a column.
	doubtfulPivot, aliasedPivot, leastPivot = 1e-6, 1e-14, 1e-32
	// refinements is how often a column is orthogonalised; twice is enough unless the factor is itself doubtful.
	refinements = 3
)

// hessian is Σ aᵢhᵢaᵢᵀ for some outputs. A vector has all the columns of one output after another.
type hessian struct {
	a         *matrix.Matrix
	curvature [][][]float64 // by pair of outputs; those off the diagonal are negated
	blocks    [][][]float64 // the lower triangle of the Gram matrix of each
	z         [][]float64
	scratch   []float64
}

func newHessian(a *matrix.Matrix, outputs int, curvature Curvature) *hessian {
	width, n := a.Cols(), a.Rows().Len
	h := &hessian{a: a, curvature: make([][][]float64, outputs), blocks: make([][][]float64, outputs), scratch: vec.New(n)}
	diagonal := vec.New(width)
	for c := range outputs {
		h.z = append(h.z, vec.New(n))
		for d := range c + 1 {
			w, g := vec.New(n), vec.New(width*width)
			vec.Abs(w, curvature(c, d))
			gram.Form(g, a, w)
			a.Diagonal(diagonal, w)
			for j, v := range diagonal {
				g[j*width+j] = v
			}
			h.curvature[c] = append(h.curvature[c], w)
			h.blocks[c] = append(h.blocks[c], g)
		}
	}
	return h
}

func (h *hessian) size() int { return len(h.z) * h.a.Cols() }

func sign(c, d int) float64 {
	if c == d {
		return 1
	}
	return -1
}

func (h *hessian) at(i, j int) float64 {
	width := h.a.Cols()
	c, d, i, j := i/width, j/width, i%width, j%width
	return sign(c, d) * h.blocks[max(c, d)][min(c, d)][max(i, j)*width+min(i, j)]
}

// scores returns Av for each output, until the next call.
func (h *hessian) scores(v []float64) [][]float64 {
	for c, z := range h.z {
		h.a.Mul(z, v[c*h.a.Cols():][:h.a.Cols()])
	}
	return h.z
}

// times returns Hv. It goes through the rows, so vᵀHv keeps its digits where Av is small.
func (h *hessian) times(v []float64) []float64 {
	product, z := vec.New(len(v)), h.scores(v)
	for c := range z {
		clear(h.scratch)
		for d := range z {
			vec.AddScaledProduct(h.scratch, sign(c, d), h.curvature[max(c, d)][min(c, d)], z[d])
		}
		h.a.MulTrans(product[c*h.a.Cols():][:h.a.Cols()], h.scratch)
	}
	return product
}

// factor is a Cholesky factor of some of a Hessian's columns, in the order in which they were added. A column that
// is nearly dependent on the earlier ones is orthogonalised against them through the rows, as in Gram-Schmidt, which
// gives about the accuracy of a QR factor at the cost of the normal equations.
type factor struct {
	h       *hessian
	columns []int
	rows    [][]float64
	exact   [][]float64 // for each column that was orthogonalised to v, Hv; otherwise nil
}

func newFactor(h *hessian) *factor { return &factor{h: h} }

// A candidate is what is left of a column after the factor's own.
type candidate struct {
	row   []float64 // of the factor, with room for its diagonal
	pivot float64
	// If the pivot was doubtful, v is the combination of columns that is left, which is 1 at this one, and product is Hv.
	v, product []float64
}

// eliminate returns what is left of column j. It goes through the rows if the pivot is doubtful, or not above noise.
func (f *factor) eliminate(j int, noise float64) candidate {
	diagonal := f.h.at(j, j)
	c := candidate{row: make([]float64, len(f.columns)+1)}
	for k, column := range f.columns {
		if f.exact[k] != nil {
			c.row[k] = f.exact[k][j]
		} else {
			c.row[k] = f.h.at(j, column) - vec.Dot(f.rows[k][:k], c.row[:k])
		}
		c.row[k] /= f.rows[k][k]
	}
	c.pivot = diagonal - vec.Dot(c.row, c.row)
	if c.pivot > max(doubtfulPivot*diagonal, noise) {
		return c
	}
	c.v = f.unit(j)
	for range refinements {
		vec.AddScaled(c.v, c.v, -1, f.solve(f.h.times(c.v)))
	}
	c.product = f.h.times(c.v)
	c.pivot = vec.Dot(c.v, c.product)
	return c
}

func (f *factor) unit(j int) []float64 {
	v := vec.New(f.h.size())
	v[j] = 1
	return v
}

// add adds column j, however small its pivot is.
func (f *factor) add(j int) { f.accept(j, f.eliminate(j, 0)) }

// addIfIndependent adds column j, unless the factor's columns determine it to within aliasedPivot, or to within the
// squared norm noise. Then it returns a null vector that is 1 at j.
func (f *factor) addIfIndependent(j int, noise float64) (null []float64) {
	diagonal := f.h.at(j, j)
	if diagonal == 0 {
		return f.unit(j)
	}
	c := f.eliminate(j, noise)
	if c.pivot <= max(aliasedPivot*diagonal, noise) {
		return c.v
	}
	f.accept(j, c)
	return nil
}

func (f *factor) accept(j int, c candidate) {
	c.row[len(f.columns)] = math.Sqrt(max(c.pivot, leastPivot*f.h.at(j, j), vec.Tiny))
	f.columns = append(f.columns, j)
	f.rows = append(f.rows, c.row)
	f.exact = append(f.exact, c.product)
}

// forward returns L⁻¹ times the factor's entries of b.
func (f *factor) forward(b []float64) []float64 {
	y := make([]float64, len(f.columns))
	for k, row := range f.rows {
		y[k] = (b[f.columns[k]] - vec.Dot(row[:k], y[:k])) / row[k]
	}
	return y
}

// solve returns the solution of Hx = b within the factor's columns.
func (f *factor) solve(b []float64) []float64 {
	x, y := vec.New(len(b)), f.forward(b)
	for k := len(y) - 1; k >= 0; k-- {
		x[f.columns[k]] = y[k] / f.rows[k][k]
		vec.AddScaled(y[:k], y[:k], -x[f.columns[k]], f.rows[k][:k])
	}
	return x
}
