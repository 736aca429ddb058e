package main

import (
	"fmt"

	"github.com/msbacon/msbacon-sparse/internal/schema/family"
	"github.com/msbacon/msbacon-sparse/internal/schema/phrase"
	"github.com/msbacon/msbacon-sparse/problems/estimator"
	"github.com/msbacon/msbacon-sparse/problems/model"
)

// metrics is what predict --json prints. Scripts rely on it: fields are added, never changed.
type metrics struct {
	Rows             int                `json:"rows"`
	Dropped          int                `json:"dropped_rows"`
	UnseenFeatures   int                `json:"unseen_features"`
	UnseenCategories int                `json:"unseen_categories"`
	Metrics          map[string]float64 `json:"metrics"`
	Warnings         []string           `json:"warnings"`

	order []string // of the names that Metrics may hold
}

func newMetrics(m *model.Model, e estimator.Evaluation, dropped int) *metrics {
	r := &metrics{
		Rows: e.Rows, Dropped: dropped, UnseenFeatures: e.UnseenFeatures, UnseenCategories: e.UnseenCategories,
		Metrics: e.Metrics, Warnings: []string{}, order: family.Lookup(m.Loss.Name).MetricNames(),
	}
	warn := func(n int, text string) {
		if n > 0 {
			r.Warnings = append(r.Warnings, text)
		}
	}
	warn(dropped, droppedWarning(dropped)+", and wrote no line for them")
	warn(e.UnseenFeatures, fmt.Sprintf("ignored %s of features that the model lacks", phrase.Count(e.UnseenFeatures, "value")))
	warn(e.UnseenCategories, fmt.Sprintf("ignored %s with a category that the model lacks", phrase.Count(e.UnseenCategories, "cell")))
	warn(e.UnseenTargets, fmt.Sprintf("the model cannot predict the target of %s; --no-target ignores the targets", phrase.Count(e.UnseenTargets, "row")))
	return r
}

func (r *metrics) facts() (f facts) {
	f.add("rows", "%d", r.Rows)
	for _, name := range r.order {
		if v, ok := r.Metrics[name]; ok {
			f.add(name, "%.6g", v)
		}
	}
	return f
}
