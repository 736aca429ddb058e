package estimator

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/msbacon/msbacon-sparse/internal/parallel/comm"
	"github.com/msbacon/msbacon-sparse/internal/parallel/comm/commtest"
	"github.com/msbacon/msbacon-sparse/problems"
	"github.com/msbacon/msbacon-sparse/problems/dataset"
	"github.com/msbacon/msbacon-sparse/problems/model"
)

// shops returns a weighted table of 9 cities in 3 regions, crossed with 2 kinds. A tenth city has no weight.
func shops(target func(random *rand.Rand, city int) float64) string {
	random := rand.New(rand.NewPCG(7, 8))
	text := "y,w,region,x,city,kind\n1,0,r0,0,a-ghost,k0\n"
	for i := range 360 {
		city := i / 40
		text += fmt.Sprintf("%v,%d,r%d,%.3f,c%d,k%d\n", target(random, city), 1+random.IntN(2+city), city%3, random.NormFloat64(), city, random.IntN(2))
	}
	return text
}

func counts(random *rand.Rand, city int) float64 { return float64(1 + random.IntN(3+city)) }

// estimates returns the coefficients of a result by name and class.
func estimates(e *Estimator, r *problems.Result) map[string]float64 {
	byName := map[string]float64{}
	for t := range Terms(e.Model(r)) {
		byName[t.Name+t.Class] = t.Estimate
	}
	return byName
}

// checkCentred checks that over the rows of a table of shops, the effects of a column sum to 0 by weight, and those of
// the cities do so within each region.
func checkCentred(t *testing.T, text string, x map[string]float64, class string, columns ...string) {
	t.Helper()
	sums := map[string]float64{}
	for _, line := range strings.Fields(text)[1:] {
		cells := strings.Split(line, ",")
		w, err := strconv.ParseFloat(cells[1], 64)
		must(t, err)
		sums["region"] += w * x["region="+cells[2]+class]
		sums["city "+cells[2]] += w * x["city="+cells[4]+class]
		sums["kind"] += w * x["kind="+cells[5]+class]
	}
	for name, sum := range sums {
		if slices.Contains(columns, strings.Fields(name)[0]) && !(math.Abs(sum) < 1e-8) {
			t.Errorf("the effects of %s sum to %v", name, sum)
		}
	}
	if v := x["city=a-ghost"+class]; slices.Contains(columns, "city") && v != 0 {
		t.Errorf("a city without weight has the effect %v", v)
	}
}

// onRanks poses a table with the weights w on some processes.
func onRanks(t *testing.T, ranks int, text string, opts Options, do func(*Estimator)) {
	path := write(t, text)
	commtest.Run(ranks, func(c comm.Comm) {
		d, err := dataset.Read(t.Context(), &dataset.Options{Target: "y", Aside: []string{"w"}, Comm: c}, path)
		must(t, err)
		opts := opts
		opts.Weights, opts.Settings.Comm = Vector{Name: "w"}, c
		e, err := New(d, &opts)
		must(t, err)
		do(e)
	})
}

// differences returns the scores of the rows with weight, less that of the first class if there are several.
func differences(e *Estimator, r *problems.Result) []float64 {
	var all []float64
	k, z := len(r.Intercept), e.Scores(r)
	for i, w := range e.weights {
		for c := 0; c < k && w > 0; c++ {
			all = append(all, z[i*k+c]-indicator(k > 1)*z[i*k])
		}
	}
	return all
}

func TestCentringKeepsTheScoresOfEveryLoss(t *testing.T) {
	coin := func(random *rand.Rand, _ int) float64 { return float64(random.IntN(2)) }
	die := func(random *rand.Rand, _ int) float64 { return float64(random.IntN(3)) }
	targets := map[string]func(*rand.Rand, int) float64{
		"logistic": coin, "squared-hinge": coin, "binomial": coin, "multinomial": die, "poisson": counts, "gamma": counts,
		"negative-binomial": counts, "tweedie": counts, "squared": counts, "huber": counts, "quantile": counts, "linf": counts,
	}
	for name, target := range targets {
		for ranks := 1; ranks <= 3; ranks += 2 {
			t.Run(fmt.Sprint(name, ranks), func(t *testing.T) {
				text := shops(target)
				onRanks(t, ranks, text, Options{Loss: lossNamed(name), Penalty: new(model.Penalty)}, func(e *Estimator) {
					r, err := e.Fit(t.Context())
					must(t, err)
					raw, err := problems.Fit(t.Context(), e.data.X, e.problem(), &e.settings)
					must(t, err)
					near(t, "the scores", differences(e, r), differences(e, raw), 1e-9)
					classes := []string{""}
					if name == "multinomial" {
						classes = []string{"0", "1", "2"}
					}
					for _, class := range classes {
						checkCentred(t, text, estimates(e, r), class, "region", "city", "kind")
					}
				})
			})
		}
	}
}

func TestEveryKindOfFitCentresTheColumnsWithoutPenalty(t *testing.T) {
	text := shops(counts)
	opts := Options{Loss: model.Loss{Name: "poisson"}, Penalty: &model.Penalty{L2: 50}}
	opts.PenaltyFactors.ByName = map[string]float64{"region": 0, "city": 0}
	var checkpoints []*problems.Result
	opts.Settings.Progress = func(it problems.Iteration) { checkpoints = append(checkpoints, it.Best()) }
	onRanks(t, 1, text, opts, func(e *Estimator) {
		r, err := e.Fit(t.Context())
		must(t, err)
		results := append(slices.Clone(checkpoints), r)
		if len(checkpoints) == 0 {
			t.Error("there was no checkpoint")
		}
		for r, err := range e.Path(t.Context(), problems.Grid{Penalties: []problems.Penalty{{L2: 100}, {L2: 1}, {}}}) {
			must(t, err)
			results = append(results, r)
		}
		checkCentred(t, text, estimates(e, results[len(results)-1]), "", "kind")
		v, err := e.CrossValidate(t.Context(), problems.Grid{Count: 2}, problems.Folds{Count: 2})
		must(t, err)
		for _, r := range append(results, v.Fit) {
			checkCentred(t, text, estimates(e, r), "", "region", "city")
		}
		// A ridge makes the plain sum 0, and centring by weight would raise the penalty.
		x := estimates(e, r)
		near(t, "the penalised effects", []float64{x["kind=k0"]}, []float64{-x["kind=k1"]}, 1e-5)
	})
}

func TestBoundedEffectsAreNotCentred(t *testing.T) {
	text := shops(counts)
	opts := Options{Loss: model.Loss{Name: "squared"}, Lower: ColumnList{ByName: map[string]float64{"kind": 1}}}
	onRanks(t, 1, text, opts, func(e *Estimator) {
		r, err := e.Fit(t.Context())
		must(t, err)
		x := estimates(e, r)
		checkCentred(t, text, x, "", "region", "city")
		if min(x["kind=k0"], x["kind=k1"]) < 1 {
			t.Errorf("the effects break their bound: %v", x)
		}
	})
}

func TestFirstTextColumnTakesTheConstant(t *testing.T) {
	text := shops(counts)
	opts := Options{Loss: model.Loss{Name: "quantile"}, Settings: problems.Settings{NoIntercept: true}}
	onRanks(t, 2, text, opts, func(e *Estimator) {
		r, err := e.Fit(t.Context())
		must(t, err)
		x := estimates(e, r)
		checkCentred(t, text, x, "", "city", "kind")
		if level := x["region=r0"]; x[interceptName] != 0 || level < 1 || level > 11 {
			t.Errorf("the constant is not in the regions: %v", x)
		}
	})
}

func TestSeparatedLevelsStayOutOfTheMean(t *testing.T) {
	for _, c := range []struct {
		loss, rows string
		classes    []string
		want       []float64 // the intercepts, less the first of several
	}{
		{"poisson", "0,50,a 0,50,a 1,3,b 3,3,b 4,1,c 12,1,c", nil, []float64{(3*math.Log(2) + math.Log(8)) / 4}},
		{"logistic", "0,50,a 1,9,b 0,1,c 1,3,c 0,2,d 1,2,d", nil, []float64{math.Log(3) / 2}},
		// Levels a and b agree on the odds of the classes that they share.
		{"multinomial", "0,1,a 1,2,a 2,4,a 1,10,b 2,20,b 0,50,c", []string{"0", "1", "2"}, []float64{0, math.Log(2), math.Log(4)}},
	} {
		text := "y,w,site\n" + strings.ReplaceAll(c.rows, " ", "\n") + "\n"
		opts := Options{Loss: model.Loss{Name: c.loss}, Penalty: new(model.Penalty), Settings: problems.Settings{Tol: 1e-10}}
		onRanks(t, 2, text, opts, func(e *Estimator) {
			r, err := e.Fit(t.Context())
			must(t, err)
			got := slices.Clone(r.Intercept)
			for k := range c.classes {
				got[k] -= r.Intercept[0]
			}
			near(t, c.loss, got, c.want, 1e-4)
		})
	}
}

func TestCentringDoesNotRoundAwaySmallCategories(t *testing.T) {
	onRanks(t, 1, "y,w,site\n1.1,1,a\n2.1,1,a\n3.1,1,a\n1e14,1,b\n", Options{Loss: model.Loss{Name: "squared"}}, func(e *Estimator) {
		r := &problems.Result{Coefficients: problems.Coefficients{Coef: []float64{2.1, 1e14}, Intercept: []float64{0}}}
		e.newCoding(r.Penalty).apply(r, e.harmlessRounding)
		if z := e.Scores(r)[0]; z != 2.1 || len(r.Warnings) != 1 {
			t.Errorf("the score is %v, and the warnings are %q", z, r.Warnings)
		}
	})
}

func TestColumnThatIsNotOneHotIsLeftAlone(t *testing.T) {
	d := table(t, "y,a,b\n1,1,0\n2,0,1\n4,0,0\n")
	d.Columns = []dataset.Column{{Name: "site", Categories: []string{"a", "b"}}}
	_, r, err := Fit(t.Context(), d, &Options{Loss: model.Loss{Name: "squared"}})
	must(t, err)
	near(t, "the coefficients", slices.Concat(r.Intercept, r.Coef), []float64{4, -3, -2}, 1e-6)
}

func TestColumnThatACategoryDeterminesHasNoSlope(t *testing.T) {
	// On each of two processes, the shift has one value for each firm, but not the same one.
	text := "y,w,founded,shift,firm\n"
	for i := range 12 {
		firm, shift := i%3, i/6
		text += fmt.Sprintf("%d,1,%d,%d,f%d\n", 10+3*firm+2*shift+i/3%2, 1990+7*firm*firm, shift, firm)
	}
	for ranks := 1; ranks <= 2; ranks++ {
		onRanks(t, ranks, text, Options{Loss: model.Loss{Name: "squared"}}, func(e *Estimator) {
			r, err := e.Fit(t.Context())
			must(t, err)
			near(t, "the coefficients", slices.Concat(r.Intercept, r.Coef), []float64{13.5, 0, 2, -3, 0, 3}, 1e-6)
		})
	}
}

// Two crossed columns and their interaction have the effects of an analysis of variance.
func TestInteractionIsCentredWithinBothItsColumns(t *testing.T) {
	text := "y,w,a,b,ab\n1,1,p,u,pu\n4,5,p,v,pv\n2,3,q,u,qu\n9,2,q,v,qv\n"
	onRanks(t, 3, text, Options{Loss: model.Loss{Name: "squared"}}, func(e *Estimator) {
		r, err := e.Fit(t.Context())
		must(t, err)
		// The residuals of the additive fit are ± the contrast of the cells, shared out inversely to their weights.
		unit := (1.0 - 4 - 2 + 9) / (1 + 1.0/5 + 1.0/3 + 1.0/2)
		near(t, "the interaction", r.Coef[4:], []float64{unit, -unit / 5, -unit / 3, unit / 2}, 1e-6)
		near(t, "the intercept", r.Intercept, []float64{45.0 / 11}, 1e-6)
	})
}
