package estimator

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/msbacon/msbacon-sparse/problems/dataset"
	"github.com/msbacon/msbacon-sparse/problems/model"
)

// expectFlagged checks that just the named terms have a flag, and that they have no test.
func expectFlagged(t *testing.T, terms map[string]Term, flag func(Term) bool, want ...string) {
	t.Helper()
	var got []string
	for name, term := range terms {
		if !flag(term) {
			continue
		}
		got = append(got, name)
		if !math.IsNaN(term.StdErr) || !math.IsNaN(term.PValue) || !math.IsNaN(term.Low) {
			t.Errorf("%s has a test: %+v", name, term)
		}
	}
	slices.Sort(got)
	if !slices.Equal(got, want) {
		t.Errorf("the flag is on %q, want %q; the terms are %+v", got, want, terms)
	}
}

func isSeparated(t Term) bool    { return t.Separated }
func lacksResiduals(t Term) bool { return t.NoResiduals }

// The other terms must be those of a fit without the separated rows.
func TestSeparatedTermsHaveNoTest(t *testing.T) {
	for loss, classes := range map[string]int{"logistic": 2, "binomial": 2, "squared-hinge": 2, "poisson": 4, "negative-binomial": 4, "tweedie": 4, "multinomial": 3} {
		random := rand.New(rand.NewPCG(9, 10))
		text := "y,x,dose,site\n"
		for i := range 200 {
			text += fmt.Sprintf("%d,%.3f,0,%c\n", random.IntN(classes), random.NormFloat64(), 'a'+i%2)
		}
		separated := text + "0,0.5,0,m\n0,-1,0,m\n0,0.3,2,a\n0,0.1,5,b\n"
		names, suffix := []string{"dose", "site=m"}, ""
		if loss == "multinomial" {
			names, suffix = []string{"dose1", "dose2", "site=m1", "site=m2"}, "2"
		}
		for _, kind := range []Errors{Classical, Robust} {
			if kind == Classical && loss == "squared-hinge" {
				continue
			}
			t.Run(fmt.Sprint(loss, kind), func(t *testing.T) {
				opts := Options{Loss: lossNamed(loss), Errors: kind}
				got := termsOf(t, int(kind), write(t, separated), dataset.Options{}, opts)
				expectFlagged(t, got, isSeparated, names...)
				want := termsOf(t, 1, write(t, text), dataset.Options{}, opts)
				scale := 1.0
				if kind == Classical && loss == "tweedie" { // the degrees of freedom count the separated rows
					scale = math.Sqrt(197.0 / 199)
				}
				for _, name := range []string{interceptName + suffix, "x" + suffix, "site=b" + suffix} {
					near(t, name, []float64{got[name].Estimate, got[name].StdErr}, []float64{want[name].Estimate, scale * want[name].StdErr}, 1e-4)
				}
			})
		}
	}
}

// In a table of counts, a log odds ratio has the variance Σ 1/count.
func TestClassThatOneCategoryLacks(t *testing.T) {
	text := "y,w,site\n0,10,a\n1,20,a\n2,40,a\n0,5,b\n1,8,b\n"
	terms := termsOf(t, 1, write(t, text), dataset.Options{Aside: []string{"w"}}, Options{Loss: model.Loss{Name: "multinomial"}, Weights: Vector{Name: "w"}, Errors: Classical})
	expectFlagged(t, terms, isSeparated, "site=b2")
	got := terms["site=b1"]
	near(t, "the odds ratio", []float64{got.Estimate, got.StdErr}, []float64{math.Log(8.0 / 5 / 2), math.Sqrt(1.0/10 + 1.0/20 + 1.0/5 + 1.0/8)}, 1e-4)
}

func TestStrongEffectIsNotSeparated(t *testing.T) {
	random := rand.New(rand.NewPCG(11, 12))
	text := "y,x\n"
	for range 400 {
		x := 20 * random.NormFloat64()
		text += fmt.Sprintf("%v,%v\n", indicator(random.Float64()*(1+math.Exp(-x)) < 1), x)
	}
	terms := termsOf(t, 1, write(t, text), dataset.Options{}, Options{Errors: Classical})
	expectFlagged(t, terms, isSeparated)
	if x := terms["x"]; !(x.Low < 1 && 1 < x.High) {
		t.Errorf("the slope is 1, but the term is %+v", x)
	}
}

func TestTermsWithoutResiduals(t *testing.T) {
	both := []Errors{Classical, Robust}
	for _, c := range []struct {
		loss, rows string
		kinds      []Errors
		want       []string
	}{
		{"squared", "y,x 1,0 3,1", both, []string{interceptName, "x"}},
		{"gamma", "y,x 1,0 3,1", both, []string{interceptName, "x"}},
		{"squared", "y,x 0.1,0 0.4,1 0.7,2 1,3", both, []string{interceptName, "x"}},
		{"binomial", "y,x 0.3,0 0.31,1", []Errors{Robust}, []string{interceptName, "x"}},
		{"binomial", "y,x 0.3,0 0.31,1", []Errors{Classical}, nil},
		{"poisson", "y,site 1,a 3,a 2,b 7,b 5,c", []Errors{Robust}, []string{"site=c"}},
		{"squared", "y,site 1,a 3,a 2,b 7,b 5,c", []Errors{Classical}, nil},
		{"squared", "y,site 1,a 2,b 7,b 5,c 6,c", []Errors{Robust}, []string{interceptName, "site=b", "site=c"}},
		{"squared", "y,site 1,a 1.000001,a 2,b 7,b", both, nil},
	} {
		for _, kind := range c.kinds {
			t.Run(fmt.Sprint(c.loss, kind, c.rows), func(t *testing.T) {
				path := write(t, strings.ReplaceAll(c.rows, " ", "\n")+"\n")
				terms := termsOf(t, 1, path, dataset.Options{}, Options{Loss: model.Loss{Name: c.loss}, Errors: kind})
				expectFlagged(t, terms, lacksResiduals, c.want...)
				if c.want == nil && !(terms[interceptName].StdErr > 0) {
					t.Errorf("the intercept is %+v", terms[interceptName])
				}
			})
		}
	}
}

func TestReferenceIsTheFirstCategoryWithWeight(t *testing.T) {
	text := "y,w,site\n9,0,a\n1,1,b\n3,1,b\n4,1,c\n8,1,c\n"
	terms := termsOf(t, 2, write(t, text), dataset.Options{Aside: []string{"w"}}, Options{Loss: model.Loss{Name: "squared"}, Weights: Vector{Name: "w"}, Errors: Classical})
	expectFlagged(t, terms, func(t Term) bool { return t.Reference }, "site=b")
	expectFlagged(t, terms, func(t Term) bool { return t.Aliased }, "site=a")
	c := terms["site=c"]
	near(t, "the terms", []float64{terms[interceptName].Estimate, c.Estimate, c.StdErr}, []float64{2, 4, math.Sqrt(5)}, 1e-6)
}
