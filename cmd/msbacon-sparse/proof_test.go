package main

import (
	"context"
	"encoding/json"
	"io"
	"strings"
	"testing"

	"github.com/msbacon/msbacon-sparse/problems"
)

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
