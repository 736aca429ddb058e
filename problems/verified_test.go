package problems_test

import (
	"cmp"
	"context"
	"flag"
	"fmt"
	"maps"
	"math"
	"math/big"
	"runtime"
	"runtime/debug"
	"slices"
	"strings"
	"testing"
	"time"

	"golang.org/x/sync/errgroup"
	"gonum.org/v1/gonum/mat"

	"github.com/msbacon/msbacon-sparse/internal/route"
	"github.com/msbacon/msbacon-sparse/problems"
	"github.com/msbacon/msbacon-sparse/problems/internal/reference"
)

var judgeConditional = flag.Bool("conditional", false, "judge conditional bounds as if they were verified, to show that false ones are found")

const (
	// objectiveTol is the relative error allowed in a reported objective.
	objectiveTol = 1e-9
	// gapSlack allows for the rounding of the objective from which a gap is computed.
	gapSlack = 1e-13
	// An exact fit may miss a centred target by exactResidual times its size, and by
	// exactRounding times the size of the terms of its score.
	exactResidual, exactRounding = 1e-12, 8 * 0x1p-52
	// solvableCondition is the condition number below which default settings should converge.
	solvableCondition = 1e12
	// missShare is the share of those fits that may fail to. A norm has a kink at an exact fit, and cannot take its
	// penalty into another basis, so near such a fit or beside ill-conditioned columns it stalls more often.
	missShare, normMissShare = 1e-3, 2e-2
	// A fit that creeps is ended, and so counts as a miss, after some hundred times the usual time.
	patience, patiencePerRow = time.Second, 300 * time.Microsecond
)

// verdict is what the reference finds of one fit.
type verdict struct {
	about, loss, kind string
	outcome           string   // the status and the proof
	faults            []string // the claims that are false
	due, missed       bool     // whether it should converge, and then did not
	unroundable       bool     // whether it missed, and so does the optimum rounded to float64
}

func (v *verdict) fault(format string, args ...any) {
	v.faults = append(v.faults, fmt.Sprintf(format, args...))
}

// excess returns (value − least)/value.
func excess(value, least *big.Float) float64 {
	if value.Sign() == 0 {
		return 0
	}
	difference := new(big.Float).Sub(value, least)
	share, _ := difference.Quo(difference, value).Float64()
	return share
}

func judge(ctx context.Context, seed uint64) (v verdict) {
	c := drawAwkward(seed)
	v = verdict{about: fmt.Sprintf("seed %d (%v)", seed, c), loss: c.loss, kind: c.kind, outcome: "error"}
	defer func() {
		if cause := recover(); cause != nil {
			v.fault("panic: %v\n%s", cause, debug.Stack())
		}
	}()
	n, _ := c.a.Dims()
	c.settings.TimeLimit = patience + time.Duration(n)*patiencePerRow
	if seed%3 == 0 { // small fits then take the ways of large ones
		ctx = route.Without(ctx, route.Polishing)
	}
	res, err := problems.Fit(ctx, c.a, c.problem, &c.settings)
	if err != nil {
		v.fault("error: %v", err)
		return v
	}
	if at := outOfBounds(c.problem, res.Coefficients); at >= 0 {
		v.fault("out of bounds: coefficient %d is %v", at, res.Coef[at])
		return v
	}
	p := reference.New(c.a, c.problem, !c.settings.NoIntercept)
	got := p.At(res.Coefficients)
	best, err := p.Minimize(ctx, got)
	if err != nil {
		v.fault("error on orthonormal columns: %v", err)
	}
	condition, tol, above := p.Condition(), cmp.Or(c.settings.Tol, 1e-6), excess(got.Value, best.Value)
	v.outcome = fmt.Sprint(res.Status, " ", res.Proof)
	v.about += fmt.Sprintf(": condition %.1e, %s at a gap of %.1e, %.1e above the optimum", condition, v.outcome, res.Gap, above)

	if strings.Contains(fmt.Sprint(res.Warnings), "withdrawn") {
		v.fault("withdrawn proof: %q", res.Warnings)
	}
	value, _ := got.Value.Float64()
	var level float64
	if res.Exact {
		level = p.ExactLevel(got, exactResidual, exactRounding)
	}
	exact := max(value, res.Objective) <= level
	if !exact && !(math.Abs(res.Objective-value) <= objectiveTol*value) {
		v.fault("wrong objective: %v, but the coefficients give %v", res.Objective, value)
	}
	if res.Proof == problems.Verified || *judgeConditional {
		if math.IsNaN(res.LowerBound) || big.NewFloat(res.LowerBound).Cmp(best.Value) > 0 {
			v.fault("false bound: %.17g, but a point has the value %.20g", res.LowerBound, best.Value)
		}
		if res.Status == problems.Converged && !exact && above > tol+gapSlack {
			v.fault("false convergence: at %v, but a point has the value %.17g", value, best.Value)
		}
	}

	v.due = c.settings.Tol == 0 && c.settings.MaxIter == 0 && condition < solvableCondition && res.Status != problems.Separable
	v.missed = v.due && res.Status != problems.Converged
	if v.missed {
		nearest := excess(p.Round(best).Value, best.Value)
		v.unroundable = nearest > tol
		v.about += fmt.Sprintf(", which rounds to %.1e above itself", nearest)
	}
	return v
}

// convergence counts the fits that should converge.
type convergence struct{ due, missed, unroundable int }

func (c convergence) with(v verdict) convergence {
	c.due++
	if v.missed {
		c.missed++
	}
	if v.unroundable {
		c.unroundable++
	}
	return c
}

func (c convergence) String() string {
	return fmt.Sprintf("%7.3f%% of %d converged; %d missed, %d of them where the rounded optimum does too",
		100*(1-float64(c.missed)/float64(c.due)), c.due, c.missed, c.unroundable)
}

func logTable[V any](t *testing.T, title string, rows map[string]V) {
	t.Helper()
	for _, name := range slices.Sorted(maps.Keys(rows)) {
		title += fmt.Sprintf("\n%-28s %v", name, rows[name])
	}
	t.Log(title)
}

// TestVerifiedBoundsAreTrue judges fits of awkward problems in extended precision. It runs longer with:
//
//	go test ./problems -run VerifiedBounds -v -seeds 100000 -timeout 1h
func TestVerifiedBoundsAreTrue(t *testing.T) {
	defer debug.SetGCPercent(debug.SetGCPercent(400)) // math/big leaves much garbage on a small heap
	all := slices.Collect(seeds(500))
	verdicts := make([]verdict, len(all))
	var workers errgroup.Group
	workers.SetLimit(runtime.GOMAXPROCS(0))
	for k, seed := range all {
		workers.Go(func() error {
			verdicts[k] = judge(t.Context(), seed)
			return t.Context().Err()
		})
	}
	if err := workers.Wait(); err != nil {
		t.Fatal(err)
	}

	var total, ofSmooth, ofNorms convergence
	outcomes, faults := map[string]int{}, map[string]int{}
	byLoss, byKind := map[string]convergence{}, map[string]convergence{}
	for _, v := range verdicts {
		outcomes[v.outcome]++
		for _, fault := range v.faults {
			t.Errorf("%s: %s", v.about, fault)
			name, _, _ := strings.Cut(fault, ":")
			faults[name]++
		}
		if v.due {
			total = total.with(v)
			byLoss[v.loss] = byLoss[v.loss].with(v)
			byKind[v.kind] = byKind[v.kind].with(v)
		}
		if isNorm := slices.Contains([]string{"quantile", "l1", "lp", "linf"}, v.loss); v.due && isNorm {
			ofNorms = ofNorms.with(v)
		} else if v.due {
			ofSmooth = ofSmooth.with(v)
		}
		if v.missed {
			t.Logf("missed %s", v.about)
		}
	}
	logTable(t, "by status and proof:", outcomes)
	logTable(t, "by loss:", byLoss)
	logTable(t, "by kind:", byKind)
	t.Logf("of %d problems, false claims: %v", len(all), faults)
	t.Logf("with default settings and a condition number below %g: %v", solvableCondition, total)

	checkMisses(t, "smooth losses", ofSmooth, missShare)
	checkMisses(t, "norms", ofNorms, normMissShare)
	if verified := outcomes["converged verified"]; 2*verified < total.due {
		t.Errorf("only %d fits converged with a verified bound, of %d that should", verified, total.due)
	}
}

// checkMisses takes their number as Poisson. It allows four standard deviations, and two more for a small sample.
func checkMisses(t *testing.T, of string, c convergence, share float64) {
	t.Helper()
	expected := share * float64(c.due)
	missed := c.missed - c.unroundable
	t.Logf("%s: %v", of, c)
	if float64(missed) > expected+4*math.Sqrt(expected)+2 {
		t.Errorf("%s: %d of %d did not converge, though float64 coefficients can", of, missed, c.due)
	}
}

// referenceOptimum returns the least value that extended precision finds, from a fit with no intercept.
func referenceOptimum(t *testing.T, a *mat.Dense, problem problems.Problem, res *problems.Result) float64 {
	t.Helper()
	p := reference.New(a, problem, false)
	best, err := p.Minimize(t.Context(), p.At(res.Coefficients))
	if err != nil {
		t.Fatal(err)
	}
	value, _ := best.Value.Float64()
	return value
}
