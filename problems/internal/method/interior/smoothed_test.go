package interior

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/msbacon/msbacon-sparse/internal/dev/testmat"
	"github.com/msbacon/msbacon-sparse/internal/parallel/comm"
	"github.com/msbacon/msbacon-sparse/internal/parallel/rows"
	"github.com/msbacon/msbacon-sparse/precond"
)

func TestSmoothedDeviationsFindsThePlantedSolution(t *testing.T) {
	const goal = 1e-10
	eachVariant(t, func(t *testing.T, src testmat.Source, kind precond.Kind, _ bool, scale float64) {
		for _, tilt := range []float64{0, 0.8, -0.5} {
			p, u := plantLeastDeviations(src, tilt, scale), testmat.NaNs(testRows)
			m := NewSmoothedDeviations(p.start(t, p.leastSquares(), kind, scale, false), tilt)
			for step := 0; !(m.Gap() <= goal*m.last.value); step++ {
				if _, err := m.Step(t.Context(), goal); err != nil || step == 2*maxSteps {
					t.Fatalf("tilt %v, step %d: gap %v: %v", tilt, step, m.Gap(), err)
				}
			}
			x, value := m.Point()
			r := p.residual(x)
			if want := floats.Norm(r, 1) + tilt*floats.Sum(r); !testmat.Near(x, p.x, 1e-6) || math.Abs(value-want) > 1e-11*want {
				t.Errorf("tilt %v: x = %v with the value %v, want %v and %v", tilt, x, value, p.x, want)
			}
			if err := m.Dual(t.Context(), u); err != nil || !testmat.Near(u, p.u, 1e-5) {
				t.Errorf("tilt %v: the dual estimate is %v from the solution", tilt, floats.Distance(u, p.u, 2))
			}
			if kept := m.system.a.Rows().Len; kept > testRows/4 {
				t.Errorf("tilt %v: the last system has %d of %d rows", tilt, kept, testRows)
			}
		}
	})
}

func TestSmoothedAbsHasTheCurvatureOfItsSlope(t *testing.T) {
	const h = 1e-6
	g := smoothedAbs{rows: rows.New(1, 1, comm.Alone{}), tilt: 0.3, width: 0.5, radius: 4}
	for _, r := range []float64{-9, -3.9, -0.2, 0, 1, 3.9, 4.1, 100} {
		slope := func(t float64) float64 { return g.slope([]float64{r}, []float64{1}, t) }
		gradient, curvature := testmat.NaNs(1), testmat.NaNs(1)
		g.linearize(gradient, curvature, []float64{r}, []float64{slope(0) - g.tilt})
		switch want := (slope(h) - slope(-h)) / (2 * h); {
		case gradient[0] != slope(0):
			t.Errorf("at %v: the gradient is %v, and the slope %v", r, gradient[0], slope(0))
		case math.Abs(r) > g.radius && (gradient[0] != g.tilt+math.Copysign(1, r) || curvature[0] >= g.leastCurvature()):
			t.Errorf("at %v: the row is not linear and left out: gradient %v, curvature %v", r, gradient[0], curvature[0])
		case math.Abs(r) < g.radius && (math.Abs(curvature[0]-want) > 1e-6*want || want < g.leastCurvature()):
			t.Errorf("at %v: the curvature is %v, want %v, above %v", r, curvature[0], want, g.leastCurvature())
		}
	}
}
