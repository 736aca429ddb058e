package main

import (
	"fmt"
	"math"
	"slices"
	"strconv"

	"gonum.org/v1/gonum/floats"

	"github.com/msbacon/msbacon-sparse/problems/dataset"
	"github.com/msbacon/msbacon-sparse/problems/model"
)

// A tally gathers the metrics of a model, row by row.
type tally struct {
	model                            *model.Model
	rows, dropped                    int
	unseenFeatures, unseenCategories int

	judged  int     // rows with a target
	foreign int     // those of them whose target the loss cannot take
	loss    float64 // the sum over the others

	correct int
	margins [2][]float64 // of each of two classes; AUC needs them all

	norm1, norm2, normInf float64 // of the residuals
}

func newTally(m *model.Model) *tally { return &tally{model: m} }

// add counts a batch with the scores z. Its targets may be nil.
func (t *tally) add(d *dataset.Data, z, targets []float64) error {
	m, outputs := t.model, len(t.model.Intercept)
	t.rows += len(z) / outputs
	t.dropped += d.Dropped
	t.unseenCategories += d.Unseen
	for i, y := range targets {
		row := z[i*outputs:][:outputs]
		switch {
		case m.Classes != nil:
			t.addClass(row, classOf(m, d.Labels, y))
		case d.Labels != nil:
			return fmt.Errorf("%s: the model predicts numbers, but the target holds %s; --no-target ignores it", position(d, i), sample(d.Labels))
		default:
			t.addValue(row, y)
		}
	}
	return nil
}

// classOf returns the position of a target among the model's classes, or −1. Whether
// labels are text is settled batch by batch, so either side may hold the other kind.
func classOf(m *model.Model, labels []string, y float64) int {
	k, found := 0, false
	switch {
	case m.Labels != nil && labels != nil:
		k, found = slices.BinarySearch(m.Labels, labels[int(y)])
	case m.Labels != nil:
		return slices.IndexFunc(m.Labels, func(label string) bool {
			v, err := strconv.ParseFloat(label, 64)
			return err == nil && v == y
		})
	case labels != nil:
		if v, err := strconv.ParseFloat(labels[int(y)], 64); err == nil {
			k, found = slices.BinarySearch(m.Classes, v)
		}
	default:
		k, found = slices.BinarySearch(m.Classes, y)
	}
	if !found {
		return -1
	}
	return k
}

// addClass judges the scores z of a row whose true class is k, or −1 if the model lacks it.
func (t *tally) addClass(z []float64, k int) {
	t.judged++
	if k < 0 {
		t.foreign++
		return
	}
	if t.model.Predict(z) == t.model.Classes[k] {
		t.correct++
	}
	if len(t.model.Classes) > 2 {
		t.loss += floats.LogSumExp(z) - z[k]
		return
	}
	margin := z[0]
	if len(z) == 2 {
		margin = z[1] - z[0]
	}
	t.margins[k] = append(t.margins[k], margin)
	against := margin * float64(1-2*k)
	t.loss += max(against, 0) + math.Log1p(math.Exp(-math.Abs(against)))
}

// addValue judges the score z of a row whose target is y.
func (t *tally) addValue(z []float64, y float64) {
	t.judged++
	r := y - t.model.Predict(z)
	size := math.Abs(r)
	t.norm1, t.norm2, t.normInf = t.norm1+size, math.Hypot(t.norm2, r), max(t.normInf, size)
	switch l := t.model.Loss; l.Name {
	case "poisson":
		if y < 0 {
			t.foreign++
		} else if t.loss -= 2 * r; y > 0 {
			t.loss += 2 * y * (math.Log(y) - z[0])
		}
	case "huber":
		knee := min(size, l.Delta)
		t.loss += knee * (size - knee/2)
	case "quantile":
		t.loss += max(l.Tau*r, (l.Tau-1)*r)
	}
}

// metrics is what predict --json prints. Scripts rely on it: fields are added, never changed.
type metrics struct {
	Rows             int                `json:"rows"`
	Dropped          int                `json:"dropped_rows"`
	UnseenFeatures   int                `json:"unseen_features"`
	UnseenCategories int                `json:"unseen_categories"`
	Metrics          map[string]float64 `json:"metrics"`
	Warnings         []string           `json:"warnings"`

	order []string
}

func (t *tally) result() *metrics {
	r := &metrics{
		Rows: t.rows, Dropped: t.dropped, UnseenFeatures: t.unseenFeatures, UnseenCategories: t.unseenCategories,
		Metrics: map[string]float64{}, Warnings: []string{},
	}
	warn := func(n int, text string) {
		if n > 0 {
			r.Warnings = append(r.Warnings, text)
		}
	}
	warn(t.dropped, droppedWarning(t.dropped)+", and wrote no line for them")
	warn(t.unseenFeatures, fmt.Sprintf("ignored %s of features that the model lacks", count(t.unseenFeatures, "value")))
	warn(t.unseenCategories, fmt.Sprintf("ignored %s with a category that the model lacks", count(t.unseenCategories, "cell")))
	warn(t.foreign, fmt.Sprintf("the model cannot predict the target of %s; --no-target ignores the targets", count(t.foreign, "row")))

	set := func(name string, v float64) {
		if name != "" && !overflowed(v) { // 0/0 where no row defines it
			r.Metrics[name], r.order = v, append(r.order, name)
		}
	}
	n := float64(t.judged)
	switch {
	case t.judged == 0:
	case t.model.Classes != nil:
		set("accuracy", float64(t.correct)/n)
	default:
		set("mean_absolute_error", t.norm1/n)
		set("root_mean_squared_error", t.norm2/math.Sqrt(n))
		set("max_error", t.normInf)
	}
	set(map[string]string{
		"logistic": "log_loss", "multinomial": "log_loss",
		"poisson": "poisson_deviance", "huber": "huber_loss", "quantile": "pinball_loss",
	}[t.model.Loss.Name], t.loss/float64(t.judged-t.foreign))
	set("auc", areaUnderROC(t.margins[0], t.margins[1]))
	return r
}

// areaUnderROC returns the chance that a positive row outscores a negative one, a tie
// counting half. It sorts its arguments.
func areaUnderROC(negative, positive []float64) float64 {
	slices.Sort(negative)
	slices.Sort(positive)
	wins, below, notAbove := 0.0, 0, 0
	for _, z := range positive {
		for below < len(negative) && negative[below] < z {
			below++
		}
		for notAbove < len(negative) && negative[notAbove] <= z {
			notAbove++
		}
		wins += float64(below+notAbove) / 2
	}
	return wins / (float64(len(negative)) * float64(len(positive)))
}

func (r *metrics) facts() (f facts) {
	f.add("rows", "%d", r.Rows)
	for _, name := range r.order {
		f.add(name, "%.6g", r.Metrics[name])
	}
	return f
}
