package main

import (
	"bytes"
	"cmp"
	"io"
	"math"
	"os"
	"slices"

	"github.com/msbacon/msbacon-sparse/internal/schema/family"
	"github.com/msbacon/msbacon-sparse/internal/schema/phrase"
	"github.com/msbacon/msbacon-sparse/internal/schema/summary"
	"github.com/msbacon/msbacon-sparse/problems/estimator"
	"github.com/msbacon/msbacon-sparse/problems/model"
)

// maxLargest is how many of a model's terms info lists.
const maxLargest = 20

// modelInfo is what info --json prints of a model. Scripts rely on it: fields are added, never changed.
type modelInfo struct {
	Format      string            `json:"format"`
	Loss        model.Loss        `json:"loss"`
	Penalty     model.Penalty     `json:"penalty"`
	Certificate model.Certificate `json:"certificate"`
	Target      string            `json:"target,omitempty"`
	Offset      string            `json:"offset,omitempty"`
	Cols        int               `json:"cols"`
	Nonzeros    int               `json:"nonzeros"`
	Intercept   []float64         `json:"intercept"`
	Largest     []termInfo        `json:"largest"`

	model *model.Model
}

type termInfo struct {
	Term     string  `json:"term"`
	Class    string  `json:"class,omitempty"`
	Estimate float64 `json:"estimate"`
}

// holdsModel reports whether a file starts as a model does, in either format and in UTF-8 or UTF-16.
func holdsModel(path string) bool {
	f, err := os.Open(path)
	if err != nil {
		return false
	}
	defer f.Close()
	head, _ := io.ReadAll(io.LimitReader(f, 256)) // a fault is left for the reader of data to report
	head = bytes.TrimLeft(bytes.ReplaceAll(head, []byte{0}, nil), "\ufeff\xff\xfe \t\r\n")
	fields, braced := bytes.CutPrefix(head, []byte("{"))
	return braced && bytes.HasPrefix(bytes.TrimSpace(fields), []byte(`"`)) || bytes.HasPrefix(head, []byte("solver_type "))
}

func describeModel(m *model.Model) *modelInfo {
	r := &modelInfo{
		Format: "model", Loss: m.Loss, Penalty: m.Penalty, Certificate: m.Certificate, Target: m.Target, Offset: m.Offset,
		Nonzeros: summary.Nonzeros(m.Coef), Intercept: m.Intercept, Largest: []termInfo{}, model: m,
	}
	stored, _ := m.Dims()
	r.Cols = cmp.Or(m.Width, stored)
	seen := 0
	for t := range estimator.Terms(m) {
		if seen++; seen <= len(m.Intercept) || t.Estimate == 0 {
			continue
		}
		at, _ := slices.BinarySearchFunc(r.Largest, math.Abs(t.Estimate), func(u termInfo, size float64) int {
			return cmp.Or(cmp.Compare(size, math.Abs(u.Estimate)), -1)
		})
		if at < maxLargest {
			r.Largest = slices.Insert(r.Largest[:min(len(r.Largest), maxLargest-1)], at, termInfo{t.Name, t.Class, t.Estimate})
		}
	}
	return r
}

func (r *modelInfo) facts() (f facts) {
	f.add("format", "%s", r.Format)
	classNames := summary.ClassNames(r.model.Classes, r.model.Labels)
	f.add("loss", "%s", summary.Objective(family.Loss(r.Loss), r.Penalty.L1, r.Penalty.L2, classNames))
	if c := r.Certificate; c.Status != "" {
		f.add("status", "%s, at the objective %.10g and a gap of %.2g", summary.Printable(c.Status), c.Objective, c.Gap)
	}
	for _, line := range [][2]string{{"proof", r.Certificate.Proof}, {"target", r.Target}, {"offset", r.Offset}} {
		if line[1] != "" {
			f.add(line[0], "%s", summary.Printable(line[1]))
		}
	}
	f.add("size", "%s, %s not 0", phrase.Count(r.Cols, "column"), phrase.Count(r.Nonzeros, "coefficient"))
	f.add("intercept", "%.7g", summary.Intercept(r.Intercept))
	for _, t := range r.Largest {
		if name := summary.Printable(t.Term); t.Class != "" {
			f.add("term", "%s, class %s\t% .6g", name, summary.Printable(t.Class), t.Estimate)
		} else {
			f.add("term", "%s\t% .6g", name, t.Estimate)
		}
	}
	return f
}
