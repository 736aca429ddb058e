package estimator

import (
	"maps"
	"math"
	"slices"
	"strconv"

	"github.com/msbacon/msbacon-sparse/internal/kernel"
	"github.com/msbacon/msbacon-sparse/internal/schema/cell"
	"github.com/msbacon/msbacon-sparse/internal/schema/family"
	"github.com/msbacon/msbacon-sparse/internal/schema/roc"
	"github.com/msbacon/msbacon-sparse/problems/dataset"
	"github.com/msbacon/msbacon-sparse/problems/model"
)

// Evaluation says how well a model suits some rows.
type Evaluation struct {
	Rows int
	// UnseenFeatures counts the values of features that the model lacks, and UnseenCategories
	// the cells of a table with a category that it lacks. Both add nothing to a score.
	UnseenFeatures, UnseenCategories int
	// UnseenTargets counts the rows whose target the model cannot predict: a class that it
	// lacks, or a number outside the range of its loss. The loss's own metric leaves them out.
	UnseenTargets int

	// Metrics is empty unless the rows have targets, and leaves out any that is undefined.
	// A classifier has "accuracy", and "auc" if it has two classes. A regression has
	// "mean_absolute_error", "root_mean_squared_error" and "max_error". Most losses add the mean
	// of their own term, such as "log_loss" or "poisson_deviance".
	Metrics map[string]float64
}

// An accumulator holds the sums that the metrics are made of.
type accumulator struct {
	model  *model.Model
	family *family.Family

	// weight is the weight of all rows with a target, and known that of those whose target the model can predict.
	weight, known float64
	// unseen counts the rows whose target it cannot predict.
	unseen int
	// loss is the weighted sum of the family's metric.
	loss float64

	correct float64
	// margins holds the scores of the rows of each of two classes.
	margins [2][]roc.Row

	// These are the norms of the residuals.
	norm1, norm2, normInf float64
}

// add judges the scores z of the rows of d, if they have targets. Nil weights are all 1.
func (a *accumulator) add(d *dataset.Data, z, weights []float64) {
	m, f := a.model, a.family
	term := metricOf(f, family.Loss(m.Loss))
	outputs := len(m.Intercept)
	coded := m.Labels != nil && hasCodes(d)
	for i, y := range d.Y {
		var text string
		if d.Labels != nil {
			text = d.Labels[int(y)]
		} else if coded {
			text = d.Codes[i]
		}
		w := kernel.ValueAt(weights, i)
		a.weight += w
		if w == 0 {
			continue
		}
		row := z[i*outputs:][:outputs]
		known := true
		if m.Classes == nil {
			a.addResidual(y-m.Predict(row), w)
			known = f.Domain == nil || f.Domain(y)
		} else if k := classOf(m, text, y); k >= 0 {
			a.addClass(row, k, w)
			y = float64(k)
		} else {
			known = false
		}
		if !known {
			a.unseen++
			continue
		}
		a.known += w
		if term != nil {
			a.loss += w * term(y, row)
		}
	}
}

func (a *accumulator) addResidual(r, w float64) {
	size := math.Abs(r)
	a.norm1 += w * size
	a.norm2 = math.Hypot(a.norm2, math.Sqrt(w)*r)
	a.normInf = max(a.normInf, size)
}

// addClass judges the scores z of a row whose class is the model's kth.
func (a *accumulator) addClass(z []float64, k int, w float64) {
	if a.model.Predict(z) == a.model.Classes[k] {
		a.correct += w
	}
	if len(a.model.Classes) == 2 {
		a.margins[k] = append(a.margins[k], roc.Row{Score: family.Margin(z), Weight: w})
	}
}

// labelValue returns the number that another file may have for a label.
func labelValue(label string) (v float64, ok bool) {
	if v, err := strconv.ParseFloat(label, 64); err == nil {
		return v, true
	}
	return cell.Truth(label)
}

// findLabel returns the position of a label among ascending ones, or −1. Failing its own spelling, a number
// stands for the only label that has its value, unless a float64 is too coarse to tell.
func findLabel(labels []string, label string) int {
	if k, found := cell.Find(labels, label); found {
		return k
	}
	v, err := strconv.ParseFloat(label, 64)
	if err != nil || math.Abs(v) >= 1<<53 {
		return -1
	}
	hasValue := func(other string) bool {
		w, ok := labelValue(other)
		return ok && w == v
	}
	k := slices.IndexFunc(labels, hasValue)
	if k < 0 || slices.ContainsFunc(labels[k+1:], hasValue) {
		return -1
	}
	return k
}

// classOf returns the position of a target among the model's classes, or −1. Its text is "" if it is a plain number.
// Whether labels are text is settled batch by batch, so either side may hold the other kind.
func classOf(m *model.Model, text string, y float64) int {
	if m.Labels != nil && text != "" {
		return findLabel(m.Labels, text)
	} else if m.Labels != nil {
		return findLabel(m.Labels, cell.Format(y))
	}
	if text != "" {
		v, ok := labelValue(text)
		if !ok {
			return -1
		}
		y = v
	}
	if k, found := slices.BinarySearch(m.Classes, y); found {
		return k
	}
	return -1
}

// values returns the metrics by name.
func (a *accumulator) values() map[string]float64 {
	values, n := map[string]float64{}, a.weight
	switch {
	case n == 0:
		return values
	case a.model.Classes != nil:
		values[family.Accuracy] = a.correct / n
		values[family.AUC] = roc.Area(a.margins[0], a.margins[1])
	default:
		values[family.MeanAbsoluteError] = a.norm1 / n
		values[family.RootMeanSquaredError] = a.norm2 / math.Sqrt(n)
		values[family.MaxError] = a.normInf
	}
	if own := a.family.Metric; own != nil {
		values[own.Name] = a.loss / a.known
	}
	maps.DeleteFunc(values, func(_ string, v float64) bool { return notFinite(v) }) // 0/0 where no row defines it
	return values
}
