package main

import (
	"context"
	"io"
	"math"
	"os"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/msbacon/msbacon-sparse/problems"
	"github.com/msbacon/msbacon-sparse/problems/dataset"
)

func TestCheckpointHoldsTheBestPointSoFar(t *testing.T) {
	enter(t, nil)
	c := fitCommand{fitFlags: fitFlags{Data: []string{"testdata/reviews.svm"}, ModelFormat: "json"}}
	c.Solver.Tol, c.Checkpoint = 1e-9, "c.json"
	j, err := c.job(alone())
	must(t, err)
	var first problems.Iteration
	j.options.Settings.Progress = func(it problems.Iteration) {
		if it.Stats.OuterIterations == 1 {
			first = it
		} else if it.Stats.OuterIterations == 2 {
			must(t, os.Rename("c.json", "early.json"))
		}
	}
	must(t, j.run(context.Background(), &console{io.Discard, io.Discard}))
	early := loadModel(t, "early.json")
	if last := loadModel(t, "c.json"); early.Certificate.Status != "interrupted" || last.Certificate.Status != "converged" {
		t.Errorf("the checkpoints are %s and %s", early.Certificate.Status, last.Certificate.Status)
	}
	data, err := dataset.Open("testdata/reviews.svm")
	must(t, err)
	var z mat.VecDense
	z.MulVec(mat.DenseCopyOf(data.X), mat.NewVecDense(len(early.Coef), early.Coef))
	value := floats.Dot(early.Coef, early.Coef) / 2
	for i, y := range data.Y {
		value += math.Log1p(math.Exp(-y * (z.AtVec(i) + early.Intercept[0])))
	}
	near(t, "the value at the first checkpoint", value, first.Objective, 1e-9*value)
}

func TestOneLineStartsAndResumes(t *testing.T) {
	enter(t, nil)
	for _, line := range []string{"fit testdata/reviews.svm", "solve testdata/curve.mtx testdata/curve_b.mtx --p 8"} {
		cold := reportOf(t, exitOK, line)
		line += " --checkpoint c.json --start ./c.json"
		if _, stderr := invoke(t, exitUnproved, line+" --max-iter 2"); !strings.Contains(stderr, "started afresh") {
			t.Errorf("%s: no word of the missing checkpoint in %s", line, stderr)
		}
		if code, _, stderr := inGoroutines(t, 2, line+" --max-iter 1"); code != exitOK && code != exitUnproved {
			t.Errorf("%s: exit %d\n%s", line, code, stderr)
		}
		resumed := reportOf(t, exitOK, line)
		near(t, line, resumed.Objective, cold.Objective, 1e-6*cold.Objective)
		if resumed.Counts["outer_iterations"] >= cold.Counts["outer_iterations"] {
			t.Errorf("%s: resuming takes %v, and starting cold %v", line, resumed.Counts, cold.Counts)
		}
		must(t, os.Remove("c.json"))
	}
	invoke(t, exitUsage, "cv testdata/reviews.svm --checkpoint c.json")
	invoke(t, exitUsage, "fit testdata/reviews.svm --checkpoint c.json -o c.json")
}

func TestStartSavesIterations(t *testing.T) {
	enter(t, nil)
	cold := reportOf(t, exitOK, fitMembers+" -o m.json")
	if warm := reportOf(t, exitOK, fitMembers+" --start m.json"); warm.Counts["outer_iterations"] >= cold.Counts["outer_iterations"] {
		t.Errorf("warm %v, cold %v", warm.Counts, cold.Counts)
	}
}
