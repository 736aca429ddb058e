package estimator

import (
	"cmp"
	"math"
	"slices"
	"strings"

	"github.com/msbacon/msbacon-sparse/internal/family"
	"github.com/msbacon/msbacon-sparse/internal/phrase"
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
		if r.Values = append(r.Values, m.Predict(row)); m.Labels != nil {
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
	if m.Columns == nil {
		opts.NoTarget = opts.Target == "" // a table is then refused for being one, not for lack of a target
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
	counts  Evaluation // with no metrics
	metrics accumulator
}

// NewPredictor returns a predictor that has seen no rows. The Values of a [Vector] run on from
// each batch to the next.
func NewPredictor(m *model.Model, opts *PredictOptions) (*Predictor, error) {
	if m == nil || len(m.Intercept) == 0 {
		return nil, badOption("there is no model")
	}
	f, own := family.Lookup(m.Loss.Name), *cmp.Or(opts, new(PredictOptions))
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
	m := p.model
	if err := checkData(d); err != nil {
		return nil, err
	}
	feature, err := matchColumns(m, d)
	if err != nil {
		return nil, badData("%v", err)
	}
	ignored, err := checkTable(m, d)
	if err != nil {
		return nil, err
	}
	offsets, errOffsets := p.next(p.opts.Offsets, "Offsets", d)
	weights, errWeights := p.next(p.opts.Weights, "Weights", d)
	if err := cmp.Or(errOffsets, errWeights); err != nil {
		return nil, err
	} else if i := slices.IndexFunc(weights, func(w float64) bool { return w < 0 || notFinite(w) }); i >= 0 {
		return nil, badField("Weights", "weight %v is negative or not finite", weights[i]).at(d, i)
	}
	if rows, _ := d.X.Dims(); p.opts.Offset != nil {
		offsets = slices.Repeat([]float64{*p.opts.Offset}, rows)
	}
	all, unseen := appendScores(dst, m, d.X, feature, offsets)
	z := all[len(dst):]
	if err := checkPredictions(m, d, z); err != nil {
		return nil, err
	}
	p.metrics.add(d, z, weights)
	p.counts.Rows += len(z) / len(m.Intercept)
	if d.Columns == nil {
		p.counts.UnseenFeatures += unseen
	} else {
		p.counts.UnseenCategories += d.Unseen + unseen - ignored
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

// checkPredictions checks that the scores z of d give finite predictions, of the kind that its
// targets are.
func checkPredictions(m *model.Model, d *dataset.Data, z []float64) error {
	outputs := len(m.Intercept)
	for i := range len(z) / outputs {
		if row := z[i*outputs:][:outputs]; slices.ContainsFunc(row, notFinite) || notFinite(m.Predict(row)) {
			return badData("the prediction is too large for a float64").at(d, i)
		}
	}
	if m.Classes == nil && d.Labels != nil && len(d.Y) > 0 {
		return badData("the model predicts numbers, but the target holds %s; --no-target ignores it", phrase.Sample(d.Labels)).at(d, 0)
	}
	return nil
}

// Evaluation returns the counts and metrics of all the rows so far.
func (p *Predictor) Evaluation() Evaluation {
	e := p.counts
	e.UnseenTargets, e.Metrics = p.metrics.unseen, p.metrics.values()
	return e
}

func notFinite(v float64) bool { return math.IsNaN(v) || math.IsInf(v, 0) }
