package solve

import (
	"context"
	"errors"
	"math"
	"slices"
	"testing"

	"github.com/msbacon/msbacon-sparse/internal/penalty"
	"github.com/msbacon/msbacon-sparse/problems/internal/dual"
	"github.com/msbacon/msbacon-sparse/problems/internal/form"
	"github.com/msbacon/msbacon-sparse/problems/internal/method"
	"github.com/msbacon/msbacon-sparse/problems/internal/reform"
)

// scripted is a method that does as a test says.
type scripted func(ctx context.Context, f form.Form, visit method.Visitor) error

func (s scripted) Run(ctx context.Context, f form.Form, _ *method.Workspace, from form.Point, visit method.Visitor) (form.Point, error) {
	return from, s(ctx, f, visit)
}

// leastSquaresFit returns a fit that is ready to run, and its task.
func leastSquaresFit(t *testing.T, o Options) (*fit, reform.Task) {
	t.Helper()
	e := newExample(30, 2)
	p := e.squared()
	path := e.workspace(p, o).Path(p, nil)
	f := path.newFit(t.Context(), penalty.Strength{})
	task := reform.Task{Form: f.form, From: coldStart(f.form)}
	if err := path.equip(t.Context(), f, task.From); err != nil {
		t.Fatal(err)
	}
	return f, task
}

func step(f form.Form, x ...float64) *method.Iterate {
	value := f.Objective(x, f.Scores(x))
	return &method.Iterate{Stage: "test", X: x, Value: value, Merit: value, Step: true}
}

func TestAMethodCannotClaimConvergence(t *testing.T) {
	f, task := leastSquaresFit(t, Options{})
	boaster := scripted(func(_ context.Context, g form.Form, visit method.Visitor) error {
		it := step(g, 5, 5, 5)
		u := slices.Repeat([]float64{1e3}, g.A.Rows().Len)
		it.Offers = []method.Offer{{Gap: func() float64 { return 0 }, Estimate: func(context.Context) (dual.Estimate, error) {
			return dual.Estimate{U: u, Curvature: u}, nil
		}}}
		if request := visit(it); request.Stop || request.Setbacks != 1 || !(request.Trigger < request.Goal) {
			t.Errorf("a false estimate of 0 was answered with %+v", request)
		}
		return nil
	})
	res, err := f.result(t.Context(), f.attempt(t.Context(), task, []method.Method{boaster}))
	if err != nil || res.Status != Stalled || res.Summary.Gap < 0.5 {
		t.Errorf("got %+v: %v", res, err)
	}
}

func TestTheIncumbentIsTheBestPointAndIdleStepsStall(t *testing.T) {
	f, task := leastSquaresFit(t, Options{})
	steps := 0
	wanderer := scripted(func(_ context.Context, g form.Form, visit method.Visitor) error {
		visit(&method.Iterate{Stage: "test", Merit: math.MaxFloat64})
		for request := visit(step(g, 0, 0, 0)); !request.Stalled; steps++ {
			request = visit(step(g, 100, 0, 0))
		}
		return nil
	})
	o := f.attempt(t.Context(), task, []method.Method{wanderer})
	if !slices.Equal(o.X, []float64{0, 0, 0}) || steps != idleSteps {
		t.Errorf("the incumbent is %v after %d idle steps", o.X, steps)
	}
}

func TestTheNextMethodRunsOnlyIfTheFitGoesOn(t *testing.T) {
	for maxIter, want := range map[int]Status{0: Converged, 1: IterationLimit} {
		f, task := leastSquaresFit(t, Options{MaxIter: maxIter})
		oneStep := scripted(func(_ context.Context, g form.Form, visit method.Visitor) error {
			visit(step(g, 0, 0, 0))
			return nil
		})
		never := scripted(func(context.Context, form.Form, method.Visitor) error { return errors.New("it ran") })
		res, err := f.result(t.Context(), f.attempt(t.Context(), task, []method.Method{oneStep, method.Newton{}, never}))
		if err != nil || f.err != nil || res.Status != want {
			t.Errorf("with MaxIter %d the status is %v, want %v: %v, %v", maxIter, res.Status, want, err, f.err)
		}
	}
}

// retry proposes the original twice, and keeps the first outcome. It calls between before the second time.
type retry struct{ between func(*reform.Task) }

func (retry) Stage() string { return "test" }

func (r retry) Propose(_ context.Context, original reform.Task, earlier []reform.Outcome) (reform.Task, bool) {
	if len(earlier) == 1 {
		r.between(&original)
	}
	return original, len(earlier) < 2
}

func (retry) Restore(_ reform.Task, outcomes []reform.Outcome) reform.Outcome { return outcomes[0] }

// A tolerance below rounding makes the first attempt stall.
func TestNothingThatEndsARetryIsRolledBack(t *testing.T) {
	run := func(ctx context.Context, between func(*fit, *reform.Task)) (*fit, Status) {
		f, task := leastSquaresFit(t, Options{Tol: 1e-20})
		outcome := f.through(ctx, task, []reform.Reformulation{retry{func(next *reform.Task) { between(f, next) }}})
		res, err := f.result(ctx, outcome)
		if err != nil {
			t.Fatal(err)
		}
		return f, res.Status
	}
	if _, status := run(t.Context(), func(*fit, *reform.Task) {}); status != Stalled {
		t.Fatalf("undisturbed, the status is %v", status)
	}

	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	if _, status := run(ctx, func(*fit, *reform.Task) { cancel() }); status != Interrupted {
		t.Errorf("after an interruption the status is %v", status)
	}
	if _, status := run(t.Context(), func(f *fit, _ *reform.Task) { f.options.MaxIter = f.meter.iterations + 1 }); status != IterationLimit {
		t.Errorf("after the last iteration the status is %v", status)
	}
	overflow := func(_ *fit, next *reform.Task) { next.From = form.Point{X: []float64{1e300, 0, 0}, Warm: true} }
	if f, _ := run(t.Context(), overflow); !errors.Is(f.err, method.ErrOverflow) {
		t.Errorf("after an overflow the error is %v", f.err)
	}
}

func TestAMethodThatCreepsIsStopped(t *testing.T) {
	f, task := leastSquaresFit(t, Options{})
	creeper := scripted(func(_ context.Context, g form.Form, visit method.Visitor) error {
		request, merit := method.Request{}, 1e6
		for stage := 0; !request.Stop && stage < 100; stage++ {
			request = visit(&method.Iterate{Stage: "test", Merit: merit})
			for !request.Stalled {
				it := step(g, 0, 0, 0)
				merit--
				it.Merit = merit
				request = visit(it)
			}
		}
		return nil
	})
	f.attempt(t.Context(), task, []method.Method{creeper})
	if want := maxCreeps * 2 * window; f.meter.iterations != want {
		t.Errorf("it took %d steps, want %d", f.meter.iterations, want)
	}
}

func TestAPathDropsAStartThatIsFarOff(t *testing.T) {
	e := newExample(30, 2)
	p := e.squared()
	path := e.workspace(p, Options{}).Path(p, nil)
	path.history = []solution{{x: []float64{1e200, -1e200, 0}}}
	if res, err := path.Fit(t.Context(), penalty.Strength{L2: 1}); err != nil || res.Status != Converged {
		t.Errorf("got %+v: %v", res, err)
	}
}
