package reference

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// dependentPivot is the share of a column's squared length that counts as none. It stands for a
// condition number of 1e27: far beyond what rounding to float64 leaves, and far from precision.
const dependentPivot = 0x1p-180

// factor is a Cholesky factor that skips dependent columns: G = LLᵀ, with a column of L for each pivot.
type factor struct {
	l      []vector // Row j ends at the last pivot up to j.
	pivots []int
}

// factorize factors the positive semidefinite matrix with the given lower triangle.
func factorize(g []vector) factor {
	var f factor
	for j := range g {
		row := f.forward(g[j])
		if left := sub(g[j][j], dot(row, row)); left.Cmp(times(dependentPivot, g[j][j])) > 0 {
			row = append(row, zero().Sqrt(left))
			f.pivots = append(f.pivots, j)
		}
		f.l = append(f.l, row)
	}
	return f
}

// forward solves Ly = b in the pivots' rows.
func (f factor) forward(b vector) vector {
	y := make(vector, 0, len(f.pivots)+1)
	for k, j := range f.pivots {
		y = append(y, quo(sub(b[j], dot(y, f.l[j])), f.l[j][k]))
	}
	return y
}

// backward solves Lᵀx = y, with x zero off the pivots.
func (f factor) backward(y vector) vector {
	x := zeros(len(f.l))
	for k := len(y) - 1; k >= 0; k-- {
		sum := y[k]
		for _, j := range f.pivots[k+1:] {
			sum = sub(sum, mul(f.l[j][k], x[j]))
		}
		x[f.pivots[k]] = quo(sum, f.l[f.pivots[k]][k])
	}
	return x
}

// transposeMul returns Lᵀx.
func (f factor) transposeMul(x vector) vector {
	y := zeros(len(f.pivots))
	for j, row := range f.l {
		for k, v := range row {
			y[k] = add(y[k], mul(v, x[j]))
		}
	}
	return y
}

// basis is A = QLᵀ, by CholeskyQR in extended precision. Only Q is rounded to float64.
type basis struct {
	factor
	q *mat.Dense // It is nil if A is 0.
}

func orthonormalize(rows []vector) *basis {
	columns, gram := make([]vector, len(rows[0])), make([]vector, len(rows[0]))
	for j := range columns {
		columns[j] = make(vector, len(rows))
		for i, row := range rows {
			columns[j][i] = row[j]
		}
		for _, other := range columns[:j+1] {
			gram[j] = append(gram[j], dot(columns[j], other))
		}
	}
	b := &basis{factor: factorize(gram)}
	rank := len(b.pivots)
	if rank == 0 {
		return b
	}
	b.q = mat.NewDense(len(rows), rank, nil)
	for k, j := range b.pivots {
		unit := zeros(k + 1)
		unit[k] = number(1)
		leading := factor{b.l[:j+1], b.pivots[:k+1]}
		combination := leading.backward(unit)
		for i, row := range rows {
			b.q.Set(i, k, rounded(dot(combination, row)))
		}
	}
	return b
}

func (b *basis) condition() float64 {
	if b.q == nil {
		return 1
	}
	scaled := mat.NewDense(len(b.l), len(b.pivots), nil)
	for j, row := range b.l {
		v := row.rounded()
		if length := floats.Norm(v, 2); length > 0 {
			floats.ScaleTo(scaled.RawRowView(j)[:len(v)], 1/length, v)
		}
	}
	var svd mat.SVD
	if !svd.Factorize(scaled, mat.SVDNone) {
		return math.Inf(1)
	}
	return svd.Cond()
}
