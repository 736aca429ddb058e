package estimator_test

import (
	"bytes"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/msbacon/msbacon-sparse/problems/dataset"
	"github.com/msbacon/msbacon-sparse/problems/estimator"
	"github.com/msbacon/msbacon-sparse/problems/model"
)

func readText(t *testing.T, opts *dataset.Options, content string) (*dataset.Data, error) {
	t.Helper()
	path := filepath.Join(t.TempDir(), "table")
	if err := os.WriteFile(path, []byte(content), 0o666); err != nil {
		t.Fatal(err)
	}
	return dataset.Read(t.Context(), opts, path)
}

// fitText returns the model of a table, as it comes back from its file.
func fitText(t *testing.T, reading *dataset.Options, loss, content string) *model.Model {
	t.Helper()
	d, err := readText(t, reading, content)
	if err != nil {
		t.Fatal(err)
	}
	m, _, err := estimator.Fit(t.Context(), d, &estimator.Options{Loss: model.Loss{Name: loss}, Penalty: &model.Penalty{L2: 0.01}})
	if err != nil {
		t.Fatal(err)
	}
	var saved bytes.Buffer
	if err := m.Write(&saved); err != nil {
		t.Fatal(err)
	}
	m, err = model.Read(&saved)
	if err != nil {
		t.Fatal(err)
	}
	return m
}

// scoreBothWays returns the score of a record and its number of unseen categories, or "refused". It checks that
// ScoreRecord and Predict agree on them.
func scoreBothWays(t *testing.T, m *model.Model, record map[string]string) string {
	t.Helper()
	const refused = "refused"
	direct, z := refused, make([]float64, 1)
	if unseen, err := m.ScoreRecord(z, record); err == nil {
		direct = fmt.Sprintf("%.12g %d", z[0], unseen)
	}
	header, row := "id", "r1"
	for name, cell := range record {
		header, row = header+"\t"+name, row+"\t"+cell
	}
	read := refused
	if d, err := readText(t, estimator.ReadOptions(m, nil), header+"\n"+row+"\n"); err == nil {
		p, err := estimator.Predict(m, d, nil)
		if err != nil {
			t.Fatal(err)
		}
		read = fmt.Sprintf("%.12g %d", p.Scores[0], p.UnseenCategories)
	}
	if direct != read {
		t.Errorf("%q: ScoreRecord gives %s, and Predict %s", record, direct, read)
	}
	return direct
}

func TestScoreRecordAgreesWithPredict(t *testing.T) {
	spellings := strings.Split("3003|3003.0|3003,0|3003.00|03003|3.1|3.10|3,1|2.5|2.50|1e3|1000|12e999|inf|-0|+7|7| 7 |1.5D2|3D1|12.500|1,234|1.234,5|"+
		"1,234.5|1.234.567|1 234|(4)|$5|$1,200|5 €|2,5 €|CHF 5|5%||NA|null|?|.|None|true|FALSE|beta|caf\u00e9|cafe\u0301|0x10|1_0|"+
		"1790000000000000001|1790000000000000001.0|2024-01-31|20240131|01/02/2024|31.01.2024", "|")
	const header = "y\ta\tfee\tzip\tword\tday\n"
	tables := []string{
		"1\t1.5\t$2\t3003\t3.10\t13/01/2024\n4\t2\t$7\t2.50\tbeta\t02/01/2024\n2\t7\t3\t7\tcaf\u00e9\t04/01/2024\n8\t3\t1\t7\ttrue\t05/01/2024\n",
		"1\t1,5\t2 €\t3003\t3003\t2024-01-13\n4\t2\t7\t3,1\tbeta\t2024-01-02\n2\t7\t3\t3,10\t12e999\t2024-01-04\n",
		"1\t1\t2\t1790000000000000001\tp\t2024-01-13\n4\t2\t7\t1000\tq\t2024-01-02\n",
	}
	random, scored := rand.New(rand.NewPCG(20, 1)), 0
	for _, rows := range tables {
		for _, fill := range []bool{false, true} {
			content := header + rows
			if fill {
				content += "3\t\t\t\t\t\n"
			}
			m := fitText(t, &dataset.Options{Target: "y", Categorical: []string{"zip"}, Dates: []string{"day"}, FillMissing: fill}, "squared", content)
			for range 200 {
				record := map[string]string{"a": "1", "fee": "2", "zip": "7", "word": "beta", "day": "2024-01-02"}
				for range 2 {
					record[[]string{"a", "fee", "zip", "word", "day"}[random.IntN(5)]] = spellings[random.IntN(len(spellings))]
				}
				if scoreBothWays(t, m, record) != "refused" {
					scored++
				}
			}
		}
	}
	if scored < 300 {
		t.Errorf("only %d records were scored", scored)
	}
}

// handMade is a model of the given version, with a column of the categories 3003, 3.1 and +Inf whose coefficients
// are 10, 20 and 30, and a numeric one whose coefficient is 1.
const handMade = `{"format": "msbacon-sparse model", "version": %d, "loss": {"name": "squared"}, "penalty": {"l1": 0, "l2": 1},
"certificate": {"status": "converged", "objective": 1, "lower_bound": 1, "gap": 0}, "target": "y",
"columns": [{"name": "g", "categories": ["+Inf", "3.1", "3003", "beta"]%s}, {"name": "a"}],
"index_base": 1, "cols": 5, "intercept": [0], "coef": [30, 20, 10, 40, 1]}`

func TestEachVersionMatchesCategoriesAsItsFitDid(t *testing.T) {
	for _, c := range []struct{ g, a, old, text string }{
		{"3003", "0", "10 0", "10 0"},
		{"3003.0", "0", "10 0", "10 0"},
		{"3.003e3", "0", "10 0", "0 1"},
		{"03003", "0", "0 1", "0 1"},
		{"3.10", "0", "20 0", "0 1"},
		{"12e999", "0", "30 0", "0 1"},
		{"beta", "1.250", "41.25 0", "41.25 0"},
		{"beta", "2,5 €", "42.5 0", "42.5 0"},
		{"beta", "1,250", "refused", "refused"},
	} {
		for file, want := range map[string]string{
			fmt.Sprintf(handMade, 1, ""):                  c.old,
			fmt.Sprintf(handMade, 2, ""):                  c.old,
			fmt.Sprintf(handMade, 3, `, "match": "text"`): c.text,
		} {
			m, err := model.Read(strings.NewReader(file))
			if err != nil {
				t.Fatal(err)
			}
			if got := scoreBothWays(t, m, map[string]string{"g": c.g, "a": c.a}); got != want {
				t.Errorf("%q, %q with %.48s: got %s, want %s", c.g, c.a, file, got, want)
			}
		}
	}
}

func TestNumericCategoriesMatchByValue(t *testing.T) {
	m := fitText(t, &dataset.Options{Target: "y", Categorical: []string{"g"}}, "squared", "y,g\n1,2.50\n5,3.00\n9,3003.0\n")
	for own, others := range map[string][]string{"2.50": {"2.5", "2,5"}, "3.00": {"3", "3.0"}, "3003": {"3003.0", "3.003e3"}} {
		want := scoreBothWays(t, m, map[string]string{"g": own})
		for _, other := range others {
			if got := scoreBothWays(t, m, map[string]string{"g": other}); got != want || !strings.HasSuffix(got, " 0") {
				t.Errorf("%s gives %s, and %s gives %s", other, got, own, want)
			}
		}
	}
}
