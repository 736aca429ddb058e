package estimator_test

import (
	"bytes"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/msbacon/msbacon-sparse/problems/dataset"
	"github.com/msbacon/msbacon-sparse/problems/estimator"
	"github.com/msbacon/msbacon-sparse/problems/model"
)

func TestSavedModelFillsAndReadsDatesAsTheFitDid(t *testing.T) {
	check := func(err error) {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
	}
	read := func(opts *dataset.Options, content string) *dataset.Data {
		t.Helper()
		path := filepath.Join(t.TempDir(), "table.csv")
		check(os.WriteFile(path, []byte(content), 0o666))
		d, err := dataset.Read(t.Context(), opts, path)
		check(err)
		return d
	}
	train := read(&dataset.Options{Target: "y", FillMissing: true, Dates: []string{"day"}},
		"y,a,day,flag\n1,2,13/01/1970,true\n4,,02/01/1970,false\n2,7,04/01/1970,\n8,3,05/01/1970,true\n")
	fitted, _, err := estimator.Fit(t.Context(), train, &estimator.Options{Loss: model.Loss{Name: "squared"}, Penalty: &model.Penalty{L2: 1}})
	check(err)
	var saved bytes.Buffer
	check(fitted.Write(&saved))
	m, err := model.Read(&saved)
	check(err)

	// The columns of A are a, its indicator, day, and flag = (missing), false and true.
	rows := map[string][]float64{
		"NA,03/02/1970,TRUE": {4, 1, 33, 0, 0, 1},
		"5,,":                {5, 0, 5, 1, 0, 0}, // no day was missing in the fit
	}
	for line, x := range rows {
		want := m.Intercept[0]
		for j, v := range x {
			want += m.Coef[j] * v
		}
		p, err := estimator.Predict(m, read(estimator.ReadOptions(m, nil), "a,day,flag\n"+line+"\n"), nil)
		check(err)
		cells, z := strings.Split(line, ","), make([]float64, 1)
		_, err = m.ScoreRecord(z, map[string]string{"a": cells[0], "day": cells[1], "flag": cells[2]})
		check(err)
		if math.Abs(p.Values[0]-want) > 1e-12 || math.Abs(z[0]-want) > 1e-12 {
			t.Errorf("%s: Predict gives %v and ScoreRecord %v, want %v", line, p.Values[0], z[0], want)
		}
	}
}
