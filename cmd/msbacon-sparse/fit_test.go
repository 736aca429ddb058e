package main

import (
	"context"
	"encoding/json"
	"fmt"
	"io"
	"math"
	"math/rand/v2"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/msbacon/msbacon-sparse/problems"
	"github.com/msbacon/msbacon-sparse/problems/dataset"
	"github.com/msbacon/msbacon-sparse/problems/estimator"
	"github.com/msbacon/msbacon-sparse/problems/model"
)

// oddsFile has two groups, with odds 1:3 and 3:1.
const oddsFile = "1 1:1\n-1 1:1\n-1 1:1\n-1 1:1\n1 1:2\n1 1:2\n1 1:2\n-1 1:2\n"

func TestPaperScheduleReachesAClosedForm(t *testing.T) {
	enter(t, map[string]string{"odds.svm": oddsFile})
	want := 2*math.Log(4) + 6*math.Log(4.0/3)
	for _, distance := range []string{"", " --distance 10", " --distance 1e-9"} {
		r := reportOf(t, exitOK, "fit odds.svm --l2 0 --schedule paper"+distance)
		near(t, "objective", r.Objective, want, 1e-6*want)
		if r.Schedule != "paper" || r.Status != "converged" || r.Bound > want {
			t.Errorf("%q: report %+v", distance, r)
		}
	}
}

func TestPaperFlagsAreChecked(t *testing.T) {
	enter(t, map[string]string{"odds.svm": oddsFile})
	for flags, want := range map[string]string{
		"--distance 1":                    "only to --schedule paper",
		"--schedule paper --distance 0":   "above 0",
		"--schedule paper --distance inf": "finite",
		"--schedule quick":                "adaptive",
	} {
		if _, stderr := invoke(t, exitUsage, "fit odds.svm "+flags); !strings.Contains(stderr, want) {
			t.Errorf("%s: got %q, want %q in it", flags, stderr, want)
		}
	}
}

// The solver's proof is overwritten, so that both kinds are seen on the same data.
func TestEveryOutputCarriesTheProof(t *testing.T) {
	enter(t, nil)
	for proof, want := range map[problems.Proof]struct{ summary, verdict string }{
		problems.Verified:    {"(verified)", "converged: the objective is proved"},
		problems.Conditional: {"(conditional: it holds unless columns", "converged, with a conditional proof"},
	} {
		c := fitCommand{fitFlags: fitFlags{Data: []string{"testdata/reviews.svm"}, Output: "m.json", ModelFormat: "json"}}
		c.Solver.Tol, c.Checkpoint, c.Report = 1e-6, "c.json", "fit.html"
		j, err := c.job(alone())
		must(t, err)
		j.solve = func(ctx context.Context, a *answer) (*problems.Result, error) {
			r, err := fitOnce(ctx, a)
			must(t, err)
			r.Proof = proof
			return r, nil
		}
		var summary strings.Builder
		must(t, j.run(t.Context(), &console{&summary, io.Discard}))
		if !strings.Contains(summary.String(), want.summary) {
			t.Errorf("the summary lacks %q:\n%s", want.summary, &summary)
		}
		if page := contents(t, "fit.html"); !strings.Contains(page, want.summary) || !strings.Contains(page, want.verdict) {
			t.Errorf("the page lacks one of %q", want)
		}
		for _, path := range []string{"m.json", "c.json"} {
			if got := loadModel(t, path).Certificate.Proof; got != proof.String() {
				t.Errorf("%s has the proof %q, want %v", path, got, proof)
			}
		}
	}
}

func TestReportsHaveTheProofOfTheirModels(t *testing.T) {
	enter(t, nil)
	for line, steps := range map[string]int{
		"fit testdata/reviews.svm":                           0,
		"cv testdata/reviews.svm --penalties 10,1 --folds 2": 0,
		"path testdata/reviews.svm --penalties 10,1":         2,
	} {
		stdout, _ := invoke(t, exitOK, line+" --json -o m.json")
		var r struct {
			Proof string
			Path  []struct{ Proof string }
		}
		must(t, json.Unmarshal([]byte(stdout), &r))
		want := loadModel(t, "m.json").Certificate.Proof
		if want == "" || r.Proof != want || len(r.Path) != steps {
			t.Errorf("%s: the report has %+v, and the model %q", line, r, want)
		}
		for k, step := range r.Path {
			if step.Proof != want {
				t.Errorf("%s: fit %d has the proof %q, want %q", line, k, step.Proof, want)
			}
		}
	}
}

func TestRowOfWeightZeroMayHoldAnyTarget(t *testing.T) {
	for _, c := range []struct{ flags, targets, odd string }{
		{"--loss poisson", "0 1 4", "-1"},
		{"--loss gamma", "0.5 1 4", "0"},
		{"--loss tweedie", "0 1 4", "-2"},
		{"--loss binomial", "0.2 0.5 1", "7"},
		{"--loss logistic", "0 1", "-1"},
		{"--loss squared-hinge", "no yes", "maybe"},
		{"--class-weight balanced", "no yes", "maybe"},
		{"", "0 1", "0.5"},
		{"--loss multinomial", "1 2 3", "0"},
		{"", "b c d", "a"},
		{"", "007 7 08", "09"},
		{"", "2 10", "09"},
		{"--loss squared", "0 1 4", "1e300"},
		{"--loss huber", "0 1 4", "1e300"},
		{"--loss quantile", "0 1 4", "-1e300"},
		{"--loss linf", "0 1 4", "1e300"},
	} {
		t.Run(c.flags+" "+c.odd, func(t *testing.T) {
			rng, targets := rand.New(rand.NewPCG(1, 2)), strings.Fields(c.targets)
			var rows []string
			for i := range 24 {
				rows = append(rows, fmt.Sprintf("%.2f,%d,%s\n", rng.NormFloat64()+float64(i%len(targets)), 1+i%4, targets[i%len(targets)]))
			}
			odd := "3,0," + c.odd + "\n"
			enter(t, map[string]string{
				"without.csv": "a,w,y\n" + strings.Join(rows, ""),
				"with.csv":    "a,w,y\n" + odd + strings.Join(slices.Insert(rows, 9, odd), ""),
			})
			flags := " --target y --weights w --l2 1 --tol 1e-9 --json -o m.json --report r.html " + c.flags
			for _, line := range []string{"fit %s" + flags, "path %s --penalties 3,1" + flags, "cv %s --penalties 3,1" + flags, "predict m.json %s --weights w --json"} {
				want, got := outcomeOf(t, fmt.Sprintf(line, "without.csv")), outcomeOf(t, fmt.Sprintf(line, "with.csv"))
				if !slices.Equal(got.Classes, want.Classes) || !slices.Equal(got.Labels, want.Labels) || len(got.Metrics) != len(want.Metrics) {
					t.Fatalf("%s: got %+v, want %+v", line, got, want)
				}
				near(t, line, got.Objective, want.Objective, 1e-8*want.Objective)
				for k, s := range want.Validation.Scores {
					near(t, line, got.Validation.Scores[k].Mean, s.Mean, 1e-3*s.Mean)
				}
				for name, v := range want.Metrics {
					near(t, name, got.Metrics[name], v, 1e-12)
				}
			}
		})
	}
}

// outcome is the part of any command's report that a row of weight 0 must not change.
type outcome struct {
	Objective  float64
	Classes    []float64
	Labels     []string
	Metrics    map[string]float64
	Validation struct{ Scores []struct{ Mean float64 } }
}

func outcomeOf(t *testing.T, line string) (o outcome) {
	t.Helper()
	stdout, _ := invoke(t, exitOK, line)
	must(t, json.Unmarshal([]byte(stdout), &o))
	return o
}

func TestBadTargetIsBlamedOnARowWithWeight(t *testing.T) {
	enter(t, map[string]string{"d.csv": "a,w,y\n1,0,-5\n2,1,-1\n3,1,2\n"})
	if _, stderr := invoke(t, exitFailure, "fit d.csv --target y --weights w --loss poisson"); !strings.HasPrefix(stderr, "d.csv:3: count -1") {
		t.Errorf("got %s", stderr)
	}
}

func TestRanksAgreeOnRowsOfWeightZero(t *testing.T) {
	// The first rank gets only rows of weight 0.
	enter(t, map[string]string{"d.csv": "a,w,y\n" + strings.Repeat("1,0,maybe\n", 4) + strings.Repeat("1,1,no\n2,1,yes\n3,2,no\n4,1,yes\n", 2)})
	for _, line := range []string{"fit d.csv", "cv d.csv --folds 2 --penalties 1"} {
		line += " --target y --weights w --tol 1e-9 --json"
		want := outcomeOf(t, line)
		code, stdout, stderr := inGoroutines(t, 3, line)
		var got outcome
		if err := json.Unmarshal([]byte(stdout), &got); err != nil || code != exitOK || !slices.Equal(got.Labels, []string{"no", "yes"}) {
			t.Fatalf("%s: exit %d: %s%s", line, code, stdout, stderr)
		}
		near(t, line, got.Objective, want.Objective, 1e-8*want.Objective)
	}
}

// A Go program that asks for the same fit gets the command's JSON and summary, but for the times.
func TestLibraryGivesTheSameReport(t *testing.T) {
	enter(t, nil)
	data, err := dataset.Read(t.Context(), &dataset.Options{Target: "left", Drop: []string{"id"}}, "testdata/members.csv")
	must(t, err)
	e, err := estimator.New(data, &estimator.Options{
		Penalty:  &model.Penalty{L1: 1},
		Lower:    estimator.ColumnList{All: new(-1.0), ByName: map[string]float64{"plan": 0}},
		Settings: problems.Settings{Threads: 1, NoDual: true},
	})
	must(t, err)
	grid, folds := problems.Grid{Count: 3}, problems.Folds{Seed: 4}

	fit, err := e.Fit(t.Context())
	must(t, err)
	ofFit, err := e.Report(t.Context(), fit)
	must(t, err)
	ofPath, err := e.PathReport(e.Path(t.Context(), grid))
	must(t, err)
	cv, err := e.CrossValidate(t.Context(), grid, folds)
	must(t, err)

	times := regexp.MustCompile(`"seconds":\{[^}]*\}|(?m)^time .*\n`)
	for command, report := range map[string]*estimator.Report{
		"fit":                   ofFit,
		"path --count 3":        ofPath,
		"cv --count 3 --seed 4": e.ValidationReport(cv, folds),
	} {
		text, err := json.Marshal(report)
		must(t, err)
		line := command + " testdata/members.csv --target left --drop id --l1 1 --lower -1,plan=0 --threads 1"
		for flag, got := range map[string]string{"": report.String(), " --json": string(text) + "\n"} {
			want, _ := invoke(t, exitOK, line+flag)
			if times.ReplaceAllString(got, "") != times.ReplaceAllString(want, "") {
				t.Errorf("%s%s prints\n%s\nand the library gives\n%s", line, flag, want, got)
			}
		}
	}
}
