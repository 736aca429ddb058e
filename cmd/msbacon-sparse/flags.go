package main

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"strconv"
	"strings"
	"time"
	"unicode/utf8"

	"github.com/alecthomas/kong"

	"github.com/msbacon/msbacon-sparse/internal/schema/family"
	"github.com/msbacon/msbacon-sparse/precond"
	"github.com/msbacon/msbacon-sparse/problems"
	"github.com/msbacon/msbacon-sparse/problems/dataset"
	"github.com/msbacon/msbacon-sparse/problems/estimator"
	"github.com/msbacon/msbacon-sparse/problems/model"
)

// jobFlags are the flags that fit and solve share.
type jobFlags struct {
	LossFlags   lossFlags      `embed:"" group:"Objective"`
	Columns     perColumnFlags `embed:"" group:"Objective"`
	Rows        weightFlags    `embed:"" group:"Objective"`
	NoIntercept bool           `group:"Objective" help:"Fit no intercept."`
	Solver      solverFlags    `embed:"" group:"Solver"`

	JSON   bool   `group:"Output" help:"Print the report as one JSON object, and nothing else, on standard output."`
	Coef   string `group:"Output" placeholder:"FILE" help:"Write x: one line for each column, or an array for a .mtx or .npy."`
	Terms  string `name:"table" group:"Output" placeholder:"FILE" help:"Write the coefficients by name, as CSV."`
	Errors string `group:"Output" default:"none" enum:"none,classical,robust" placeholder:"KIND" help:"Add classical or robust standard errors, tests and intervals. The fit must have no penalty."`
	Dual   string `group:"Output" placeholder:"FILE" help:"Write the vector u that proves the bound: one line for each row."`

	Trace    string        `group:"Output" placeholder:"FILE" help:"Write the iterations, as CSV."`
	Report   string        `group:"Output" placeholder:"FILE" help:"Write a page of HTML with the summary and charts of the fit."`
	Progress progressFlags `embed:"" group:"Output"`
}

// newJob checks the flags. The caller adds the inputs and its own outputs.
func (f *jobFlags) newJob(cl *cluster) (j *job, err error) {
	j = &job{cluster: cl, solve: fitOnce, json: f.JSON, progress: f.Progress}
	j.objective, err = f.LossFlags.objective()
	if err != nil {
		return nil, err
	}
	if err := f.setOptions(j); err != nil {
		return nil, err
	}
	if err := j.addVector("--coef", f.Coef, coefficients); err != nil {
		return nil, err
	}
	if err := cmp.Or(j.addTrace(f.Trace), j.addPage(f.Report), j.addTerms(f.Terms)); err != nil {
		return nil, err
	}
	return j, j.addVector("--dual", f.Dual, dual)
}

// setOptions turns the flags into the estimator's options, and checks them.
func (f *jobFlags) setOptions(j *job) (err error) {
	o := &j.options
	if f.LossFlags.Loss != "" || j.objective.Family.Classes == family.None {
		o.Loss = model.Loss(j.objective.Loss)
	}
	o.Penalty = &model.Penalty{L1: j.objective.L1, L2: j.objective.L2}
	o.Settings, err = f.Solver.settings()
	if err != nil {
		return err
	}
	o.Settings.NoIntercept = f.NoIntercept
	o.Settings.NoDual = f.Dual == ""
	o.Settings.InPlace = true
	o.Errors = map[string]estimator.Errors{"classical": estimator.Classical, "robust": estimator.Robust}[f.Errors]
	j.weights = newRowVector("--weights", f.Rows.Weights)
	j.offsets = newRowVector("--offset", f.Rows.Offset)
	o.Weights.Name = j.weights.name()
	o.Offsets.Name = j.offsets.name()
	o.ClassWeights, o.Balanced, err = f.Rows.classWeights()
	if err != nil {
		return err
	}
	if err := f.Columns.apply(j); err != nil {
		return err
	}
	return asUsage(o.Check())
}

// lossFlags choose the objective. A nil field is a flag that was not given.
type lossFlags struct {
	Loss string   `placeholder:"NAME" help:"${losses} (default: one of the first two; lp for solve)."`
	L1   *float64 `name:"l1" placeholder:"L1" help:"Add L1·‖x‖₁, which sets coefficients to exactly 0."`
	L2   *float64 `name:"l2" placeholder:"L2" help:"Add (L2/2)·‖x‖² (default 1 for a classifier without --l1, else 0). It is 1/C in LIBLINEAR and scikit-learn."`

	Parameters parameterFlags `embed:""`
}

// numbers returns the parameters and penalties that were given, by the name of their flag.
func (f *lossFlags) numbers() map[string]float64 {
	flags := f.Parameters.byName()
	flags["l1"] = f.L1
	flags["l2"] = f.L2
	given := map[string]float64{}
	for name, v := range flags {
		if v != nil {
			given[name] = *v
		}
	}
	return given
}

// objective returns what the flags ask for. It is resolved here, and not left to the estimator,
// because that reads 0 as "not given".
func (f *lossFlags) objective() (family.Objective, error) {
	o, err := family.Resolve(f.Loss, f.numbers())
	if err != nil {
		return o, exitError{exitUsage, err}
	}
	return o, nil
}

func finiteAmount(v float64) bool { return v >= 0 && v <= math.MaxFloat64 }

func valueOr[T any](flag *T, fallback T) T {
	if flag == nil {
		return fallback
	}
	return *flag
}

// perColumnFlags are the part of the objective that differs from column to column.
type perColumnFlags struct {
	Lower         listText `placeholder:"LIST" help:"Lower bounds on x. A LIST is one number for all columns, pairs such as age=0,region=2, or a vector's file."`
	Upper         listText `placeholder:"LIST" help:"Upper bounds on x."`
	PenaltyFactor listText `placeholder:"LIST" help:"Multiply each column's penalty (default 1); 0 leaves it unpenalised."`
	Standardize   bool     `help:"Penalise each column as if it had standard deviation 1. x stays in the data's units."`
}

// apply puts the flags in the job's options. The lists that are files are left for readColumnLists.
func (f *perColumnFlags) apply(j *job) (err error) {
	j.factors = newColumnList("--penalty-factor", f.PenaltyFactor)
	j.lower = newColumnList("--lower", f.Lower)
	j.upper = newColumnList("--upper", f.Upper)
	o := &j.options
	o.Standardize = f.Standardize
	o.PenaltyFactors, err = j.factors.parse()
	if err != nil {
		return err
	}
	o.Lower, err = j.lower.parse()
	if err != nil {
		return err
	}
	o.Upper, err = j.upper.parse()
	return err
}

// listText is a column list as typed. It may start with a hyphen, as a bound of -1 does, and a
// flag that is given again adds to it.
type listText string

func (t *listText) Decode(ctx *kong.DecodeContext) error {
	token := ctx.Scan.Pop()
	text := fmt.Sprint(token.Value)
	if token.IsEOL() || text == "" || strings.HasPrefix(text, "--") {
		return errors.New("expected a number, pairs such as age=0,region=2, or a file")
	}
	if *t != "" {
		*t += ","
	}
	*t += listText(text)
	return nil
}

// weightFlags say how much each row counts, and what is known of its score.
type weightFlags struct {
	Weights     string    `placeholder:"FILE|COLUMN" help:"A weight for each row: a vector, or a table's column."`
	Offset      string    `placeholder:"FILE|COLUMN" help:"A number to add to each row's score, such as the logarithm of an exposure."`
	ClassWeight labelList `placeholder:"LABEL=W" help:"Multiply the weights of classes: balanced, or pairs such as yes=5,no=1."`
}

// classWeights parses --class-weight, and leaves its labels as typed.
func (f *weightFlags) classWeights() (byLabel map[string]float64, balanced bool, err error) {
	byLabel = map[string]float64{}
	for _, item := range f.ClassWeight {
		if item == "balanced" {
			balanced = true
			continue
		}
		cut := strings.LastIndex(item, "=") // A label such as <=50K has an equals sign too.
		w, err := strconv.ParseFloat(strings.TrimSpace(item[cut+1:]), 64)
		if cut < 1 || err != nil || !finiteAmount(w) {
			return nil, false, usagef("--class-weight takes balanced, or LABEL=WEIGHT with a finite weight of at least 0, not %q", item)
		}
		label := strings.TrimSpace(item[:cut])
		if _, twice := byLabel[label]; twice {
			return nil, false, usagef("--class-weight names %q twice", label)
		}
		byLabel[label] = w
	}
	return byLabel, balanced, nil
}

// labelList is a list flag whose items may start with a hyphen, as the label -1 does.
type labelList []string

func (l *labelList) Decode(ctx *kong.DecodeContext) error {
	token := ctx.Scan.Pop()
	text := fmt.Sprint(token.Value)
	if token.IsEOL() || strings.HasPrefix(text, "--") {
		return errors.New("expected a list, such as yes=5,no=1")
	}
	*l = append(*l, kong.SplitEscaped(text, ',')...)
	return nil
}

// maxThreads is beyond any one machine, and keeps a slip of the hand from filling
// memory with the threads' buffers.
const maxThreads = 4096

// solverFlags say how to solve and when to stop. A nil field is a flag that was not given.
type solverFlags struct {
	Tol       float64        `default:"1e-6" placeholder:"GAP" help:"Relative duality gap to prove (default ${default})."`
	MaxIter   *int           `placeholder:"N" help:"Stop after N outer iterations, over all stages."`
	TimeLimit *time.Duration `placeholder:"30s" help:"Stop the solve after this much wall time."`
	Threads   *int           `placeholder:"N" help:"Threads to use (default: all that the process may use)."`
	Precond   precond.Kind   `placeholder:"NAME" help:"Preconditioner: ${preconds} (default auto)."`
	Schedule  string         `default:"adaptive" enum:"adaptive,paper" placeholder:"NAME" help:"adaptive (the default), or paper: the method as proved, and far slower."`
	Distance  *float64       `placeholder:"R" help:"For --schedule paper: a bound on ‖A(x₀ − x*)‖ (default: guess, and double)."`
}

func (f *solverFlags) settings() (problems.Settings, error) {
	s := problems.Settings{
		Tol:       f.Tol,
		Precond:   f.Precond,
		MaxIter:   valueOr(f.MaxIter, 0),
		TimeLimit: valueOr(f.TimeLimit, 0),
		Threads:   valueOr(f.Threads, 0),
		Distance:  valueOr(f.Distance, 0),
	}
	if f.Schedule == "paper" {
		s.Schedule = problems.Paper
	}
	// The library reads zero as its default, which is not what someone who types 0 means.
	switch {
	case !(s.Tol > 0 && s.Tol < 1):
		return s, usagef("--tol must be above 0 and below 1, not %v", s.Tol)
	case f.Distance != nil && s.Schedule != problems.Paper:
		return s, usagef("--distance applies only to --schedule paper")
	case f.Distance != nil && !(s.Distance > 0 && s.Distance <= math.MaxFloat64):
		return s, usagef("--distance must be finite and above 0, not %v", s.Distance)
	case f.MaxIter != nil && s.MaxIter < 1:
		return s, usagef("--max-iter must be at least 1, not %d", s.MaxIter)
	case f.TimeLimit != nil && s.TimeLimit <= 0:
		return s, usagef("--time-limit must be above 0, not %v", s.TimeLimit)
	case f.Threads != nil && (s.Threads < 1 || s.Threads > maxThreads):
		return s, usagef("--threads must be from 1 to %d, not %d", maxThreads, s.Threads)
	}
	return s, nil
}

// formatFlags settle what a file's content leaves in doubt.
type formatFlags struct {
	Format    string `default:"auto" enum:"auto,libsvm,mtx,csv,tsv,npy,npz,parquet" placeholder:"NAME" help:"libsvm, mtx, csv, tsv, npy, npz or parquet (default: by content)."`
	Header    string `default:"auto" enum:"auto,yes,no" placeholder:"yes|no" help:"Whether a CSV file names its columns (default: by content)."`
	Separator string `placeholder:"CHAR" help:"What separates fields: one character, tab or space (default: by content)."`
	Decimal   string `placeholder:"CHAR" help:"The decimal mark: a point or a comma (default: by content)."`
	DateOrder string `default:"auto" enum:"auto,dmy,mdy" placeholder:"dmy|mdy" help:"Whether the day or the month comes first in 01/02/2024 (default: by content)."`
	Encoding  string `placeholder:"NAME" help:"The encoding of text, such as shift_jis (default: Unicode or Windows-1252)."`
}

func (f *formatFlags) apply(opts *dataset.Options) error {
	opts.Encoding = f.Encoding
	opts.DateOrder = strings.TrimPrefix(f.DateOrder, "auto")
	opts.Header = map[string]dataset.Header{"yes": dataset.HeaderYes, "no": dataset.HeaderNo}[f.Header]
	opts.Format = map[string]dataset.Format{
		"libsvm": dataset.LIBSVM, "mtx": dataset.MatrixMarket, "csv": dataset.CSV, "tsv": dataset.CSV,
		"npy": dataset.NPY, "npz": dataset.NPZ, "parquet": dataset.Parquet,
	}[f.Format]
	opts.Separator = character(f.Separator)
	opts.Decimal = character(f.Decimal)
	switch {
	case opts.Separator < 0 || strings.ContainsRune("\"\r\n", opts.Separator):
		return usagef("--separator must be tab, space, or one character that is no quote or line end, not %q", f.Separator)
	case opts.Decimal != 0 && opts.Decimal != '.' && opts.Decimal != ',':
		return usagef("--decimal must be a point or a comma, not %q", f.Decimal)
	case f.Format == "tsv" && opts.Separator == 0:
		opts.Separator = '\t'
	}
	return nil
}

// character returns the character that a flag spells or names: 0 for none, −1 for nonsense.
func character(flag string) rune {
	named := map[string]rune{"": 0, "tab": '\t', `\t`: '\t', "space": ' ', "comma": ',', "semicolon": ';', "point": '.'}
	if r, ok := named[flag]; ok {
		return r
	}
	if r, size := utf8.DecodeRuneInString(flag); size == len(flag) && r != utf8.RuneError {
		return r
	}
	return -1
}

// rowFlags say where the targets are, and which rows to read.
type rowFlags struct {
	Target      string      `xor:"target" placeholder:"COLUMN" help:"The table's column of targets, by name or by number from 1."`
	Labels      string      `xor:"target" placeholder:"FILE" help:"The targets of a bare matrix: a number or a word for each row."`
	DropMissing bool        `help:"Drop rows with a missing value, or a word in a numeric column."`
	File        formatFlags `embed:""`
}

func (f *rowFlags) apply(opts *dataset.Options) error {
	if f.Labels != "" && f.DropMissing {
		return usagef("--drop-missing would leave the rows out of step with --labels")
	}
	opts.Target = f.Target
	opts.NoTarget = f.Labels != ""
	opts.DropMissing = f.DropMissing
	return f.File.apply(opts)
}

// files returns every file that is read along with the given data.
func (f *rowFlags) files(data []string) []string { return withPaths(data, f.Labels) }

// tableFlags also choose the columns, which in predict the model does.
type tableFlags struct {
	rowFlags
	Columns     []string `placeholder:"A,B" help:"Use only these columns of a table."`
	Drop        []string `placeholder:"A,B" help:"Leave out these columns."`
	Categorical []string `placeholder:"A,B" help:"One-hot encode these numeric columns, as text columns always are."`
	Dates       []string `placeholder:"A,B" help:"Read these columns of dates or times as days since 1970."`
	FillMissing bool     `help:"Put the mean for a missing number, with an indicator, and make missing text a category."`
}

func (f *tableFlags) apply(opts *dataset.Options) error {
	opts.Columns = f.Columns
	opts.Drop = f.Drop
	opts.Categorical = f.Categorical
	opts.Dates = f.Dates
	opts.FillMissing = f.FillMissing
	return f.rowFlags.apply(opts)
}
