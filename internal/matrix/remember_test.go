package matrix

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/msbacon/msbacon-sparse/internal/dev/testmat"
)

func TestScreeningHidesNoEntryAboveItsLimit(t *testing.T) {
	const n, d = 30, 100
	for seed, scale := range []float64{1, 1e-8, 1e8} {
		src := testmat.New(uint64(seed))
		m, a := withIntercept(src.Matrix(n, d, 0.5), 2)
		m = m.Remembering()
		m.ByColumn()
		u, x, limit := src.Normal(n), make([]float64, d+1), slices.Repeat([]float64{9 * scale}, d+1)
		floats.Scale(scale, u)
		x[3] = 1
		x[40] = -1
		limit[7] = 0
		limit[d] = 0
		screened := 0
		for step := range 48 {
			share := 0.9
			switch step % 8 {
			case 2: // the same vector, with a lower threshold
				share = 0.7
			case 4: // along one column, where the Cauchy-Schwarz inequality is tight
				floats.AddScaled(u, 0.05*scale, mat.Col(nil, src.IntN(d), a))
			case 7: // too far for any estimate
				floats.ScaleTo(u, scale, src.Normal(n))
			default:
				floats.AddScaled(u, 0.02*scale, src.Normal(n))
			}
			before := m.Tally().Passes
			e, radius := m.MulTransScreened(u, x, share, limit)
			estimates := 0
			for j := range e {
				column := mat.Col(nil, j, a)
				if want := testmat.ExactDot(column, u); !testmat.Within(e[j], want, radius[j]) {
					t.Fatalf("scale %v, step %d: entry %d is %v ± %v, want %s", scale, step, j, e[j], radius[j], want.FloatString(20))
				}
				if radius[j] <= 1e-13*floats.Norm(column, 2)*floats.Norm(u, 2) {
					continue
				}
				estimates++
				if x[j] != 0 || math.Abs(e[j])+radius[j] > share*limit[j] {
					t.Fatalf("scale %v, step %d: entry %d is left at %v ± %v, with x = %v and the limit %v", scale, step, j, e[j], radius[j], x[j], share*limit[j])
				}
			}
			if estimates > 0 && m.Tally().Passes-before < 0.5 {
				screened++
			}
		}
		if screened < 20 {
			t.Errorf("scale %v: only %d products saved a pass", scale, screened)
		}
		m.MulTransScreened(u, x, 1, limit)
		floats.AddScaled(u, 0.02*scale, src.Normal(n))
		m.MulTransScreened(u, x, 1, limit)
		if e, _ := m.MulTransScreened(u, x, 1, nil); !testmat.Near(e, testmat.Mul(a.T(), u), 1e-13) {
			t.Errorf("scale %v: estimates outlive their limits", scale)
		}
	}
}
