package main

import (
	"encoding/json"
	"fmt"
	"strings"
	"testing"

	"github.com/msbacon/msbacon-sparse/problems/model"
)

func TestPathAndValidationMatchColdFits(t *testing.T) {
	enter(t, nil)
	var r struct {
		Path       []struct{ Objective float64 }
		Validation struct {
			Best   int
			Scores []struct{ L1, L2 float64 }
		}
	}
	for _, line := range []string{
		"path testdata/reviews.svm --l1 2 --l2 1 --penalties 1,4 --coef x.txt",
		"cv testdata/reviews.svm --folds 3 --seed 7 --count 4 --ratio 0.001 -o m.json --report cv.html",
	} {
		stdout, _ := invoke(t, exitOK, line+" --json")
		must(t, json.Unmarshal([]byte(stdout), &r))
	}
	cold := reportOf(t, exitOK, "fit testdata/reviews.svm --l1 4 --l2 2")
	near(t, "the first objective", r.Path[0].Objective, cold.Objective, 2e-6*cold.Objective)
	near(t, "numbers in x.txt", float64(len(strings.Fields(contents(t, "x.txt")))), float64(2*cold.Cols), 0)
	v := r.Validation
	best := v.Scores[v.Best]
	near(t, "the grid's ratio", v.Scores[3].L2/v.Scores[0].L2, 0.001, 1e-12)
	if loadModel(t, "m.json").Penalty != (model.Penalty{L1: best.L1, L2: best.L2}) || !strings.Contains(contents(t, "cv.html"), "Held-out loss") {
		t.Errorf("the model or the page does not follow %+v", v)
	}
}

func TestPathOfEmptyColumns(t *testing.T) {
	enter(t, wideFiles)
	invoke(t, exitOK, "path w.svm --loss squared --no-intercept --l1 1 --penalties 8,1 --tol 1e-12 --coef x.txt")
	lines := strings.Split(contents(t, "x.txt"), "\n")
	for col, want := range map[int][2]float64{0: {0, 0}, 1: {0, 1}, 64: {1, 2.75}, wideCols - 1: {3.5, 63.0 / 16}} {
		var strong, weak float64 // soft thresholding gives (ab − l1)/a²
		_, err := fmt.Sscan(lines[col], &strong, &weak)
		must(t, err)
		near(t, "the strong fit", strong, want[0], 1e-5)
		near(t, "the weak fit", weak, want[1], 1e-5)
	}
}
