package main

import (
	"encoding/json"
	"regexp"
	"testing"

	"github.com/msbacon/msbacon-sparse/problems"
	"github.com/msbacon/msbacon-sparse/problems/dataset"
	"github.com/msbacon/msbacon-sparse/problems/estimator"
	"github.com/msbacon/msbacon-sparse/problems/model"
)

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
