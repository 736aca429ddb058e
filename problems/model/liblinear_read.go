package model

import (
	"bytes"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"unicode"

	"github.com/msbacon/msbacon-sparse/internal/schema/family"
)

// liblinearFile is a model as LIBLINEAR lays it out.
type liblinearFile struct {
	loss    string
	labels  []float64 // in the order of the weights
	bias    float64   // the value of an extra, last feature; negative if there is none
	width   int       // weights for each feature
	weights []float64
}

func decodeLIBLINEAR(text []byte) (*Model, error) {
	w := &words{rest: text, line: 1}
	f := w.file()
	if w.err != nil {
		return nil, w.err
	}
	m := f.model()
	if !ascending(m.Classes) {
		return nil, errors.New("a label is repeated")
	}
	if slices.ContainsFunc(m.Intercept, notFinite) {
		return nil, errors.New("the bias times its weight is not finite")
	}
	return m, nil
}

func (w *words) file() (f liblinearFile) {
	solver := w.expect("solver_type").next()
	switch solver {
	case "L2R_LR", "L1R_LR", "L2R_LR_DUAL":
		f.loss = family.Binary
	case "L2R_L2LOSS_SVC_DUAL", "L2R_L2LOSS_SVC", "L1R_L2LOSS_SVC":
		f.loss = family.SquaredHinge
	case "L2R_L1LOSS_SVC_DUAL", "MCSVM_CS":
		f.loss = family.SVC
	case "L2R_L2LOSS_SVR", "L2R_L2LOSS_SVR_DUAL", "L2R_L1LOSS_SVR_DUAL":
		f.loss = family.SVR
	default:
		w.failf("LIBLINEAR's solver %.32q is not supported: only its classifiers and regressions are", solver)
	}
	classes := w.expect("nr_class").count(1)
	f.width = 1
	if f.loss != family.SVR {
		f.labels = w.expect("label").numbers(int64(classes))
		if classes > 2 || solver == "MCSVM_CS" {
			f.width = classes
		}
	}
	features := int64(w.expect("nr_feature").count(0))
	f.bias = w.expect("bias").number()
	if f.bias >= 0 {
		features++
	}
	f.weights = w.expect("w").numbers(features * int64(f.width))
	// LIBLINEAR ends every weight with a space, so a number that meets the end was cut.
	if len(w.rest) == 0 && features > 0 {
		w.failf("the file ends inside a number")
	}
	if len(bytes.TrimSpace(w.rest)) > 0 {
		w.failf("found %.32q after the last weight", w.next())
	}
	return f
}

// model puts the classes in ascending order, and the bias into the intercept.
func (f *liblinearFile) model() *Model {
	m := &Model{
		Loss:        Loss{Name: f.loss},
		Classes:     slices.Sorted(slices.Values(f.labels)),
		IndexBase:   1,
		Certificate: Certificate{Status: "unknown", Gap: 1},
	}
	for _, label := range f.labels {
		k, _ := slices.BinarySearch(m.Classes, label)
		m.preference = append(m.preference, k)
	}
	outputs, sign := 1, 1.0
	if len(f.labels) > 2 {
		outputs = f.width
		switch f.loss {
		case family.Binary:
			m.Loss.Name = family.OneVsRest
		case family.SquaredHinge:
			m.Loss.Name = family.SVC
		}
	} else if len(f.labels) == 1 { // Every row gets the only label, with no probability.
		m.Loss.Name = family.SVC
	} else if len(f.labels) == 2 {
		// The first label needs a positive score, so the second wins a tie.
		slices.Reverse(m.preference)
		if f.labels[0] < f.labels[1] {
			sign = -1
		}
	}
	m.Coef = make([]float64, len(f.weights)/f.width*outputs)
	m.Intercept = make([]float64, outputs)
	for j := range len(f.weights) / f.width {
		for o, v := range f.weights[j*f.width:][:outputs] {
			if outputs > 1 {
				o = m.preference[o]
			}
			m.Coef[j*outputs+o] = sign * v
		}
	}
	if f.bias >= 0 {
		last := len(m.Coef) - outputs
		for o, v := range m.Coef[last:] {
			m.Intercept[o] = f.bias * v
		}
		m.Coef = m.Coef[:last]
	}
	return m
}

// words splits a text at white space. It keeps its first error, and then yields nothing.
type words struct {
	rest []byte
	line int
	err  error
}

func (w *words) failf(format string, args ...any) {
	if w.err == nil {
		w.err = &Error{w.line, fmt.Errorf(format, args...)}
	}
}

func (w *words) next() string {
	start := bytes.TrimLeftFunc(w.rest, unicode.IsSpace)
	if len(start) == 0 {
		w.failf("the file ends too soon")
	}
	if w.err != nil {
		return ""
	}
	w.line += bytes.Count(w.rest[:len(w.rest)-len(start)], []byte("\n"))
	end := bytes.IndexFunc(start, unicode.IsSpace)
	if end < 0 {
		end = len(start)
	}
	w.rest = start[end:]
	return string(start[:end])
}

func (w *words) expect(key string) *words {
	if word := w.next(); word != key {
		w.failf("found %.32q, want %q", word, key)
	}
	return w
}

func (w *words) count(least int) int {
	word := w.next()
	n, err := strconv.ParseInt(word, 10, 32)
	if err != nil || int(n) < least {
		w.failf("found %.32q, want a count of at least %d", word, least)
	}
	return int(n)
}

func (w *words) number() float64 {
	word := w.next()
	v, err := strconv.ParseFloat(word, 64)
	if err != nil || notFinite(v) {
		w.failf("found %.32q, want a finite number", word)
	}
	return v
}

// numbers grows with what it finds, since n comes from the file.
func (w *words) numbers(n int64) (values []float64) {
	for ; n > 0 && w.err == nil; n-- {
		values = append(values, w.number())
	}
	return values
}
