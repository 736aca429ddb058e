package model

import (
	"bytes"
	"encoding/json"
	"errors"
	"io"
	"math"
	"math/rand/v2"
	"os"
	"reflect"
	"slices"
	"strings"
	"sync"
	"testing"

	"golang.org/x/text/encoding/unicode"
)

func version1(t testing.TB) string {
	text, err := os.ReadFile("../../testdata/model-v1.json")
	if err != nil {
		t.Fatal(err)
	}
	return string(text)
}

func TestVersion1Loads(t *testing.T) {
	want := &Model{
		Loss: Loss{Name: "logistic"}, Penalty: Penalty{L2: 1}, Classes: []float64{0, 1},
		IndexBase: 1, Coef: []float64{1.5, 0, -2}, Intercept: []float64{0.25},
		Certificate: Certificate{Status: "iteration_limit", Objective: 4, LowerBound: 3, Gap: 0.25},
	}
	text := version1(t)
	utf16, _ := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(text)
	for _, saved := range []string{text, "\ufeff" + strings.ReplaceAll(text, "\n", "\r\n"), utf16} {
		if got, err := Read(strings.NewReader(saved)); err != nil || !reflect.DeepEqual(got, want) {
			t.Errorf("got %+v, %v; want %+v", got, err, want)
		}
	}
}

// The file is as the command wrote it in version 1, which has no proof. None may be made up.
func TestVersion1FitLosesNothing(t *testing.T) {
	saved, err := os.ReadFile("testdata/members-v1.json")
	if err != nil {
		t.Fatal(err)
	}
	m, err := Read(bytes.NewReader(saved))
	if err != nil {
		t.Fatal(err)
	}
	var again bytes.Buffer
	if err := m.Write(&again); err != nil {
		t.Fatal(err)
	}
	var got, want map[string]any
	if err := errors.Join(json.Unmarshal(again.Bytes(), &got), json.Unmarshal(saved, &want)); err != nil {
		t.Fatal(err)
	}
	want["version"] = float64(version)
	if !reflect.DeepEqual(got, want) {
		t.Errorf("written again, the model is %v, want %v", got, want)
	}
}

func TestProofReadsBack(t *testing.T) {
	for _, proof := range []string{"verified", "conditional"} {
		m := &Model{Loss: Loss{Name: "linf"}, Intercept: []float64{0}, Certificate: Certificate{Proof: proof}}
		var text bytes.Buffer
		if err := m.Write(&text); err != nil {
			t.Fatal(err)
		}
		if got, err := Read(&text); err != nil || !reflect.DeepEqual(got, m) {
			t.Errorf("got %+v, %v; want %+v", got, err, m)
		}
	}
}

func TestNumbersReadBackExactly(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	m := &Model{Loss: Loss{Name: "lp", P: 10.0 / 3}, Intercept: []float64{math.Pi}}
	m.Coef = []float64{0, math.Copysign(0, -1), math.MaxFloat64, math.SmallestNonzeroFloat64}
	for len(m.Coef) < 20000 {
		if v := math.Float64frombits(rng.Uint64()); !notFinite(v) {
			m.Coef = append(m.Coef, v)
		}
	}
	for j := range m.Coef {
		m.Indices = append(m.Indices, 1<<63+uint64(j))
	}
	for _, m := range []*Model{m, {Loss: Loss{Name: "linf"}, Intercept: []float64{0}}} {
		var text bytes.Buffer
		if err := m.Write(&text); err != nil {
			t.Fatal(err)
		}
		var plain struct{ Coef []float64 }
		sameBits := func(a, b float64) bool { return math.Float64bits(a) == math.Float64bits(b) }
		if err := json.Unmarshal(text.Bytes(), &plain); err != nil || !slices.EqualFunc(plain.Coef, m.Coef, sameBits) {
			t.Errorf("%s: encoding/json reads other coefficients (error %v)", m.Loss.Name, err)
		}
		if got, err := Read(&text); err != nil || !reflect.DeepEqual(got, m) {
			t.Errorf("%s: the model read back differs (error %v)", m.Loss.Name, err)
		}
	}
}

func TestReadRefuses(t *testing.T) {
	for _, c := range []struct{ old, new, want string }{
		{`"version": 1`, `"version": 4, "tree": {}`, "version 4, and this program reads up to version 3"},
		{`"version": 1,`, ``, "version is missing"},
		{`msbacon-sparse model`, `other`, "not a saved model"},
		{"-2]\n}\n", "-", "line 11"},
		{"-2]\n}", "-2]\n}}", "line 12"},
		{`"cols": 3`, `"cols": "3"`, "line 9: unexpected string"},
		{`"cols": 3`, `"cols": 4`, "cols is 4"},
		{`"cols": 3`, `"cols": 3, "scale": 2`, "scale"},
		{`"cols": 3`, `"cols": 3, "indices": [1, 2]`, "2 indices for 3 columns"},
		{`"cols": 3`, `"cols": 3, "indices": [1, 2, 2]`, "ascending"},
		{`"cols": 3`, `"cols": 3, "indices": [1, 2, -3]`, "feature index"},
		{`"index_base": 1,`, ``, "missing"},
		{`"index_base": 1`, `"index_base": 2`, "index base"},
		{`"gap": 0.25`, `"gap": null`, "missing"},
		{`"gap": 0.25`, `"gap": 0.25, "proof": "likely"`, "want verified or conditional"},
		{`"l1": 0, `, ``, "missing"},
		{`1.5`, `null`, "null"},
		{`1.5`, `1e999`, "finite"},
		{`[0.25]`, `0.25`, "want an array"},
		{`[0.25]`, `[]`, "0 intercepts"},
		{`[0, 1]`, `[1, 0]`, "ascending"},
		{`[0, 1]`, `[0, 1, 2]`, "3 classes"},
		{`"logistic"`, `"hinge"`, "unknown loss"},
		{`"logistic"`, `"logistic", "p": 2`, "takes no p"},
		{`"logistic"`, `"lp"`, "at least 1"},
		{`"l2": 1`, `"l2": -1`, "negative"},
	} {
		_, err := Read(strings.NewReader(strings.Replace(version1(t), c.old, c.new, 1)))
		if err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%q → %q: error %v, want %q", c.old, c.new, err, c.want)
		}
	}
}

func TestWriteRefusesWhatJSONCannotHold(t *testing.T) {
	for _, m := range []Model{
		{Loss: Loss{Name: "lp", P: math.Inf(1)}, Intercept: []float64{0}},
		{Loss: Loss{Name: "linf"}, Intercept: []float64{0}, Coef: []float64{1, math.NaN()}},
	} {
		var text bytes.Buffer
		if err := m.Write(&text); err == nil || text.Len() > 0 {
			t.Errorf("%+v: wrote %d bytes, error %v", m, text.Len(), err)
		}
	}
}

func TestScore(t *testing.T) {
	coef := []float64{1, 10, 100, 1000}
	var wg sync.WaitGroup
	for _, c := range []struct {
		m            *Model
		indices      []uint64
		values, want []float64
		unseen       int
	}{
		{&Model{Coef: coef, Intercept: []float64{0.5}}, []uint64{3, 0, 4}, []float64{2, 3, 7}, []float64{2003.5}, 1},
		{&Model{Coef: coef, Intercept: []float64{0}, IndexBase: 1}, []uint64{0, 1, 4, 1 << 63}, nil, []float64{1001}, 2},
		{&Model{Coef: coef, Intercept: []float64{1, 2}, Indices: []uint64{7, 1 << 40}}, []uint64{1 << 40, 1, 7}, []float64{2, 5, 3}, []float64{204, 2032}, 1},
	} {
		for range 4 {
			wg.Go(func() {
				z := slices.Repeat([]float64{math.NaN()}, len(c.want))
				unseen, err := c.m.Score(z, c.indices, c.values)
				if err != nil || unseen != c.unseen || !slices.Equal(z, c.want) {
					t.Errorf("got %v, %d, %v; want %v, %d", z, unseen, err, c.want, c.unseen)
				}
			})
		}
	}
	wg.Wait()

	m, z, row := Model{Coef: coef, Intercept: []float64{0}}, []float64{0}, []uint64{1}
	for _, values := range [][]float64{{1, 2}, {math.NaN()}} {
		if _, err := m.Score(z, row, values); err == nil {
			t.Errorf("values %v for one index were accepted", values)
		}
	}
	if n := testing.AllocsPerRun(10, func() { _, _ = m.Score(z, row, nil) }); n > 0 {
		t.Errorf("Score allocates %v times", n)
	}
}

// Whatever Read accepts can be scored and written again.
func FuzzRead(f *testing.F) {
	f.Add(version1(f))
	f.Add(tableModel(f))
	f.Add(lesserFirst)
	f.Fuzz(func(t *testing.T, text string) {
		m, err := Read(strings.NewReader(text))
		if err != nil {
			return
		}
		z := slices.Clone(m.Intercept)
		if _, err := m.Score(z, []uint64{0, 1, 2, 3}, nil); err != nil {
			t.Error(err)
		}
		m.Label(z)
		if err := m.Write(io.Discard); err != nil && !strings.Contains(text, "solver_type") {
			t.Error(err)
		}
	})
}

func BenchmarkWriteMillion(b *testing.B) {
	rng := rand.New(rand.NewPCG(1, 2))
	m := Model{Loss: Loss{Name: "linf"}, Intercept: []float64{0}, Coef: make([]float64, 1e6)}
	for j := range m.Coef {
		m.Coef[j] = rng.NormFloat64()
	}
	for b.Loop() {
		if err := m.Write(io.Discard); err != nil {
			b.Fatal(err)
		}
	}
}
