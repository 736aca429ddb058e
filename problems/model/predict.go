package model

import (
	"fmt"
	"math"
	"slices"
	"strconv"

	"github.com/msbacon/msbacon-sparse/internal/schema/family"
)

// Predict returns what the scores z of a row predict: the best of m.Classes for a
// classifier, and otherwise z through the inverse of the loss's link, such as the mean
// exp z for "poisson". It panics unless z has one entry for each output.
func (m *Model) Predict(z []float64) float64 {
	m.checkScores(z)
	if m.Classes != nil {
		return m.Classes[m.class(z)]
	}
	if f := family.Lookup(m.Loss.Name); f != nil && f.InverseLink != nil {
		return f.InverseLink(z[0])
	}
	return z[0]
}

// Label is [Model.Predict] as text: one of m.Labels if there are any, or else the number.
func (m *Model) Label(z []float64) string {
	v := m.Predict(z)
	if m.Labels != nil {
		return m.Labels[int(v)]
	}
	return strconv.FormatFloat(v, 'f', -1, 64)
}

// class returns the position in m.Classes of the best class.
func (m *Model) class(z []float64) int {
	if len(z) == 1 && len(m.Classes) > 1 {
		z = []float64{0, z[0]}
	}
	best := -1
	for k := range z {
		if m.preference != nil {
			k = m.preference[k]
		}
		if best < 0 || z[k] > z[best] {
			best = k
		}
	}
	return best
}

// Probabilities overwrites dst with the probability of each of m.Classes, given the
// scores z of a row. It returns an error if the loss defines none, and otherwise panics
// unless dst has one entry for each class and z one for each output.
func (m *Model) Probabilities(dst, z []float64) error {
	f := family.Lookup(m.Loss.Name)
	if f == nil || f.Logits == nil {
		return errorf("loss %s gives no probabilities", m.Loss.Name)
	}
	m.checkScores(z)
	if len(dst) != len(m.Classes) {
		panic(fmt.Sprintf("model: room for %d probabilities, want %d", len(dst), len(m.Classes)))
	}
	f.Logits(dst, z)
	softmax(dst)
	return nil
}

func softmax(v []float64) {
	top, sum := slices.Max(v), 0.0
	for k := range v {
		v[k] = math.Exp(v[k] - top)
		sum += v[k]
	}
	for k := range v {
		v[k] /= sum
	}
}
