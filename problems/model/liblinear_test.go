package model

import (
	"bytes"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"os/exec"
	"strconv"
	"strings"
	"testing"
)

const lesserFirst = "solver_type L2R_LR\nnr_class 2\nlabel 3 8\nnr_feature 2\nbias 2\nw\n1.5 \n-1 \n0.25 \n"

func TestReadLIBLINEAR(t *testing.T) {
	for _, text := range []string{lesserFirst, "\ufeff" + strings.ReplaceAll(lesserFirst, "\n", "\r\n")} {
		m, err := Read(strings.NewReader(text))
		must(t, err)
		if got := fmt.Sprint(m.Classes, m.Coef, m.Intercept, m.Label([]float64{0})); got != "[3 8] [-1.5 1] [-0.5]8" {
			t.Errorf("got %s", got)
		}
	}
	for _, c := range []struct{ old, new, want string }{
		{"L2R_LR", "ONECLASS_SVM", "line 1: LIBLINEAR's solver"},
		{"nr_class 2", "nr_class 0", "line 2"},
		{"3 8", "3 3", "repeated"},
		{"nr_feature 2", "nr_feature 2000000000", "ends too soon"},
		{"nr_feature 2", "nr_feature 1", "line 9: found \"0.25\" after"},
		{"1.5", "nan", "line 7"},
		{"5 \n-1 \n0.25 \n", "5 \n-1 \n0.2", "inside a number"},
	} {
		_, err := Read(strings.NewReader(strings.Replace(lesserFirst, c.old, c.new, 1)))
		if err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%q → %q: error %v, want %q", c.old, c.new, err, c.want)
		}
	}
}

func TestWriteLIBLINEARRefuses(t *testing.T) {
	for want, change := range map[string]func(*Model){
		"from 0":  func(m *Model) { m.IndexBase = 0 },
		"hashed":  func(m *Model) { m.Indices = []uint64{1, 2, 1 << 40} },
		"0.5":     func(m *Model) { m.Classes[1] = 0.5 },
		"text":    func(m *Model) { m.Labels = []string{"a", "b"} },
		"Poisson": func(m *Model) { m.Loss.Name, m.Classes = "poisson", nil },
	} {
		m, err := Read(strings.NewReader(version1(t)))
		must(t, err)
		change(m)
		var text bytes.Buffer
		if err := m.WriteLIBLINEAR(&text); err == nil || !strings.Contains(err.Error(), want) || text.Len() > 0 {
			t.Errorf("wrote %d bytes with error %v, want %q", text.Len(), err, want)
		}
	}
}

func TestAgreesWithLIBLINEAR(t *testing.T) {
	for _, tool := range []string{"liblinear-train", "liblinear-predict"} {
		if _, err := exec.LookPath(tool); err != nil {
			t.Skipf("%s is not on PATH", tool)
		}
	}
	t.Chdir(t.TempDir())
	run := func(line string) {
		args := strings.Fields(line)
		if out, err := exec.Command(args[0], args[1:]...).CombinedOutput(); err != nil {
			t.Fatalf("%s: %v\n%s", line, err, out)
		}
	}
	rng := rand.New(rand.NewPCG(5, 6))
	rows := [][]float64{{0, 0}} // without a bias, a tie
	for range 60 {
		rows = append(rows, []float64{rng.NormFloat64(), rng.NormFloat64()})
	}
	// agree compares m with what LIBLINEAR predicts from the file "model".
	agree := func(name string, m *Model, proba bool) {
		run(map[bool]string{false: "liblinear-predict", true: "liblinear-predict -b 1"}[proba] + " data model out")
		text, err := os.ReadFile("out")
		must(t, err)
		lines := strings.Split(string(text), "\n")
		var order []string
		if proba {
			order, lines = strings.Fields(lines[0])[1:], lines[1:]
		}
		z, p := make([]float64, len(m.Intercept)), make([]float64, len(m.Classes))
		for i, row := range rows {
			_, err := m.Score(z, []uint64{1, 2}, row)
			must(t, err)
			ours := []float64{m.Predict(z)}
			for _, label := range order {
				must(t, m.Probabilities(p, z))
				for k, class := range m.Classes {
					if fmt.Sprint(class) == label {
						ours = append(ours, p[k])
					}
				}
			}
			for k, field := range strings.Fields(lines[i]) {
				if theirs, err := strconv.ParseFloat(field, 64); err != nil || math.Abs(theirs-ours[k]) > 1e-5 {
					t.Fatalf("%s: row %d: we predict %v, LIBLINEAR %s", name, i, ours, lines[i])
				}
			}
		}
	}
	for _, labels := range [][]int{{1, -1}, {-1, 1}, {3, 8}, {8, 3}, {5, 9, 2}} {
		var data []byte
		for i, row := range rows {
			data = fmt.Appendf(data, "%d 1:%v 2:%v\n", labels[i%len(labels)], row[0], row[1])
		}
		must(t, os.WriteFile("data", data, 0o666))
		for _, flags := range []string{"-s 0", "-s 0 -B 2", "-s 6 -B 1", "-s 2", "-s 4 -B 1", "-s 11 -B 3"} {
			run("liblinear-train -q " + flags + " data model")
			text, err := os.ReadFile("model")
			must(t, err)
			m, err := Read(bytes.NewReader(text))
			must(t, err)
			agree(fmt.Sprint(labels, flags), m, bytes.Contains(text, []byte("R_LR")))
		}
	}
	for _, m := range []*Model{
		{Loss: Loss{Name: "logistic"}, Classes: []float64{3, 8}, Coef: []float64{1, -2}, Intercept: []float64{0}},
		{Loss: Loss{Name: "logistic"}, Classes: []float64{-1, 1}, Coef: []float64{1, -2}, Intercept: []float64{0.5}},
		{Loss: Loss{Name: "squared-hinge"}, Classes: []float64{3, 8}, Coef: []float64{1, -2}, Intercept: []float64{0.5}},
		{Loss: Loss{Name: "multinomial"}, Classes: []float64{0, 1}, Coef: []float64{1, -2, 3, 1}, Intercept: []float64{0.5, 0}},
		{Loss: Loss{Name: "multinomial"}, Classes: []float64{0, 1, 4}, Coef: []float64{1, -2, 0, 3, 1, 0}, Intercept: []float64{0, 1, 1}},
		{Loss: Loss{Name: "linf"}, Coef: []float64{1, -2}, Intercept: []float64{0.5}},
	} {
		m.IndexBase = 1
		var text bytes.Buffer
		must(t, m.WriteLIBLINEAR(&text))
		must(t, os.WriteFile("model", text.Bytes(), 0o666))
		agree(m.Loss.Name, m, bytes.Contains(text.Bytes(), []byte("R_LR")))
	}
}

func TestLIBLINEARModelOfOneClass(t *testing.T) {
	m, err := Read(strings.NewReader("solver_type L2R_LR\nnr_class 1\nlabel 7\nnr_feature 1\nbias -1\nw\n0.5 \n"))
	must(t, err)
	if got := m.Label([]float64{1}) + m.Label([]float64{-1}); got != "77" {
		t.Errorf("got the labels %s", got)
	}
}
