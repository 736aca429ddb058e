package estimator

import (
	"cmp"
	"fmt"
	"iter"
	"math"
	"slices"
	"strings"

	"github.com/msbacon/msbacon-sparse/internal/kernel/csr"
	"github.com/msbacon/msbacon-sparse/internal/memory"
	"github.com/msbacon/msbacon-sparse/internal/schema/family"
	"github.com/msbacon/msbacon-sparse/internal/schema/phrase"
	"github.com/msbacon/msbacon-sparse/problems/dataset"
	"github.com/msbacon/msbacon-sparse/problems/model"
)

// PredictOptions adjusts a prediction. The zero value and nil select the defaults.
type PredictOptions struct {
	// Offsets is added to each row's score. A model that was fitted with offsets needs some; for
	// a table they are by default in the column that the model names.
	Offsets Vector
	// Offset, if not nil, is one offset for all the rows, in place of those. With 0, a model of counts whose offset
	// is the logarithm of an exposure predicts rates.
	Offset *float64
	// Weights says how much each row counts in the metrics.
	Weights Vector
}

// Predictions is what a model makes of some rows.
type Predictions struct {
	// Scores is z = Ax + c + offsets: for each row in turn, a value for each output.
	Scores []float64
	// Values has [model.Model.Predict] for each row: a class, or an estimate of the target.
	Values []float64
	// Labels has the text of each row's class. It is nil unless the model's classes are text.
	Labels []string
	Evaluation
}

// Predict applies a model to the rows of d, and judges it if they have targets. It involves no
// other process, so its metrics are those of the rows that it is given.
//
// A table's columns are matched with the model's by name and category, and others are ignored.
// LIBSVM features go by their index, and the columns of a matrix by position.
func Predict(m *model.Model, d *dataset.Data, opts *PredictOptions) (*Predictions, error) {
	p, err := NewPredictor(m, opts)
	if err != nil {
		return nil, err
	}
	z, err := p.AppendScores(nil, d)
	if err != nil {
		return nil, err
	}
	for field, v := range map[string]Vector{"Offsets": p.opts.Offsets, "Weights": p.opts.Weights} {
		if v.Values != nil && len(v.Values) != p.counts.Rows {
			return nil, badField(field, "%d %s for %d rows", len(v.Values), strings.ToLower(field), p.counts.Rows)
		}
	}
	r := &Predictions{Scores: z, Values: make([]float64, 0, p.counts.Rows), Evaluation: p.Evaluation()}
	for row := range slices.Chunk(z, len(m.Intercept)) {
		r.Values = append(r.Values, m.Predict(row))
		if m.Labels != nil {
			r.Labels = append(r.Labels, m.Label(row))
		}
	}
	return r, nil
}

// ReadOptions returns the options under which a table is read as the model's own was: with the same
// columns and categories, its offsets, and its target if that is there. The other options are
// those of base, which may be nil, and may name another target or none.
func ReadOptions(m *model.Model, base *dataset.Options) *dataset.Options {
	opts := *cmp.Or(base, new(dataset.Options))
	opts.RawDurations = opts.RawDurations || m.RawDurations
	if m.Columns == nil {
		opts.NoTarget = opts.Target == "" // A table is then refused for being a table, not for lacking a target.
		return &opts
	}
	opts.Schema = convertColumns[dataset.Column](m.Columns)
	if !opts.NoTarget {
		opts.Target = cmp.Or(opts.Target, m.Target)
	}
	if m.Offset != "" && !slices.Contains(opts.Aside, m.Offset) {
		opts.Aside = append(slices.Clip(opts.Aside), m.Offset)
	}
	return &opts
}

// A Predictor is [Predict] for rows that come in batches, as from [dataset.Batches]. It keeps a
// number for each row only for the AUC of two classes. It is not safe for concurrent use.
type Predictor struct {
	model   *model.Model
	opts    PredictOptions
	counts  Evaluation // Its metrics are left empty.
	metrics accumulator
}

// NewPredictor returns a predictor that has seen no rows. The Values of a [Vector] run on from
// each batch to the next.
func NewPredictor(m *model.Model, opts *PredictOptions) (*Predictor, error) {
	if m == nil || len(m.Intercept) == 0 {
		return nil, badOption("there is no model")
	}
	f := family.Lookup(m.Loss.Name)
	own := *cmp.Or(opts, new(PredictOptions))
	given := own.Offsets.given() || own.Offset != nil
	switch {
	case f == nil:
		return nil, badOption("the model has the unknown loss %q", m.Loss.Name)
	case own.Offset != nil && (own.Offsets.given() || notFinite(*own.Offset)):
		return nil, badOption("a constant --offset has to be finite, and the only one")
	case given && len(m.Intercept) > 1:
		return nil, badOption("--offset does not apply to a model with a score for each class")
	case given:
	case m.Offset != "" && m.Columns == nil:
		return nil, badOption("the model was fitted with the offsets in %s; give these rows' with --offset, which also takes a number", m.Offset)
	default:
		own.Offsets.Name = m.Offset
	}
	return &Predictor{model: m, opts: own, metrics: accumulator{model: m, family: f}}, nil
}

// AppendScores appends the scores of the rows of d to dst, as in [Predictions.Scores], and adds
// the rows to the evaluation. After an error it has added none of them.
func (p *Predictor) AppendScores(dst []float64, d *dataset.Data) ([]float64, error) {
	b, err := p.match(d)
	if err != nil {
		return nil, err
	}
	rows, _ := d.X.Dims()
	outputs := len(p.model.Intercept)
	if rows*outputs > cap(dst)-len(dst) {
		what := fmt.Sprintf("scoring %s × %s at once", phrase.Count(rows, "row"), phrase.Count(outputs, "output"))
		if err := memory.CheckMore(memory.Product(8, int64(rows), int64(outputs)), what); err != nil {
			return nil, badData("%v", err)
		}
	}
	return p.appendRows(dst, b, 0, rows)
}

// scoresAtOnce, which take 8 MiB, are enough to keep the threads that write them busy.
const scoresAtOnce = 1 << 20

// Scores is [Predictor.AppendScores] in little memory, however many rows and classes there are. It
// yields the scores of some rows at a time, in order, and uses the slice again for the next. It
// stops after an error, and has then added the earlier rows to the evaluation.
func (p *Predictor) Scores(d *dataset.Data) iter.Seq2[[]float64, error] {
	return func(yield func([]float64, error) bool) {
		b, err := p.match(d)
		if err != nil {
			yield(nil, err)
			return
		}
		rows, _ := d.X.Dims()
		step := max(1, scoresAtOnce/len(p.model.Intercept))
		var z []float64
		for first := 0; first < rows; first += step {
			z, err = p.appendRows(z[:0], b, first, min(first+step, rows))
			if !yield(z, err) || err != nil {
				return
			}
		}
	}
}

// A batch is some rows that have been matched with the model.
type batch struct {
	data             *dataset.Data
	feature          featureMap
	offsets, weights []float64 // Each is nil if there are none.
	ignored          int       // So many entries are in columns of the table that the model does not use.
}

// match checks the rows of d, and finds what the model needs to score them.
func (p *Predictor) match(d *dataset.Data) (b batch, err error) {
	if err := checkData(d); err != nil {
		return b, err
	}
	b.feature, err = matchFeatures(p.model, d)
	if err != nil {
		return b, badData("%v", err)
	}
	b.ignored, err = checkTable(p.model, d)
	if err != nil {
		return b, err
	}
	b.offsets, err = p.next(p.opts.Offsets, "Offsets", d)
	if err != nil {
		return b, err
	}
	b.weights, err = p.next(p.opts.Weights, "Weights", d)
	if err != nil {
		return b, err
	}
	if i := slices.IndexFunc(b.weights, func(w float64) bool { return w < 0 || notFinite(w) }); i >= 0 {
		return b, badField("Weights", "weight %v is negative or not finite", b.weights[i]).at(d, i)
	}
	if p.opts.Offset != nil {
		rows, _ := d.X.Dims()
		b.offsets = slices.Repeat([]float64{*p.opts.Offset}, rows)
	}
	if p.model.Classes == nil && d.Labels != nil && len(d.Y) > 0 {
		return b, badData("the model predicts numbers, but the target holds %s; --no-target ignores it", phrase.Sample(d.Labels)).at(d, 0)
	}
	b.data = d
	return b, nil
}

// appendRows appends the scores of the rows of b from first up to end, and adds them to the evaluation.
func (p *Predictor) appendRows(dst []float64, b batch, first, end int) ([]float64, error) {
	m := p.model
	d := b.data
	all, unseen := appendScoresOfRows(dst, m, d.X, b.feature, b.offsets, first, end)
	z := all[len(dst):]
	if i := firstOverflow(m, z); i >= 0 {
		return nil, badData("the prediction is too large for a float64").at(d, first+i)
	}
	targets := *d
	targets.Y = csr.Window(d.Y, first, end)
	if len(d.Codes) == len(d.Y) && d.Codes != nil {
		targets.Codes = d.Codes[first:end]
	}
	p.metrics.add(&targets, z, csr.Window(b.weights, first, end))
	p.counts.Rows += end - first
	if d.Columns == nil {
		p.counts.UnseenFeatures += unseen
		return all, nil
	}
	p.counts.UnseenCategories += unseen
	if rows, _ := d.X.Dims(); end == rows { // These two counts cover the whole batch, so they are added once.
		p.counts.UnseenCategories += d.Unseen - b.ignored
	}
	return all, nil
}

// next returns the part of v that belongs to the batch d, or nil if v is not given.
func (p *Predictor) next(v Vector, field string, d *dataset.Data) ([]float64, error) {
	rows, _ := d.X.Dims()
	if rows == 0 || !v.given() {
		return nil, nil
	}
	values, err := v.in(d, field)
	if err != nil {
		return nil, err
	}
	first := 0
	if v.Values != nil {
		first = p.counts.Rows
	}
	if len(values) < first+rows {
		return nil, badField(field, "%d %s for %d rows", len(values), strings.ToLower(field), first+rows)
	}
	return values[first:][:rows], nil
}

// firstOverflow returns the first row of the scores z whose prediction is not finite, or −1.
func firstOverflow(m *model.Model, z []float64) int {
	outputs := len(m.Intercept)
	for i := range len(z) / outputs {
		if row := z[i*outputs:][:outputs]; slices.ContainsFunc(row, notFinite) || notFinite(m.Predict(row)) {
			return i
		}
	}
	return -1
}

// Evaluation returns the counts and metrics of all the rows so far.
func (p *Predictor) Evaluation() Evaluation {
	e := p.counts
	e.UnseenTargets = p.metrics.unseen
	e.Metrics = p.metrics.values()
	return e
}

func notFinite(v float64) bool { return math.IsNaN(v) || math.IsInf(v, 0) }
