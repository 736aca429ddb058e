package proximal

import (
	"context"
	"errors"
	"math"
	"slices"

	"github.com/msbacon/msbacon-sparse/internal/factor/cholesky"
	"github.com/msbacon/msbacon-sparse/internal/parallel/team"
	"github.com/msbacon/msbacon-sparse/internal/penalty"
	"github.com/msbacon/msbacon-sparse/internal/vec"
)

const (
	// factorShift, relative to the diagonal, makes a face with dependent columns definite. A step then
	// runs along the dependence until a coefficient leaves the face, as it should.
	factorShift = 1e-13
	// refactorShare is the share of a face that may change before a blocked factorisation is faster
	// than updates.
	refactorShare = 0.1
)

// faceFactor is the Cholesky factor of a principal submatrix of H plus the ridge, which follows the face
// as coefficients join and leave it (Gill, Golub, Murray and Saunders, 1974).
type faceFactor struct {
	members []int32     // members lists the rows of H that are in the factor.
	ridge   []float64   // ridge holds the ridge on each member.
	rows    [][]float64 // rows holds the rows of the factor L.
	x       []float64
}

// moveTo makes the members those where free is 1.
func (f *faceFactor) moveTo(ctx context.Context, h [][]float64, p penalty.Separable, free []float64, t *team.Team) error {
	joins, leaves, changedRidge := slices.Clone(free), 0, false
	for i, k := range f.members {
		joins[k] = 0
		changedRidge = changedRidge || f.ridge[i] != p.RidgeOf(int(k))
		if free[k] == 0 {
			leaves++
		}
	}
	if changedRidge || vec.Sum(joins)+float64(leaves) > refactorShare*vec.Sum(free)+10 {
		if err := f.refactor(ctx, h, p, free, t); !errors.Is(err, cholesky.ErrIndefinite) {
			return err
		}
		joins = free // Add the members one by one instead, which can raise a bad pivot.
	}
	for i := len(f.members) - 1; i >= 0; i-- {
		if free[f.members[i]] == 0 {
			f.remove(i)
		}
	}
	var joining []int32
	for k, join := range joins {
		if join != 0 {
			joining = append(joining, int32(k))
		}
	}
	f.add(joining, h, p, t)
	return nil
}

// refactor leaves the factor empty if it fails.
func (f *faceFactor) refactor(ctx context.Context, h [][]float64, p penalty.Separable, free []float64, t *team.Team) error {
	var next faceFactor
	for k, isFree := range free {
		if isFree != 0 {
			next.members = append(next.members, int32(k))
			next.ridge = append(next.ridge, p.RidgeOf(k))
		}
	}
	n := len(next.members)
	l := vec.New(n * n)
	for i, k := range next.members {
		row := l[i*n:][: i+1 : i+1]
		for c, other := range next.members[:i+1] {
			row[c] = h[k][other]
		}
		row[i] = max((row[i]+next.ridge[i])*(1+factorShift), vec.Tiny)
		next.rows = append(next.rows, row)
	}
	err := cholesky.Dense(ctx, l, n, t)
	*f = next
	if err != nil {
		*f = faceFactor{}
	}
	return err
}

// add appends members. Their substitutions go side by side, so that the factor is read only once.
func (f *faceFactor) add(joining []int32, h [][]float64, p penalty.Separable, t *team.Team) {
	old, rows := len(f.members), make([][]float64, len(joining))
	for c := range rows {
		rows[c] = make([]float64, old+c+1)
	}
	substitute := func(c, i int) {
		rows[c][i] = (h[joining[c]][f.members[i]] - vec.Dot(rows[c][:i], f.rows[i])) / f.rows[i][i]
	}
	parts := t.Parts(len(joining) * old * old / 16)
	t.Run(parts, func(part int) {
		for i := range old {
			for c := part; c < len(joining); c += parts {
				substitute(c, i)
			}
		}
	})
	for c, k := range joining {
		n, row, ridge := old+c, rows[c], p.RidgeOf(int(k))
		for i := old; i < n; i++ {
			substitute(c, i)
		}
		diagonal := max(h[k][k]+ridge, vec.Tiny)
		row[n] = math.Sqrt(math.Abs(diagonal-vec.Dot(row[:n], row)) + factorShift*diagonal)
		f.members = append(f.members, k)
		f.ridge = append(f.ridge, ridge)
		f.rows = append(f.rows, row)
	}
}

// remove takes out member i. Each later row then has an entry beyond the diagonal, which a Givens
// rotation removes.
func (f *faceFactor) remove(i int) {
	f.members = slices.Delete(f.members, i, i+1)
	f.ridge = slices.Delete(f.ridge, i, i+1)
	f.rows = slices.Delete(f.rows, i, i+1)
	rotations := make([][2]float64, 0, len(f.rows)-i)
	for r := i; r < len(f.rows); r++ {
		row := f.rows[r][i:]
		carried := row[0]
		for c, rotation := range rotations {
			next := row[c+1]
			row[c] = rotation[0]*carried + rotation[1]*next
			carried = rotation[0]*next - rotation[1]*carried
		}
		last := row[len(rotations)+1]
		length := math.Hypot(carried, last)
		row[len(rotations)], f.rows[r] = length, f.rows[r][:r+1]
		rotations = append(rotations, [2]float64{carried / length, last / length})
	}
}

// solve overwrites d with the solution for rhs, which is 0 off the face.
func (f *faceFactor) solve(d, rhs []float64) {
	x := f.x[:0]
	for i, k := range f.members {
		x = append(x, (rhs[k]-vec.Dot(x, f.rows[i]))/f.rows[i][i])
	}
	clear(d)
	for i, row := range slices.Backward(f.rows) {
		d[f.members[i]] = x[i] / row[i]
		vec.AddScaled(x[:i], x, -d[f.members[i]], row)
	}
	f.x = x
}
