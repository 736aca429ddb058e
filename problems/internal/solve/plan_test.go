package solve

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"
	"testing"
	"time"

	"gonum.org/v1/gonum/floats"

	"github.com/msbacon/msbacon-sparse/internal/dev/testmat"
	"github.com/msbacon/msbacon-sparse/internal/kernel"
	"github.com/msbacon/msbacon-sparse/internal/matrix"
	"github.com/msbacon/msbacon-sparse/internal/parallel/comm"
	"github.com/msbacon/msbacon-sparse/internal/parallel/rows"
	"github.com/msbacon/msbacon-sparse/internal/penalty"
	"github.com/msbacon/msbacon-sparse/internal/route"
	"github.com/msbacon/msbacon-sparse/problems/internal/loss"
	"github.com/msbacon/msbacon-sparse/problems/internal/method"
	"github.com/msbacon/msbacon-sparse/problems/internal/reform"
)

// example is a matrix with an intercept, and targets that depend on it.
type example struct {
	a       *matrix.Matrix
	targets []float64
}

func newExample(n, d int) example {
	src := testmat.New(1)
	dense := src.Matrix(n, d, 1)
	csr := kernel.CSR{Offsets: []int64{0}, Values: dense.RawMatrix().Data}
	for range n {
		for j := range d {
			csr.Indices = append(csr.Indices, int32(j))
		}
		csr.Offsets = append(csr.Offsets, int64(len(csr.Indices)))
	}
	targets := testmat.Mul(dense, src.Normal(d))
	floats.Add(targets, src.Normal(n))
	return example{matrix.New(csr, d, false, rows.New(n, 1, comm.Alone{}), matrix.Policy{Room: math.Inf(1)}), targets}
}

func (e example) squared() *Problem {
	return &Problem{Loss: &loss.Sum{Row: loss.Huber{Delta: math.Inf(1)}, Rows: e.a.Rows(), Targets: e.targets}, Outputs: 1, Unit: 1}
}

func (e example) norm(p float64) *Problem {
	g := &loss.Norm{Residuals: loss.Residuals{Rows: e.a.Rows(), Targets: e.targets}, P: p, Costs: loss.EvenCosts}
	return &Problem{Loss: g, Outputs: 1, Unit: 1, Spread: 1}
}

func (e example) workspace(p *Problem, o Options) *Workspace {
	o.Intercept, o.Tol, o.ColumnName = true, cmp.Or(o.Tol, DefaultTol), strconv.Itoa
	return NewWorkspace(e.a, p, penalty.Strength{}, PerColumn{}, o, time.Now())
}

func TestPlan(t *testing.T) {
	tall, wide, inf := newExample(200, 10), newExample(20, 10), math.Inf(1)
	hidden := example{tall.a.Hidden(), tall.targets}
	lasso, weakRidge, strongRidge := penalty.Strength{L1: 1}, penalty.Strength{L2: 1}, penalty.Strength{L2: 100}
	large, small, moments := traits{anyPrecond: true}, traits{anyPrecond: true, cheapPasses: 1000}, new(method.Moments)
	without := func(r route.Route) traits { return traits{anyPrecond: true, off: r} }
	program := func(p method.Program) method.Method { return method.PrimalDual{Program: p, MayFactorRows: true} }
	newton, leastSquares, roundOnce := method.Newton{}, method.LeastSquares{}, method.Rounding{Once: true}
	type list = []method.Method

	for name, c := range map[string]struct {
		example  example
		p        float64 // It is 0 for squared loss.
		strength penalty.Strength
		warm     bool
		traits   traits
		want     list
	}{
		"weak ridge":           {tall, 0, weakRidge, false, large, list{newton}},
		"strong ridge":         {tall, 0, strongRidge, false, large, list{method.DualAscent{}, newton}},
		"strong ridge, small":  {tall, 0, strongRidge, false, small, list{newton}},
		"strong ridge, warm":   {tall, 0, strongRidge, true, large, list{newton}},
		"strong ridge, hidden": {hidden, 0, strongRidge, false, large, list{newton}},
		"strong ridge, off":    {tall, 0, strongRidge, false, without(route.DualAscent), list{newton}},
		"elastic net":          {tall, 0, penalty.Strength{L1: 1, L2: 100}, false, large, list{newton}},
		"moments":              {tall, 0, lasso, true, traits{moments: moments}, list{moments, newton}},
		"moments, ridge":       {tall, 0, weakRidge, true, traits{moments: moments}, list{newton}},
		"paper":                {tall, 4, penalty.Strength{}, false, traits{paper: &method.Paper{Distance: 3}}, list{method.Paper{Distance: 3}}},

		"ℓ2":             {tall, 2, penalty.Strength{}, false, large, list{method.Rounding{}}},
		"ℓ4":             {tall, 4, penalty.Strength{}, false, large, list{leastSquares, method.Rounding{}}},
		"ℓ4, warm":       {tall, 4, penalty.Strength{}, true, large, list{method.Rounding{Directly: true}}},
		"ℓ4, lasso":      {tall, 4, lasso, true, large, list{method.Rounding{}}},
		"ℓ1.5":           {tall, 1.5, penalty.Strength{}, false, large, list{leastSquares, method.Rounding{}}},
		"ℓ∞":             {tall, inf, penalty.Strength{}, false, large, list{leastSquares, method.Softmax{HandOver: true}, program(method.Minimax)}},
		"as good as ℓ∞":  {tall, 1e9, lasso, false, large, list{method.Softmax{HandOver: true}, program(method.Minimax)}},
		"ℓ∞, no minimax": {tall, inf, lasso, false, without(route.Minimax), list{method.Softmax{}}},
		"ℓ∞, precond":    {tall, inf, lasso, false, traits{}, list{method.Softmax{HandOver: true}, method.PrimalDual{Program: method.Minimax}}},

		"ℓ1, tall":      {tall, 1, penalty.Strength{}, false, large, list{leastSquares, program(method.SmoothedDeviations), roundOnce, program(method.LeastDeviations)}},
		"ℓ1, small":     {tall, 1, penalty.Strength{}, false, small, list{leastSquares, roundOnce, program(method.LeastDeviations)}},
		"ℓ1, wide":      {wide, 1, penalty.Strength{}, true, large, list{roundOnce, program(method.LeastDeviations)}},
		"as good as ℓ1": {tall, 1 + 1e-9, lasso, false, large, list{program(method.LeastDeviations), method.Rounding{}}},
	} {
		p := c.example.squared()
		if c.p != 0 {
			p = c.example.norm(c.p)
		}
		f := c.example.workspace(p, Options{}).form(p, c.strength)
		from := coldStart(f)
		from.Warm, c.traits.goal = c.warm, DefaultTol
		if got := plan(f, from, c.traits); !slices.Equal(got, c.want) {
			t.Errorf("%s: the plan is %#v, want %#v", name, got, c.want)
		}
	}
}

func TestReformulationsSuitTheForm(t *testing.T) {
	e := newExample(50, 3)
	hidden := example{e.a.Hidden(), e.targets}
	for name, c := range map[string]struct {
		example example
		p       float64
		traits  traits
		want    string
	}{
		"ℓ2":     {e, 2, traits{}, "basis true true;"},
		"ℓ1":     {e, 1, traits{}, "basis true true;winsorizing;"},
		"hidden": {hidden, 1, traits{}, "winsorizing;"},
		"paper":  {e, 4, traits{paper: new(method.Paper)}, "basis true false;"},
		"off":    {e, 1, traits{off: route.ChangeOfBasis | route.Winsorizing}, "basis false true;"},
	} {
		p, got := c.example.norm(c.p), ""
		for _, r := range reformulations(c.example.workspace(p, Options{}).form(p, penalty.Strength{}), c.traits, reform.Basis{}, 1) {
			if basis, ok := r.(reform.Basis); ok {
				got += fmt.Sprintf("basis %v %v;", basis.First, basis.Second)
			} else {
				got += "winsorizing;"
			}
		}
		if got != c.want {
			t.Errorf("%s: got %q, want %q", name, got, c.want)
		}
	}
}
