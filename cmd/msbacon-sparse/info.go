package main

import (
	"bytes"
	"cmp"
	"context"
	"fmt"
	"io"
	"maps"
	"os"
	"slices"
	"strconv"
	"strings"

	"github.com/msbacon/msbacon-sparse/internal/schema/family"
	"github.com/msbacon/msbacon-sparse/internal/schema/phrase"
	"github.com/msbacon/msbacon-sparse/internal/schema/summary"
	"github.com/msbacon/msbacon-sparse/problems/dataset"
	"github.com/msbacon/msbacon-sparse/problems/estimator"
	"github.com/msbacon/msbacon-sparse/problems/model"
)

const (
	// maxCountedLabels is the most distinct numbers that look like classes, not measurements.
	maxCountedLabels = 20
	// maxListed keeps the summary of a wide table to a screen or two.
	maxListed = 50

	vectorFormat = "vector"
)

type infoCommand struct {
	Data  []string   `arg:"" help:"A table, a matrix, a vector or a model, or - for standard input."`
	Table tableFlags `embed:"" group:"Input"`
	JSON  bool       `group:"Output" help:"Print one JSON object, and nothing else, on standard output."`
}

func (*infoCommand) Help() string {
	return `It reads a file as fit would with the same flags. Examples:

	msbacon-sparse info members.csv
	msbacon-sparse info members.csv --target left --drop id
	msbacon-sparse info A.mtx.gz --json
	msbacon-sparse info model.json`
}

// info is what info --json prints. Scripts rely on it: fields are added, never changed.
type info struct {
	Format      string       `json:"format"`
	Compression string       `json:"compression,omitempty"`
	Encoding    string       `json:"encoding,omitempty"`
	Separator   string       `json:"separator,omitempty"`
	Decimal     string       `json:"decimal,omitempty"`
	Header      *bool        `json:"header,omitempty"`
	Rows        int          `json:"rows"`
	Cols        int          `json:"cols"`
	NNZ         int          `json:"nnz"`
	Density     float64      `json:"density"`
	Dropped     int          `json:"dropped_rows"`
	IndexBase   *int         `json:"index_base,omitempty"`
	Hashed      bool         `json:"hashed"`
	Target      *targetInfo  `json:"target,omitempty"`
	Columns     []columnInfo `json:"columns,omitempty"`
	Memory      int64        `json:"memory_bytes"`
	Warnings    []string     `json:"warnings,omitempty"`
}

type targetInfo struct {
	Name   string       `json:"name,omitempty"`
	Min    *float64     `json:"min,omitempty"`
	Max    *float64     `json:"max,omitempty"`
	Labels []labelCount `json:"labels,omitempty"`
}

type labelCount struct {
	Label string `json:"label"`
	Rows  int    `json:"rows"`
}

type columnInfo struct {
	Name       string   `json:"name"`
	Type       string   `json:"type"`
	Categories []string `json:"categories,omitempty"`
	Dates      string   `json:"dates,omitempty"`
	Mean       *float64 `json:"mean,omitempty"`
}

func (c *infoCommand) Run(ctx context.Context, con *console, cl *cluster) error {
	if !cl.leads() {
		return nil
	}
	opts := new(dataset.Options)
	if err := c.Table.apply(opts); err != nil {
		return err
	}
	opts.NoTarget = opts.Target == ""
	if err := checkInputs(c.Table.files(c.Data)); err != nil {
		return err
	}
	if c.namesOneFile() && holdsModel(c.Data[0]) {
		m, err := readModel(c.Data[0])
		if err != nil {
			return err
		}
		return printReport(con.stdout, describeModel(m), c.JSON)
	}
	r, err := interruptibly(ctx, func() (*info, error) {
		in, err := readInput(ctx, alone(), opts, c.Data, c.Table.Labels)
		if err == nil {
			return describeInput(in), nil
		}
		if c.namesOneFile() {
			if v, err := readVector(ctx, opts, c.Data[0]); err == nil {
				return describeVector(v), nil
			}
		}
		return nil, err
	})
	if err != nil {
		return err
	}
	return printReport(con.stdout, r, c.JSON)
}

// namesOneFile reports whether the input is a file with no flags of a table, and so may be a vector or a model.
func (c *infoCommand) namesOneFile() bool {
	t := c.Table
	if len(c.Data) > 1 || t.Target+t.Labels != "" || t.File.Format != "auto" || len(t.Columns)+len(t.Drop)+len(t.Categorical)+len(t.Dates) > 0 {
		return false
	}
	file, err := os.Stat(c.Data[0])
	return err == nil && file.Mode().IsRegular()
}

func describeVector(v []float64) *info {
	return &info{Format: vectorFormat, Rows: len(v), Target: describeTarget("", v, nil), Memory: 8 * int64(len(v))}
}

func describeInput(in *input) *info {
	d := in.data
	if _, cols := d.X.Dims(); cols == 0 && d.Format == dataset.LIBSVM {
		return describeVector(d.Y) // A list of numbers is also LIBSVM with no features.
	}
	r := &info{
		Format: d.Format.String(), Compression: d.Compression, Encoding: d.Encoding,
		NNZ: d.X.NNZ(), Dropped: d.Dropped, Hashed: d.Indices != nil,
		Target: describeTarget(d.Target, in.targets, d.Labels), Warnings: slices.Concat(in.notes, d.Warnings),
	}
	r.Rows, r.Cols = d.X.Dims()
	if r.NNZ > 0 {
		r.Density = float64(r.NNZ) / (float64(r.Rows) * float64(r.Cols))
	}
	if d.Format == dataset.CSV {
		r.Separator = string(d.Separator)
		r.Decimal = string(d.Decimal)
		r.Header = &d.HasHeader
	}
	if d.Columns == nil && !r.Hashed {
		r.IndexBase = &d.IndexBase
	}
	for _, c := range d.Columns {
		kind := "numeric"
		if c.Categories != nil {
			kind = "categorical"
		}
		column := columnInfo{Name: c.Name, Type: kind, Categories: c.Categories, Dates: c.Dates}
		if c.Filled && c.Categories == nil {
			column.Mean = &c.Mean
		}
		r.Columns = append(r.Columns, column)
	}
	offsets, indices, values := d.X.Raw()
	r.Memory = 8*int64(len(offsets)+len(values)+len(in.targets)+len(d.Indices)) + 4*int64(len(indices))
	return r
}

func describeTarget(name string, y []float64, labels []string) *targetInfo {
	if len(y) == 0 {
		return nil
	}
	t := &targetInfo{Name: name}
	counts := map[float64]int{}
	if labels == nil {
		t.Min = new(slices.Min(y))
		t.Max = new(slices.Max(y))
	}
	for _, v := range y {
		counts[v]++
		if labels == nil && len(counts) > maxCountedLabels {
			return t
		}
	}
	for _, v := range slices.Sorted(maps.Keys(counts)) {
		label := strconv.FormatFloat(v, 'g', -1, 64)
		if labels != nil {
			label = labels[int(v)]
		}
		t.Labels = append(t.Labels, labelCount{label, counts[v]})
	}
	return t
}

func (r *info) facts() (f facts) {
	if r.Format == vectorFormat && r.Target != nil {
		f.add("format", "a vector, for --labels or solve")
		f.add("size", "%s", phrase.Count(r.Rows, "row"))
		f.add("values", "%s", r.Target)
		return f
	}
	format := slices.DeleteFunc([]string{r.Format, r.Compression, r.Encoding}, func(s string) bool { return s == "" })
	f.add("format", "%s", strings.Join(format, ", "))
	if r.Header != nil {
		f.add("layout", "separator %q, decimal mark %q, %s", r.Separator, r.Decimal, map[bool]string{true: "a header", false: "no header"}[*r.Header])
	}
	f.add("size", "%s × %s, %s (%.3g%% dense)", phrase.Count(r.Rows, "row"), phrase.Count(r.Cols, "column"), phrase.Count(r.NNZ, "nonzero"), 100*r.Density)
	if r.Dropped > 0 {
		f.add("dropped", "%s", phrase.Count(r.Dropped, "row"))
	}
	if r.Hashed {
		f.add("indices", "hashed; only the columns that occur count")
	} else if r.IndexBase != nil {
		f.add("indices", "from %d", *r.IndexBase)
	}
	f.add("memory", "%s to hold the data", byteSize(r.Memory))
	switch {
	case r.Target != nil:
		f.add("target", "%s", r.Target)
	case r.Columns != nil:
		f.add("target", "none; name one with --target")
	default:
		f.add("target", "none; give fit one with --labels")
	}
	for _, warning := range r.Warnings {
		f.add("note", "%s", warning)
	}
	for i, c := range r.Columns {
		switch {
		case i == maxListed:
			f.add("", "and %d more; --json lists them all", len(r.Columns)-i)
			return f
		case c.Categories == nil:
			f.add("column", "%.40q: %s", c.Name, c.describeNumbers())
		default:
			f.add("column", "%.40q: one-hot, %s: %s", c.Name, phrase.Count(len(c.Categories), "value"), phrase.Sample(c.Categories))
		}
	}
	return f
}

func (c columnInfo) describeNumbers() string {
	text := "numeric"
	if c.Dates != "" {
		text = "dates, as days since 1970"
	}
	if c.Mean != nil {
		text += fmt.Sprintf("; a missing value is %.6g", *c.Mean)
	}
	return text
}

func (t *targetInfo) String() string {
	var parts []string
	for i, l := range t.Labels {
		if i == maxCountedLabels {
			parts = append(parts, fmt.Sprintf("and %d more", len(t.Labels)-i))
			break
		}
		if t.Min == nil {
			l.Label = fmt.Sprintf("%.40q", l.Label)
		}
		parts = append(parts, fmt.Sprintf("%s in %s", l.Label, phrase.Count(l.Rows, "row")))
	}
	text := strings.Join(parts, ", ")
	if parts == nil {
		text = fmt.Sprintf("numbers from %g to %g", *t.Min, *t.Max)
	}
	if t.Name != "" {
		text = fmt.Sprintf("%.40q: %s", t.Name, text)
	}
	return text
}

func byteSize(n int64) string {
	size := float64(n)
	units := []string{"B", "kB", "MB", "GB", "TB"}
	for size >= 999.5 && len(units) > 1 { // From 999.5, three digits would round to 1000.
		size = size / 1000
		units = units[1:]
	}
	return fmt.Sprintf("%.3g %s", size, units[0])
}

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
	head, _ := io.ReadAll(io.LimitReader(f, 256)) // A fault is left for the reader of data to report.
	head = bytes.TrimLeft(bytes.ReplaceAll(head, []byte{0}, nil), "\ufeff\xff\xfe \t\r\n")
	fields, braced := bytes.CutPrefix(head, []byte("{"))
	return braced && bytes.HasPrefix(bytes.TrimSpace(fields), []byte(`"`)) || bytes.HasPrefix(head, []byte("solver_type "))
}

func describeModel(m *model.Model) *modelInfo {
	r := &modelInfo{
		Format: "model", Loss: m.Loss, Penalty: m.Penalty, Certificate: m.Certificate, Target: m.Target, Offset: m.Offset,
		Nonzeros: summary.Nonzeros(m.Coef), Intercept: m.Intercept, model: m,
	}
	stored, _ := m.Dims()
	r.Cols = cmp.Or(m.Width, stored)
	largest, _ := summary.Largest(m.Coef, maxLargest)
	r.Largest = make([]termInfo, len(largest))
	position := -len(m.Intercept) // The terms start with the intercepts, which are not in Coef.
	for t := range estimator.Terms(m) {
		if rank := slices.Index(largest, position); rank >= 0 {
			r.Largest[rank] = termInfo{t.Name, t.Class, t.Estimate}
		}
		position++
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
		name := summary.Printable(t.Term)
		if t.Class != "" {
			f.add("term", "%s, class %s\t% .6g", name, summary.Printable(t.Class), t.Estimate)
		} else {
			f.add("term", "%s\t% .6g", name, t.Estimate)
		}
	}
	return f
}
