package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"slices"
	"strconv"
	"strings"

	"github.com/msbacon/msbacon-sparse/cmd/msbacon-sparse/internal/predictions"
	"github.com/msbacon/msbacon-sparse/internal/schema/family"
	"github.com/msbacon/msbacon-sparse/internal/schema/phrase"
	"github.com/msbacon/msbacon-sparse/problems/dataset"
	"github.com/msbacon/msbacon-sparse/problems/estimator"
	"github.com/msbacon/msbacon-sparse/problems/model"
)

type predictCommand struct {
	Model    string   `arg:"" help:"A model that fit -o or LIBLINEAR wrote."`
	Data     []string `arg:"" help:"The rows to predict, or - for standard input."`
	Rows     rowFlags `embed:"" group:"Input"`
	Offset   string   `group:"Input" placeholder:"FILE|COLUMN|NUMBER" help:"A number to add to each row's score (default: the column that the model names)."`
	Weights  string   `group:"Input" placeholder:"FILE|COLUMN" help:"How much each row counts in the metrics."`
	NoTarget bool     `group:"Input" xor:"target" help:"Ignore the targets, as when they are blank or stand-ins."`

	Output string `short:"o" group:"Output" placeholder:"FILE" help:"Write one label or value a line, or an array for a .npy (default: standard output)."`
	Scores bool   `group:"Output" xor:"kind" help:"Write the scores z instead."`
	Proba  bool   `group:"Output" xor:"kind" help:"Write probabilities instead: of the greater of two labels, or of each class."`
	JSON   bool   `group:"Output" help:"Print the metrics as one JSON object, and nothing else, on standard output."`
}

func (*predictCommand) Help() string {
	return `A table's columns are matched with the model's by name. Rows with targets also get metrics. Examples:

	msbacon-sparse predict model.json new.csv -o labels.txt
	msbacon-sparse predict model.json new.csv --proba     probabilities, on standard output
	msbacon-sparse predict model.json test.svm --json     only the metrics, for scripts`
}

func (c *predictCommand) Run(ctx context.Context, con *console, cl *cluster) error {
	if !cl.leads() {
		return nil
	}
	opts := new(dataset.Options)
	if err := c.Rows.apply(opts); err != nil {
		return err
	}
	out, reportTo, err := c.checkFiles(con)
	if err != nil {
		return err
	}
	m, err := interruptibly(ctx, func() (*model.Model, error) { return readModel(c.Model) })
	if err != nil {
		return err
	}
	writer, err := predictions.NewWriter(m, predictions.Format{
		Scores:        c.Scores,
		Probabilities: c.Proba,
		Array:         extension(c.Output) == ".npy",
		Separator:     separatorOf(c.Output),
	})
	if err != nil {
		return usagef("--proba: %w", modelFault(err))
	}
	s, err := c.newStream(ctx, m, opts)
	if err != nil {
		return err
	}
	if err := s.writeTo(ctx, out, writer); err != nil {
		return err
	}
	r := newMetrics(m, s.predictor.Evaluation(), s.dropped)
	r.Warnings = append(r.Warnings, s.warnings...)
	for _, warning := range r.Warnings {
		con.say("warning: %s", warning)
	}
	return printReport(reportTo, r, c.JSON)
}

// checkFiles returns where the predictions go, and where the metrics do.
func (c *predictCommand) checkFiles(con *console) (out *output, reportTo io.Writer, err error) {
	inputs := withPaths(c.Rows.files(c.Data), c.Model, newRowVector("--offset", c.Offset).file, newRowVector("--weights", c.Weights).file)
	if err := checkInputs(inputs); err != nil {
		return nil, nil, err
	}
	if c.Output == "" && c.JSON {
		if c.Scores || c.Proba {
			return nil, nil, usagef("with --json, --scores and --proba need -o")
		}
		return &output{stream: io.Discard}, con.stdout, nil
	}
	ext := extension(c.Output)
	if promisesBinary(c.Output) && ext != ".npy" || ext == ".json" || ext == ".mtx" {
		return nil, nil, usagef("-o %s: predictions are written as .txt, .csv, .tsv or .npy, not %s", c.Output, ext)
	}
	out = &output{flag: "-o", path: cmp.Or(c.Output, standardStream)}
	reportTo, err = checkOutputs(con, inputs, []*output{out}, c.JSON)
	if err == nil && ext == ".npy" && out.mayBlock() {
		err = usagef("-o %s: an array begins with its length, so it has to go to a plain file", c.Output)
	}
	return out, reportTo, err
}

// A stream passes the files of predict through a model, batch by batch.
type stream struct {
	flags     *predictCommand
	reading   *dataset.Options
	predictor *estimator.Predictor

	labels, offsets, weights vectorFile
	targets                  dataset.Targets // These are the labels, with their text.
	rows, dropped            int             // These count the batches so far.
	warnings                 []string
}

// A vectorFile holds a number for each row of all the batches. With no path, there is none.
type vectorFile struct {
	path   string
	values []float64
}

// newStream has the data read as the model's own was, and otherwise as opts says.
func (c *predictCommand) newStream(ctx context.Context, m *model.Model, opts *dataset.Options) (*stream, error) {
	s := &stream{flags: c}
	offsets := newRowVector("--offset", c.Offset)
	weights := newRowVector("--weights", c.Weights)
	predicting := &estimator.PredictOptions{Offsets: estimator.Vector{Name: c.Offset}, Weights: estimator.Vector{Name: c.Weights}}
	if v, err := strconv.ParseFloat(offsets.column, 64); err == nil && finiteAmount(math.Abs(v)) {
		own, warning := c.namesOwnOffsets(ctx, m, *opts)
		if warning != "" {
			s.warnings = append(s.warnings, warning)
		}
		switch {
		case own:
			offsets.column = m.Offset
			predicting.Offsets.Name = m.Offset
		case m.Columns != nil: // A column may have the number for its name.
			opts.Fallbacks = map[string]float64{c.Offset: v}
		default:
			offsets = rowVector{}
			predicting.Offsets = estimator.Vector{}
			predicting.Offset = &v
		}
	}
	predictor, err := estimator.NewPredictor(m, predicting)
	if err != nil {
		return nil, asUsage(err)
	}
	for _, v := range []rowVector{offsets, weights} {
		if v.column != "" && m.Columns == nil {
			return nil, fmt.Errorf("%s: no such file for %s", v.column, v.flag)
		}
	}
	opts.NoTarget = opts.NoTarget || c.NoTarget
	opts = estimator.ReadOptions(m, opts)
	if c.Offset != "" {
		opts.Aside = nil // The flag replaces the model's own column.
	}
	s.reading = opts
	s.predictor = predictor
	s.labels.path = c.Rows.Labels
	s.offsets.path = offsets.file
	s.weights.path = weights.file
	return s, cmp.Or(offsets.request(opts), weights.request(opts))
}

// writeTo fills the output with the predictions for all the rows.
func (s *stream) writeTo(ctx context.Context, out *output, writer *predictions.Writer) error {
	// A fault in the data must keep its own words, not become a failure to write.
	var fault error
	err := out.fill(func(w io.Writer) error {
		if err := writer.Begin(w); err != nil {
			return err
		}
		var writeErr error
		runErr := s.run(ctx, func(z []float64) error {
			writeErr = writer.Write(w, z)
			return writeErr
		})
		if writeErr != nil {
			return writeErr
		}
		if runErr != nil {
			fault = runErr
			return runErr
		}
		return writer.Finish(w)
	})
	if fault != nil && ctx.Err() != nil {
		return exitError{exitUnproved, fmt.Errorf("interrupted after %s", phrase.Count(max(s.rows, writer.Rows()), "row"))}
	}
	return cmp.Or(fault, err)
}

// run passes the scores to emit, some rows at a time.
func (s *stream) run(ctx context.Context, emit func(z []float64) error) (err error) {
	for _, v := range []*vectorFile{&s.offsets, &s.weights} {
		if v.path == "" {
			continue
		}
		v.values, err = readVector(ctx, s.reading, v.path)
		if err != nil {
			return err
		}
	}
	if path := s.labels.path; path != "" {
		s.targets, err = readTargets(ctx, s.reading, path)
		if err != nil {
			return err
		}
		s.labels.values = s.targets.Y
	}
	for d, err := range dataset.Batches(ctx, s.reading, s.flags.Data...) {
		if err != nil {
			return err
		}
		batch := *d // The reader may still look at d, so the changes go to a copy.
		if err := s.attachVectors(&batch); err != nil {
			return err
		}
		if err := s.score(ctx, &batch, emit); err != nil {
			return err
		}
	}
	for _, v := range []vectorFile{s.labels, s.offsets, s.weights} {
		if v.path != "" && len(v.values) != s.rows {
			return fmt.Errorf("%s: %d entries, but %s has %d rows", displayName(v.path), len(v.values), displayNames(s.flags.Data), s.rows)
		}
	}
	return nil
}

// attachVectors gives a batch the targets, offsets and weights that the flags ask for.
func (s *stream) attachVectors(d *dataset.Data) (err error) {
	c := s.flags
	rows, _ := d.X.Dims()
	switch {
	case c.Rows.Target != "" && d.Y == nil && rows > 0:
		return fmt.Errorf("%s: there is no column %q for --target", displayNames(c.Data), c.Rows.Target)
	case c.NoTarget:
		d.Y = nil
	case s.labels.path != "":
		d.Y, err = s.next(s.labels, rows)
		if err != nil {
			return err
		}
		d.Labels = s.targets.Labels
		d.Codes = codesOf(s.targets, s.rows, rows)
	}
	for _, v := range []vectorFile{s.offsets, s.weights} {
		if v.path != "" { // The file stands in for a column.
			values, err := s.next(v, rows)
			if err != nil {
				return err
			}
			d.Aside = append(slices.Clip(d.Aside), values)
			d.AsideNames = append(slices.Clip(d.AsideNames), v.path)
		}
	}
	return nil
}

// score passes the scores of a batch to emit.
func (s *stream) score(ctx context.Context, d *dataset.Data, emit func(z []float64) error) error {
	for z, err := range s.predictor.Scores(d) {
		if e, ok := errors.AsType[*estimator.DataError](err); ok {
			place := displayNames(s.flags.Data)
			if e.Row >= 0 {
				place = position(d, e.Row)
			}
			return fmt.Errorf("%s: %s", place, e.Reason)
		}
		if err := cmp.Or(err, ctx.Err()); err != nil {
			return err
		}
		if err := emit(z); err != nil {
			return err
		}
	}
	rows, _ := d.X.Dims()
	s.rows += rows
	s.dropped += d.Dropped
	s.warnings = append(s.warnings, d.Warnings...)
	return nil
}

// next returns the entries of v for the next rows.
func (s *stream) next(v vectorFile, rows int) ([]float64, error) {
	if s.rows+rows > len(v.values) {
		return nil, fmt.Errorf("%s: %d entries, but %s has more rows", displayName(v.path), len(v.values), displayNames(s.flags.Data))
	}
	return v.values[s.rows:][:rows], nil
}

// namesOwnOffsets reports whether the number given to --offset is the position of the column that held the model's
// offsets. If that cannot be known, it reports false and returns a warning.
func (c *predictCommand) namesOwnOffsets(ctx context.Context, m *model.Model, opts dataset.Options) (own bool, warning string) {
	number, err := strconv.Atoi(c.Offset)
	switch {
	case err != nil || number < 1 || m.Columns == nil || m.Offset == "":
		return false, ""
	case m.Offset == c.Offset:
		return true, ""
	}
	// The model has the column by its name, so the first table's header has to say what its number is.
	first := c.Data[0]
	if info, err := os.Stat(first); first == standardStream || err == nil && !info.Mode().IsRegular() && !info.IsDir() {
		return false, fmt.Sprintf("--offset %s was taken for a constant; leave it out for the column %q, or write %[1]s.0", c.Offset, m.Offset)
	}
	opts.Target = c.Offset
	opts.NoTarget = false
	opts.Schema = []dataset.Column{}
	opts.DropMissing = true
	for d, err := range dataset.Batches(ctx, &opts, first) {
		// The table may have no such column. Any other fault is found again when it is predicted.
		return err == nil && strings.EqualFold(d.Target, m.Offset), ""
	}
	return false, ""
}

// metrics is what predict --json prints. Scripts rely on it: fields are added, never changed.
type metrics struct {
	Rows             int                `json:"rows"`
	Dropped          int                `json:"dropped_rows"`
	UnseenFeatures   int                `json:"unseen_features"`
	UnseenCategories int                `json:"unseen_categories"`
	Metrics          map[string]float64 `json:"metrics"`
	Warnings         []string           `json:"warnings"`

	order []string // This lists the names that Metrics may hold, as the summary orders them.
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
