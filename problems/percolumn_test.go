package problems_test

import (
	"context"
	"math"
	"reflect"
	"testing"
	"time"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/msbacon/msbacon-sparse/internal/dev/testmat"
	"github.com/msbacon/msbacon-sparse/problems"
)

// This file draws penalty factors and bounds, and restates them in plain arithmetic.

// shared returns a field that the problem types have in common, or zero if p lacks it.
func shared[T any](p problems.Problem, name string) (value T) {
	if field := reflect.ValueOf(p).FieldByName(name); field.IsValid() {
		return field.Interface().(T)
	}
	return value
}

func withPerColumn(p problems.Problem, c problems.PerColumn) problems.Problem {
	other := reflect.New(reflect.TypeOf(p)).Elem()
	other.Set(reflect.ValueOf(p))
	other.FieldByName("PerColumn").Set(reflect.ValueOf(c))
	return other.Interface().(problems.Problem)
}

// anyPerColumn draws factors, standardisation and bounds, each independently of the others. It
// leaves at most three columns unpenalised, so that a wide problem keeps a minimiser.
func anyPerColumn(src testmat.Source, a *mat.Dense) (c problems.PerColumn) {
	_, d := a.Dims()
	c.Standardize = src.IntN(3) == 0
	if src.IntN(2) == 0 {
		c.Factors = src.Positive(d, 2)
		for range src.IntN(4) {
			c.Factors[src.IntN(d)] = 0
		}
	}
	// A coefficient of its column's unit adds at most 1/√d to a score.
	units := tabulate(d, func(j int) float64 {
		if size := norm(mat.Col(nil, j, a), inf); size > 0 {
			return src.ExpFloat64() / (size * math.Sqrt(float64(d)))
		}
		return 1
	})
	switch src.IntN(6) {
	case 0:
		c.Lower = make([]float64, d)
	case 1:
		c.Upper = units
	case 2, 3:
		c.Lower, c.Upper = make([]float64, d), make([]float64, d)
		free := pick(src, 0, 0.5, 0.9)
		for j, unit := range units {
			box := pick(src, [][2]float64{{0, inf}, {-1, inf}, {1, inf}, {-1, 2}, {0, 1}, {0.5, 2}, {0, 0}, {1, 1}}...)
			if src.Float64() < free {
				box = [2]float64{-inf, inf}
			} else if src.IntN(2) == 0 {
				box = [2]float64{-box[1], -box[0]}
			}
			c.Lower[j], c.Upper[j] = unit*box[0], unit*box[1]
		}
	}
	return c
}

// columnPenalty is l1·|x| + (l2/2)·x² from lo to hi.
type columnPenalty struct{ l1, l2, lo, hi float64 }

func entryOr(v []float64, j int, fallback float64) float64 {
	if v == nil {
		return fallback
	}
	return v[j]
}

func columnPenalties(a mat.Matrix, p problems.Problem) []columnPenalty {
	_, d := a.Dims()
	l1, l2, c := shared[float64](p, "L1"), shared[float64](p, "L2"), shared[problems.PerColumn](p, "PerColumn")
	penalties := make([]columnPenalty, d)
	for j := range penalties {
		f, s := entryOr(c.Factors, j, 1), 1.0
		if c.Standardize {
			s = stat.PopStdDev(mat.Col(nil, j, a), shared[[]float64](p, "Weights"))
		}
		penalties[j] = columnPenalty{f * l1 * s, f * l2 * s * s, entryOr(c.Lower, j, -inf), entryOr(c.Upper, j, inf)}
	}
	return penalties
}

func (h columnPenalty) at(x float64) float64 { return h.l1*math.Abs(x) + h.l2*x*x/2 }

// least returns the infimum of e·x + h(x). It is −Inf if that falls without end, at a slope above noise.
func (h columnPenalty) least(e, noise float64) float64 {
	x, excess := min(max(0, h.lo), h.hi), math.Abs(e)-h.l1
	if excess > 0 {
		if far := min(max(math.Copysign(excess, -e)/h.l2, h.lo), h.hi); !math.IsInf(far, 0) {
			x = far
		} else if excess > noise {
			return math.Inf(-1)
		}
	}
	return e*x + h.at(x)
}

// outOfBounds returns the position of the first coefficient that breaks a bound at all, or −1.
func outOfBounds(p problems.Problem, c problems.Coefficients) int {
	bounds := shared[problems.PerColumn](p, "PerColumn")
	for at, x := range c.Coef {
		if j := at / len(c.Intercept); !(x >= entryOr(bounds.Lower, j, -inf) && x <= entryOr(bounds.Upper, j, inf)) {
			return at
		}
	}
	return -1
}

func checkBounds(t *testing.T, p problems.Problem, res *problems.Result) {
	t.Helper()
	if at := outOfBounds(p, res.Coefficients); at >= 0 {
		t.Errorf("with status %v, coefficient %d is %v, which is out of bounds", res.Status, at, res.Coef[at])
	}
}

// TestBoundsHoldAtEveryExit takes the exits that an iteration limit does not: a checkpoint, an
// interrupt before or during the fit, and a time limit. Half the fits start out of bounds.
func TestBoundsHoldAtEveryExit(t *testing.T) {
	for seed := range seeds(100) {
		src := testmat.New(seed)
		a, p := anyModel(src)
		ctx, cancel := context.WithCancel(t.Context())
		last := src.IntN(4)
		s := problems.Settings{Progress: func(it problems.Iteration) {
			checkBounds(t, p, it.Best())
			if it.Stats.OuterIterations >= last {
				cancel()
			}
		}}
		if src.IntN(2) == 0 {
			unbounded := withPerColumn(p, problems.PerColumn{})
			s.Start = &fit(t, a, unbounded, problems.Settings{MaxIter: 3}).Coefficients
		}
		if last == 0 {
			cancel()
		}
		res, err := problems.Fit(ctx, a, p, &s)
		cancel()
		if err != nil {
			t.Fatalf("seed %d, %T: %v", seed, p, err)
		}
		checkResult(t, a, p, s, res)
		s.Progress = nil
		s.TimeLimit = time.Nanosecond
		fit(t, a, p, s)
		if t.Failed() {
			t.Fatalf("seed %d, %T", seed, p)
		}
	}
}
