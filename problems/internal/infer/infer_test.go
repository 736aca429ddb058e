package infer

import (
	"fmt"
	"maps"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/msbacon/msbacon-sparse/internal/kernel"
	"github.com/msbacon/msbacon-sparse/internal/parallel/comm"
	"github.com/msbacon/msbacon-sparse/internal/parallel/comm/commtest"
	"github.com/msbacon/msbacon-sparse/internal/parallel/rows"
	"github.com/msbacon/msbacon-sparse/problems/internal/effects"
)

const testRows = 240

// A column is numeric or, if it has levels, holds the number of each row's level.
type column struct {
	name   string
	levels int
	values []float64
}

func newColumn(name string, levels int, value func(i int) float64) column {
	c := column{name: name, levels: levels}
	for i := range testRows {
		c.values = append(c.values, value(i))
	}
	return c
}

// A sample is a table with an intercept and the derivatives of its rows.
type sample struct {
	columns                                 []column
	weights, curvature, scores, unsaturated []float64
}

// newSample has 24 firms, 5 years, and two numeric columns. One row in seven has no weight.
func newSample(more ...column) *sample {
	random := rand.New(rand.NewPCG(1, 2))
	s := &sample{columns: append([]column{
		newColumn("x", 0, func(int) float64 { return random.NormFloat64() }),
		newColumn("firm", 24, func(i int) float64 { return float64(i / 10) }),
		newColumn("year", 5, func(i int) float64 { return float64(i % 5) }),
		newColumn("size", 0, func(int) float64 { return 100 + random.Float64() }),
	}, more...)}
	for i := range testRows {
		w := float64((i + 1) % 7)
		s.weights = append(s.weights, w)
		s.curvature = append(s.curvature, w*(0.5+random.Float64()))
		s.scores = append(s.scores, w*random.NormFloat64())
	}
	return s
}

// saturate makes the derivatives of some rows all but vanish.
func (s *sample) saturate(picks func(i int) bool) {
	s.unsaturated = slices.Clone(s.weights)
	for i := range testRows {
		if picks(i) {
			s.unsaturated[i] = 0
			s.curvature[i] *= 1e-13
			s.scores[i] *= 1e-13
		}
	}
}

// dense returns the columns of the matrix, the intercept's last, with their names.
func (s *sample) dense() (names []string, columns [][]float64, fields []effects.Field) {
	for _, c := range s.columns {
		if c.levels == 0 {
			names = append(names, c.name)
			columns = append(columns, c.values)
			continue
		}
		fields = append(fields, effects.Field{First: len(names), End: len(names) + c.levels})
		for level := range c.levels {
			names = append(names, fmt.Sprint(c.name, level))
			columns = append(columns, indicator(func(i int) bool { return int(c.values[i]) == level }))
		}
	}
	return append(names, "intercept"), append(columns, indicator(func(int) bool { return true })), fields
}

func indicator(picks func(i int) bool) []float64 {
	v := make([]float64, testRows)
	for i := range v {
		if picks(i) {
			v[i] = 1
		}
	}
	return v
}

// closedForm returns the diagonal of H⁻¹, or of the sandwich, for a design without the given columns.
func (s *sample) closedForm(t *testing.T, robust bool, without ...string) map[string]float64 {
	all, columns, _ := s.dense()
	names := slices.DeleteFunc(slices.Clone(all), func(name string) bool { return slices.Contains(without, name) })
	p := len(names)
	hessian, meat := mat.NewSymDense(p, nil), mat.NewSymDense(p, nil)
	for i := range testRows {
		row := mat.NewVecDense(p, nil)
		for k, name := range names {
			row.SetVec(k, columns[slices.Index(all, name)][i])
		}
		hessian.SymRankOne(hessian, s.curvature[i], row)
		meat.SymRankOne(meat, s.scores[i]*s.scores[i], row)
	}
	var bread, sandwich mat.Dense
	if err := bread.Inverse(hessian); err != nil {
		t.Fatal(err)
	}
	sandwich.Product(&bread, meat, &bread)
	variances := map[string]float64{}
	for k, name := range names {
		variances[name] = bread.At(k, k)
		if robust {
			variances[name] = sandwich.At(k, k)
		}
	}
	return variances
}

// stationary makes the scores sum to 0 against the columns, less the given ones, as they do at an optimum.
func (s *sample) stationary(t *testing.T, without ...string) {
	names, columns, _ := s.dense()
	var data []float64
	for k, name := range names {
		for i := 0; i < testRows && !slices.Contains(without, name); i++ {
			data = append(data, math.Sqrt(s.curvature[i])*columns[k][i])
		}
	}
	a := mat.NewDense(len(data)/testRows, testRows, data).T()
	b := mat.NewVecDense(testRows, nil)
	for i, h := range s.curvature {
		if h > 0 {
			b.SetVec(i, s.scores[i]/math.Sqrt(h))
		}
	}
	var x, fitted mat.VecDense
	if err := x.SolveVec(a, b); err != nil {
		t.Fatal(err)
	}
	fitted.MulVec(a, &x)
	for i, h := range s.curvature {
		s.scores[i] -= math.Sqrt(h) * fitted.AtVec(i)
	}
}

// A finding is a result by name.
type finding struct {
	*Result
	flaws     map[string]Flaw
	variances map[string]float64
	factored  bool
}

// run analyses the sample on some processes, and checks that the coefficients keep their scores.
func (s *sample) run(t *testing.T, ranks int, robust, factored bool) finding {
	names, columns, fields := s.dense()
	cols := len(names) - 1
	found := finding{flaws: map[string]Flaw{}, variances: map[string]float64{}, factored: factored}
	route := (*analysis).absorbFields
	if factored {
		route = (*analysis).factorAll
	}
	commtest.Run(ranks, func(c comm.Comm) {
		lo, hi := c.Rank()*testRows/ranks, (c.Rank()+1)*testRows/ranks
		a := kernel.CSR{Offsets: []int64{0}}
		for i := lo; i < hi; i++ {
			for j, column := range columns[:cols] {
				if column[i] != 0 {
					a.Indices = append(a.Indices, int32(j))
					a.Values = append(a.Values, column[i])
				}
			}
			a.Offsets = append(a.Offsets, int64(len(a.Indices)))
		}
		fit := &Fit{
			A: a, Cols: cols, Rows: rows.New(hi-lo, 1, c), Intercept: true,
			Layout:  effects.NewLayout(a, cols, s.weights[lo:hi], fields, c),
			Weights: s.weights[lo:hi], Outputs: 1, Curvature: Scalar(s.curvature[lo:hi]), Scores: [][]float64{s.scores[lo:hi]},
			Robust: robust, Rounding: 1e-12,
		}
		if s.unsaturated != nil {
			fit.Unsaturated = Scalar(s.unsaturated[lo:hi])
		}
		start := make([]float64, cols+1)
		for j := range start {
			start[j] = math.Sin(float64(j + 1))
		}
		x := slices.Clone(start)
		r, err := analyse(t.Context(), fit, [][]float64{x}, route)
		if err != nil {
			t.Error(err)
			return
		}
		for i := lo; i < hi; i++ {
			change := 0.0
			for j, column := range columns {
				change += column[i] * (x[j] - start[j])
			}
			if s.weights[i] > 0 && !(math.Abs(change) < 1e-6) {
				t.Errorf("the score of row %d changed by %v", i, change)
				break
			}
		}
		if c.Rank() > 0 {
			return
		}
		found.Result = r
		for j, name := range names {
			found.variances[name] = r.Variance[0][j]
			if flaw := r.Flaws[0][j]; flaw != 0 {
				found.flaws[name] = flaw
			}
			if flaw := r.Flaws[0][j]; (flaw == Aliased || flaw == Reference) && math.Abs(x[j]) > 1e-6 {
				t.Errorf("%s keeps the coefficient %v", name, x[j])
			}
		}
	})
	return found
}

// everyWay runs a check for both routes, on one process and on three, and with the columns in either order.
func (s *sample) everyWay(t *testing.T, robust bool, check func(*testing.T, finding)) {
	for way := range 8 {
		factored, ranks, reversed := way&1 == 0, 1+way&2, way&4 != 0
		t.Run(fmt.Sprintf("robust=%v,factored=%v,ranks=%d,reversed=%v", robust, factored, ranks, reversed), func(t *testing.T) {
			ordered := *s
			if reversed {
				ordered.columns = slices.Clone(s.columns)
				slices.Reverse(ordered.columns)
			}
			if found := ordered.run(t, ranks, robust, factored); found.Result != nil {
				check(t, found)
			}
		})
	}
}

// expect checks the flaws, and the variances of all other terms that the route gives one.
func (f finding) expect(t *testing.T, flaws map[string]Flaw, variances map[string]float64) {
	t.Helper()
	if !maps.Equal(f.flaws, flaws) {
		t.Errorf("the flaws are %v, want %v", f.flaws, flaws)
	}
	for name, got := range f.variances {
		want := variances[name]
		if flaws[name] != 0 && !math.IsNaN(got) {
			t.Errorf("%s has a flaw, and the variance %v", name, got)
		}
		if flaws[name] == 0 && (f.factored || name == "x" || name == "size") && !(math.Abs(got/want-1) < 1e-6) {
			t.Errorf("%s has the variance %v, want %v", name, got, want)
		}
	}
}

func withReferences(flaws map[string]Flaw) map[string]Flaw {
	all := map[string]Flaw{"firm0": Reference, "year0": Reference}
	maps.Copy(all, flaws)
	return all
}

func TestAliasedColumnsLeaveTheClosedForm(t *testing.T) {
	s := newSample(
		newColumn("founded", 0, func(i int) float64 { return float64(1950 + i/10*7%31) }),
		newColumn("region", 4, func(i int) float64 { return float64(i / 10 % 4) }),
		newColumn("constant", 0, func(int) float64 { return 19.99 }),
		newColumn("rounded", 0, func(i int) float64 { return 1 + float64(i*i%11-5)*0x1p-52 }),
	)
	flaws := withReferences(map[string]Flaw{
		"founded": Aliased, "constant": Aliased, "rounded": Aliased,
		"region0": Reference, "region1": Aliased, "region2": Aliased, "region3": Aliased,
	})
	without := slices.Collect(maps.Keys(flaws))
	s.stationary(t, without...)
	for _, robust := range []bool{false, true} {
		want := s.closedForm(t, robust, without...)
		s.everyWay(t, robust, func(t *testing.T, f finding) {
			f.expect(t, flaws, want)
			if f.Rank != len(want) || f.Exact {
				t.Errorf("the rank is %d, want %d; exact is %v", f.Rank, len(want), f.Exact)
			}
		})
	}
}

func TestSmallSpreadBesideLargeMeanIsNotAliased(t *testing.T) {
	time := func(origin float64) *sample {
		return newSample(newColumn("time", 0, func(i int) float64 { return origin + float64(i*i%11) }))
	}
	want := time(0).closedForm(t, false, "firm0", "year0")["time"]
	time(1e13).everyWay(t, false, func(t *testing.T, f finding) {
		if got := f.variances["time"]; !(math.Abs(got/want-1) < 1e-6) {
			t.Errorf("the variance is %v, want %v", got, want)
		}
	})
}

func TestSeparatedTerms(t *testing.T) {
	// Firm 3 is separated by its level, and rows 50 and 61 by the difference of two columns.
	wave := func(i int) float64 { return math.Cos(float64(i * i)) }
	parted := indicator(func(i int) bool { return i == 50 || i == 61 })
	s := newSample(
		newColumn("before", 0, wave),
		newColumn("after", 0, func(i int) float64 { return wave(i) + parted[i] }),
		newColumn("dose", 0, func(i int) float64 { return float64(max(i-236, 0)) }),
		newColumn("founded", 0, func(i int) float64 { return float64(i / 10 * 7 % 31) }),
	)
	s.saturate(func(i int) bool { return i/10 == 3 || parted[i] == 1 || i > 236 || i == 100 })
	flaws := withReferences(map[string]Flaw{"firm3": Separated, "before": Separated, "after": Separated, "dose": Separated, "founded": Aliased})
	without := []string{"firm0", "year0", "firm3", "after", "dose", "founded"}
	s.stationary(t, without...)
	for _, robust := range []bool{false, true} {
		want := s.closedForm(t, robust, without...)
		s.everyWay(t, robust, func(t *testing.T, f finding) {
			f.expect(t, flaws, want)
			if f.Rank != len(want)+3 {
				t.Errorf("the rank is %d, want %d", f.Rank, len(want)+3)
			}
		})
	}
}

func TestSeparatedReferenceTakesItsFieldAlong(t *testing.T) {
	s := newSample()
	s.saturate(func(i int) bool { return i%5 == 0 })
	flaws := withReferences(map[string]Flaw{"intercept": Separated, "year1": Separated, "year2": Separated, "year3": Separated, "year4": Separated})
	want := s.closedForm(t, false, "firm0", "year0", "year1")
	s.everyWay(t, false, func(t *testing.T, f finding) { f.expect(t, flaws, want) })
}

func TestRowOfLeverageOne(t *testing.T) {
	s := newSample(column{name: "outlier", values: indicator(func(i int) bool { return i == 17 })})
	s.stationary(t, "firm0", "year0")
	s.scores[17] = 1e-6 // as an inexact solver leaves it
	for robust, flaws := range map[bool]map[string]Flaw{false: nil, true: {"outlier": NoResiduals}} {
		want := s.closedForm(t, robust, "firm0", "year0")
		s.everyWay(t, robust, func(t *testing.T, f finding) { f.expect(t, withReferences(flaws), want) })
	}
}

func TestExactFit(t *testing.T) {
	s := newSample()
	for i, h := range s.curvature {
		s.scores[i] = h * (1e-7*s.columns[0].values[i] + 1e-14*math.Sin(float64(i)))
	}
	s.everyWay(t, true, func(t *testing.T, f finding) {
		if !f.Exact || f.flaws["x"] != NoResiduals || f.flaws["size"] != NoResiduals {
			t.Errorf("exact is %v, and the flaws are %v", f.Exact, f.flaws)
		}
	})
}

func TestFieldsAlone(t *testing.T) {
	s := newSample()
	s.columns = s.columns[1:3]
	want := s.closedForm(t, false, "firm0", "year0")
	s.everyWay(t, false, func(t *testing.T, f finding) {
		f.expect(t, withReferences(nil), want)
		if f.Rank != len(want) {
			t.Errorf("the rank is %d, want %d", f.Rank, len(want))
		}
	})
}
