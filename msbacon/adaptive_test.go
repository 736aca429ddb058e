package msbacon_test

import (
	"context"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/msbacon/msbacon-sparse/internal/dev/testmat"
	"github.com/msbacon/msbacon-sparse/internal/route"
	"github.com/msbacon/msbacon-sparse/krylov"
	"github.com/msbacon/msbacon-sparse/msbacon"
	"github.com/msbacon/msbacon-sparse/precond"
	"github.com/msbacon/msbacon-sparse/sparse"
	"github.com/msbacon/msbacon-sparse/trustregion"
)

// adaptiveStep holds the lifted vectors around one step of the adaptive schedule.
type adaptiveStep struct {
	x, v   []float64 // before the step
	center []float64 // of its ball
}

// chain returns the problem of fitting x₀ and each difference xⱼ − xⱼ₋₁ to a target. Its
// condition number grows with n, and its least value is n.
func chain(t *testing.T, n int) (*sparse.Operator, cosh) {
	var b sparse.Builder
	err := b.AddRow([]int{0}, nil)
	for j := 1; j < n && err == nil; j++ {
		err = b.AddRow([]int{j - 1, j}, []float64{-1, 1})
	}
	if err != nil {
		t.Fatal(err)
	}
	a, err := b.Build(n)
	if err != nil {
		t.Fatal(err)
	}
	return sparse.NewOperator(a, 1), testmat.New(1).Positive(n, 1)
}

// adaptiveSteps runs the adaptive schedule with CG cut so short that each step makes little
// progress. It returns the steps after the first, and the last value.
func adaptiveSteps(ctx context.Context, t *testing.T, a *sparse.Operator, loss cosh, count int) ([]adaptiveStep, float64) {
	p, err := precond.New(a, precond.Diagonal)
	if err != nil {
		t.Fatal(err)
	}
	_, d := a.Dims()
	o := trustregion.NewOracle(trustregion.Objective{A: a, Loss: loss, Precond: p}, make([]float64, d))
	schedule := msbacon.Adaptive{Rule: func(s *krylov.Settings) { s.MaxIter = 2 }}
	var steps []adaptiveStep
	var x, v []float64
	err = msbacon.Minimize(ctx, o, schedule, func(it *msbacon.Iteration) bool {
		if x != nil {
			steps = append(steps, adaptiveStep{x, v, floats.SubTo(make([]float64, len(x)), it.X, it.Step.Move)})
		}
		x, v = slices.Clone(it.X), slices.Clone(it.V)
		return len(steps) < count
	})
	if err != nil {
		t.Fatal(err)
	}
	return steps, o.Value()
}

func (s adaptiveStep) moved() bool { return !testmat.Near(s.center, s.x, 1e-10) }

func TestMomentumMovesTheCenterTowardsV(t *testing.T) {
	const n, count = 30, 100
	a, loss := chain(t, n)
	scratch := &trustregion.Derivatives{Gradient: make([]float64, n), Diagonal: make([]float64, n)}
	f := func(lifted []float64) float64 { return loss.Eval(scratch, lifted[n:]) }

	steps, value := adaptiveSteps(t.Context(), t, a, loss, count)
	moves := 0
	for k, s := range steps {
		if !s.moved() {
			continue
		}
		moves++
		share := floats.Distance(s.center, s.x, 2) / floats.Distance(s.v, s.x, 2)
		onSegment := floats.ScaleTo(make([]float64, len(s.x)), 1-share, s.x)
		floats.AddScaled(onSegment, share, s.v)
		if share > 1+1e-9 || !testmat.Near(s.center, onSegment, 1e-9) {
			t.Errorf("step %d: the centre is not between x and v", k)
		}
		if !(f(s.center) < f(s.x)) {
			t.Errorf("step %d: f is %v at the centre, and %v at x", k, f(s.center), f(s.x))
		}
	}
	if moves < count/4 {
		t.Errorf("the centre moved in %d of %d steps", moves, count)
	}

	steps, plainValue := adaptiveSteps(route.Without(t.Context(), route.Momentum), t, a, loss, count)
	if k := slices.IndexFunc(steps, adaptiveStep.moved); k >= 0 {
		t.Errorf("step %d: the centre moved without momentum", k)
	}
	if !(value-n < (plainValue-n)/100) {
		t.Errorf("the error is %v with momentum, and %v without", value-n, plainValue-n)
	}
}
