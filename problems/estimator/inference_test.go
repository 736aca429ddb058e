package estimator

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/diff/fd"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/msbacon/msbacon-sparse/internal/parallel/comm"
	"github.com/msbacon/msbacon-sparse/internal/parallel/comm/commtest"
	"github.com/msbacon/msbacon-sparse/problems/dataset"
	"github.com/msbacon/msbacon-sparse/problems/model"
)

// termsOf fits a file on some processes, and returns the terms of the first by name and class.
func termsOf(t *testing.T, ranks int, path string, reading dataset.Options, opts Options) map[string]Term {
	t.Helper()
	byName := map[string]Term{}
	commtest.Run(ranks, func(c comm.Comm) {
		reading, opts := reading, opts
		reading.Target, reading.Comm, opts.Settings.Comm, opts.Penalty = "y", c, c, new(model.Penalty)
		d, err := dataset.Read(t.Context(), &reading, path)
		must(t, err)
		e, err := New(d, &opts)
		must(t, err)
		r, err := e.Fit(t.Context())
		must(t, err)
		terms, err := e.Terms(t.Context(), r)
		must(t, err)
		for k := 0; k < len(terms) && c.Rank() == 0; k++ {
			byName[terms[k].Name+terms[k].Class] = terms[k]
		}
	})
	return byName
}

// differenceErrors returns the classical and the robust errors of a sum of terms, from finite differences at x.
func differenceErrors(t *testing.T, n int, term func(i int, x []float64) float64, x []float64) (classical, robust []float64) {
	p := len(x)
	hessian, meat, total := mat.NewSymDense(p, nil), mat.NewSymDense(p, nil), make([]float64, p)
	fd.Hessian(hessian, func(x []float64) (sum float64) {
		for i := range n {
			sum += term(i, x)
		}
		return sum
	}, x, &fd.Settings{Formula: fd.Central, Step: 1e-4})
	for i := range n {
		g := fd.Gradient(nil, func(x []float64) float64 { return term(i, x) }, x, &fd.Settings{Formula: fd.Central})
		meat.SymRankOne(meat, 1, mat.NewVecDense(p, g))
		floats.Add(total, g)
	}
	near(t, "the gradient at the estimates", total, make([]float64, p), 1e-3)
	var bread, sandwich mat.Dense
	must(t, bread.Inverse(hessian))
	sandwich.Product(&bread, meat, &bread)
	for j := range p {
		classical, robust = append(classical, math.Sqrt(bread.At(j, j))), append(robust, math.Sqrt(sandwich.At(j, j)))
	}
	return classical, robust
}

func TestErrorsAgreeWithFiniteDifferences(t *testing.T) {
	const n = 150
	for _, c := range []struct {
		loss       string
		classes    []string
		target     func(*rand.Rand) float64
		term       func(y float64, z []float64) float64
		likelihood bool // with no dispersion
	}{
		{"logistic", []string{""}, func(r *rand.Rand) float64 { return float64(r.IntN(2)) },
			func(y float64, z []float64) float64 { return math.Log1p(math.Exp(z[0])) - y*z[0] }, true},
		{"poisson", []string{""}, func(r *rand.Rand) float64 { return float64(r.IntN(5)) },
			func(y float64, z []float64) float64 { return math.Exp(z[0]) - y*z[0] }, true},
		{"multinomial", []string{"1", "2"}, func(r *rand.Rand) float64 { return float64(r.IntN(3)) },
			func(y float64, z []float64) float64 {
				z = []float64{0, z[0], z[1]}
				return floats.LogSumExp(z) - z[int(y)]
			}, true},
		{"gamma", []string{""}, (*rand.Rand).ExpFloat64, func(y float64, z []float64) float64 { return y*math.Exp(-z[0]) + z[0] }, false},
		{"negative-binomial", []string{""}, func(r *rand.Rand) float64 { return float64(r.IntN(5)) },
			func(y float64, z []float64) float64 { return (y+1.5)*math.Log(math.Exp(z[0])+1.5) - y*z[0] }, false},
		{"tweedie", []string{""}, (*rand.Rand).ExpFloat64,
			func(y float64, z []float64) float64 { return 2*math.Exp(z[0]/2) + 2*y*math.Exp(-z[0]/2) }, false},
		{"squared", []string{""}, (*rand.Rand).NormFloat64, func(y float64, z []float64) float64 { return (y - z[0]) * (y - z[0]) / 2 }, false},
		{"squared-hinge", []string{""}, func(r *rand.Rand) float64 { return float64(2*r.IntN(2) - 1) },
			func(y float64, z []float64) float64 { return math.Pow(max(0, 1-y*z[0]), 2) }, false},
		{"huber", []string{""}, (*rand.Rand).NormFloat64, func(y float64, z []float64) float64 {
			size := math.Abs(y - z[0])
			return min(size, 1) * (size - min(size, 1)/2)
		}, false},
	} {
		t.Run(c.loss, func(t *testing.T) {
			random, text := rand.New(rand.NewPCG(1, 2)), "y,w,x,kind,twice\n"
			var rows [][]float64
			var y, w []float64
			for i := range n {
				x, kind := float64(random.IntN(64))/16, random.IntN(2)
				rows, y, w = append(rows, []float64{1, x, float64(kind)}), append(y, c.target(random)), append(w, float64(random.IntN(4)))
				text += fmt.Sprintf("%v,%v,%v,%c,%v\n", y[i], w[i], x, 'p'+kind, 2*x+float64(kind))
			}
			for _, kind := range []Errors{Robust, Classical} {
				if kind == Classical && !c.likelihood {
					continue
				}
				terms := termsOf(t, int(kind), write(t, text), dataset.Options{Aside: []string{"w"}}, Options{Loss: lossNamed(c.loss), Weights: Vector{Name: "w"}, Errors: kind})
				var x, got []float64
				for _, class := range c.classes {
					for _, name := range []string{interceptName, "x", "kind=q"} {
						x, got = append(x, terms[name+class].Estimate), append(got, terms[name+class].StdErr)
					}
					if a, r := terms["twice"+class], terms["kind=p"+class]; !a.Aliased || !math.IsNaN(a.Estimate) || !r.Reference || r.Estimate != 0 {
						t.Errorf("the aliased term is %+v, and the reference %+v", a, r)
					}
				}
				classical, robust := differenceErrors(t, n, func(i int, x []float64) float64 {
					var z []float64
					for own := range slices.Chunk(x, 3) {
						z = append(z, floats.Dot(own, rows[i]))
					}
					return w[i] * c.term(y[i], z)
				}, x)
				near(t, "the errors", got, map[Errors][]float64{Classical: classical, Robust: robust}[kind], 1e-4)
			}
		})
	}
}

// With two degrees of freedom, Student's t has the distribution function ½ + t/(2√(2 + t²)).
func TestLineThroughFourPoints(t *testing.T) {
	terms := termsOf(t, 1, write(t, "y,x\n0,1700000000\n2,1700000001\n1,1700000002\n4,1700000003\n"), dataset.Options{}, Options{Loss: model.Loss{Name: "squared"}, Errors: Classical})
	slope, se := 1.1, math.Sqrt(2.7/2/5)
	statistic, reach := slope/se, math.Sqrt(2*0.95*0.95/(1-0.95*0.95))
	got := terms["x"]
	near(t, "the slope", []float64{got.Estimate, got.StdErr, got.PValue, got.High}, []float64{slope, se, 1 - statistic/math.Sqrt(2+statistic*statistic), slope + reach*se}, 1e-6)
	near(t, "the intercept's error", []float64{terms[interceptName].StdErr / (se * 1700000001.5)}, []float64{1}, 1e-6)
}

// The last coefficient of a polynomial does not depend on the origin.
func TestErrorsOfNearlyDependentColumns(t *testing.T) {
	cubic := func(origin int) []float64 {
		random, text := rand.New(rand.NewPCG(3, 4)), "y,a,b,c\n"
		for range 300 {
			year := origin + random.IntN(40)
			text += fmt.Sprintf("%v,%d,%d,%d\n", random.NormFloat64(), year, year*year, year*year*year)
		}
		c := termsOf(t, 1, write(t, text), dataset.Options{}, Options{Loss: model.Loss{Name: "squared"}, Errors: Classical})["c"]
		return []float64{1e5 * c.StdErr, c.Statistic}
	}
	near(t, "the cubic term", cubic(1985), cubic(-20), 1e-5)
}

// In separate balanced panels, two-way fixed effects amount to subtracting the means of rows and columns.
func TestErrorsBesideManyFixedEffects(t *testing.T) {
	const panels, people, years = 2, 1300, 3
	random, text := rand.New(rand.NewPCG(5, 6)), new(strings.Builder)
	text.WriteString("y,x,height,person,year\n")
	var within [2][]float64
	for panel := range panels {
		v := [2]*mat.Dense{mat.NewDense(people, years, nil), mat.NewDense(people, years, nil)}
		for i := range people * years {
			person, year, x := i/years, i%years, random.NormFloat64()+float64(i%7)
			v[0].Set(person, year, x/2+random.NormFloat64()+float64(person%5))
			v[1].Set(person, year, x)
			fmt.Fprintf(text, "%v,%v,%d,p%d-%d,y%d-%d\n", v[0].At(person, year), x, person%11, panel, person, panel, year)
		}
		for k, m := range v {
			var columns [years]float64
			for year := range columns {
				columns[year] = mat.Sum(m.ColView(year))/people - mat.Sum(m)/(people*years)
			}
			for i := range people * years {
				within[k] = append(within[k], m.At(i/years, i%years)-floats.Sum(m.RawRowView(i/years))/years-columns[i%years])
			}
		}
	}
	y, x := within[0], within[1]
	slope := floats.Dot(x, y) / floats.Dot(x, x)
	floats.AddScaled(y, -slope, x)
	freedom := float64(panels*(people-1)*(years-1) - 1)
	for ranks := 1; ranks <= 3; ranks += 2 {
		terms := termsOf(t, ranks, write(t, text.String()), dataset.Options{}, Options{Loss: model.Loss{Name: "squared"}, Errors: Classical})
		near(t, "the slope", []float64{terms["x"].Estimate}, []float64{slope}, 1e-5)
		near(t, "its error", []float64{terms["x"].StdErr / math.Sqrt(floats.Dot(y, y)/freedom/floats.Dot(x, x))}, []float64{1}, 1e-7)
		if !terms["height"].Aliased {
			t.Errorf("a column that the people determine is %+v", terms["height"])
		}
	}
}
