package model

import (
	"bytes"
	"math"
	"reflect"
	"strings"
	"testing"
)

func TestPerColumnReadsBack(t *testing.T) {
	inf := math.Inf(1)
	m := &Model{
		Loss: Loss{Name: "linf"}, Coef: []float64{1, 2}, Intercept: []float64{0},
		PerColumn: PerColumn{Factors: []float64{0, 7}, Standardize: true, Lower: []float64{-inf, -3}, Upper: []float64{5, inf}},
	}
	var saved bytes.Buffer
	if err := m.Write(&saved); err != nil {
		t.Fatal(err)
	}
	text := saved.String()
	if got, err := Read(&saved); err != nil || !reflect.DeepEqual(got, m) {
		t.Errorf("got %+v, %v; want %+v", got, err, m)
	}
	for _, c := range []struct{ old, new, want string }{
		{"0,7", "0,-7", "entry 2 of penalty_factors cannot be -7"},
		{"0,7", "0,null", "want a finite number"},
		{"null,-3", "-3", "lower has 1 entries for 2 columns"},
		{"null,-3", "6,-3", "entry 1 of lower is 6, above the 5 of upper"},
	} {
		if _, err := Read(strings.NewReader(strings.Replace(text, c.old, c.new, 1))); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("with %s: got %v, want %q", c.new, err, c.want)
		}
	}
}
