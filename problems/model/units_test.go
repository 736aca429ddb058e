package model

import (
	"bytes"
	"strings"
	"testing"
)

func TestOldModelKeepsItsRawDurations(t *testing.T) {
	const old = `{"format": "msbacon-sparse model", "version": 2, "loss": {"name": "squared"}, "penalty": {"l1": 0, "l2": 0},
		"certificate": {"objective": 1, "lower_bound": 1, "gap": 0}, "index_base": 1, "cols": 1, "intercept": [0], "coef": [2]}`
	m, err := Read(strings.NewReader(old))
	must(t, err)
	var saved bytes.Buffer
	must(t, m.Write(&saved))
	again, err := Read(&saved)
	must(t, err)
	if !m.RawDurations || !again.RawDurations {
		t.Errorf("RawDurations is %v, and %v once it is saved again", m.RawDurations, again.RawDurations)
	}
}

func TestDurationIsScoredFromDays(t *testing.T) {
	m := &Model{Columns: []Column{{Name: "wait", Unit: "days"}}, Coef: []float64{2}, Intercept: []float64{1}}
	z := make([]float64, 1)
	_, err := m.ScoreRecord(z, map[string]string{"wait": "2.5"})
	if err != nil || z[0] != 6 {
		t.Errorf("got %v, %v; want 6", z, err)
	}
}

func TestLIBLINEARTakesPaddedLabelsAsNumbers(t *testing.T) {
	m := &Model{Loss: Loss{Name: "logistic"}, Classes: []float64{0, 1}, IndexBase: 1, Coef: []float64{2}, Intercept: []float64{0}}
	m.Labels = []string{"02", "1"}
	var saved bytes.Buffer
	must(t, m.WriteLIBLINEAR(&saved))
	if !strings.Contains(saved.String(), "\nlabel 1 2\n") {
		t.Errorf("wrote\n%s", &saved)
	}
	m.Labels = []string{"07", "7"}
	if err := m.WriteLIBLINEAR(&saved); err == nil || !strings.Contains(err.Error(), "07 and 7") {
		t.Errorf("two labels of one number: got %v", err)
	}
}
