package main

import (
	"cmp"
	"encoding/csv"
	"encoding/json"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strconv"
	"strings"
	"text/tabwriter"

	"github.com/msbacon/msbacon-sparse/cmd/msbacon-sparse/internal/table"
	"github.com/msbacon/msbacon-sparse/cmd/msbacon-sparse/internal/waits"
	"github.com/msbacon/msbacon-sparse/internal/fileio/atomicfile"
	"github.com/msbacon/msbacon-sparse/internal/fileio/chunks"
	"github.com/msbacon/msbacon-sparse/internal/memory"
	"github.com/msbacon/msbacon-sparse/internal/parallel/comm"
	"github.com/msbacon/msbacon-sparse/internal/schema/summary"
	"github.com/msbacon/msbacon-sparse/problems"
	"github.com/msbacon/msbacon-sparse/problems/estimator"
)

// An output is a file that the user asked for.
type output struct {
	flag, path string
	write      func(io.Writer, *answer) error
	unindexed  bool // It lists columns in a format with no room for their indices.
	durable    bool // It has to survive a crash of the machine.

	// checkOutputs sets one of these.
	target *atomicfile.Target
	stream io.Writer
}

// checkOutputs refuses, before any work is spent, outputs that cannot be written or
// that would destroy an input or each other. It returns where the report goes.
func checkOutputs(con *console, inputs []string, outputs []*output, json bool) (reportTo io.Writer, err error) {
	reportTo = con.stdout
	for i, o := range outputs {
		if o.path != standardStream {
			o.target, err = atomicfile.Check(o.path)
			if err != nil {
				return nil, err
			}
			if err := o.checkClashes(inputs, outputs[:i]); err != nil {
				return nil, err
			}
		}
		if o.target == nil || o.isStream(con.stdout) {
			if json {
				return nil, usagef("%s %s and --json cannot both use standard output", o.flag, o.path)
			}
			o.stream = con.stdout
			reportTo = con.stderr
		} else if o.isStream(con.stderr) {
			o.stream = con.stderr
		}
	}
	return reportTo, nil
}

func (o *output) checkClashes(inputs []string, earlier []*output) error {
	for _, path := range inputs {
		// An input that cannot be examined is left for its reader to report.
		if info, err := statInput(path); err == nil && (info.Mode().IsRegular() && o.target.Is(info) || info.IsDir() && o.isPartOf(path)) {
			return fmt.Errorf("%s: %s would overwrite an input", o.path, o.flag)
		}
	}
	for _, other := range earlier {
		if other.target != nil && o.target.Replaces(other.target) {
			return usagef("%s and %s name the same file, %s", other.flag, o.flag, o.path)
		}
	}
	return nil
}

// isPartOf reports whether the output is one of the files that a folder of data stands for.
func (o *output) isPartOf(folder string) (found bool) {
	_ = filepath.WalkDir(folder+string(filepath.Separator), func(_ string, e fs.DirEntry, err error) error {
		if err == nil && strings.IndexAny(e.Name(), "_.") != 0 {
			info, err := e.Info()
			found = found || err == nil && o.target.Is(info)
		}
		return nil // A fault is left for the reader to report.
	})
	return found
}

func statInput(path string) (fs.FileInfo, error) {
	if path == standardStream {
		return os.Stdin.Stat()
	}
	return os.Stat(path)
}

// isStream reports whether the output is the file behind w. It must then go through
// w itself, or the two would write over each other.
func (o *output) isStream(w io.Writer) bool {
	f, ok := w.(interface{ Stat() (fs.FileInfo, error) })
	if !ok || o.path == os.DevNull {
		return false
	}
	info, err := f.Stat()
	return err == nil && o.target.Is(info)
}

func (o *output) save(a *answer) error {
	return o.fill(func(w io.Writer) error { return o.write(w, a) })
}

// mayBlock reports whether the output has a reader that could keep it waiting.
func (o *output) mayBlock() bool { return o.stream != nil || o.target.Direct() }

// fill gives the output what write writes.
func (o *output) fill(write func(io.Writer) error) error {
	switch {
	case o.stream != nil:
		if err := write(o.stream); err != nil {
			return fmt.Errorf("%s: cannot write: %w", o.path, err)
		}
		return nil
	case o.target.Direct():
		opened := waits.Begin(o.path) // Opening a FIFO waits for its reader.
		defer opened()
		return o.target.Write(func(w io.Writer) error {
			opened()
			return write(waits.Watch(w.(*os.File)))
		})
	case o.durable:
		return o.target.WriteDurably(write)
	}
	return o.target.Write(write)
}

// checkRoomForOutputs refuses, before a solve is spent, an output that needs more memory than is left.
func (j *job) checkRoomForOutputs(in *input) error {
	if !j.cluster.leads() || !j.needsTerms && !j.keepPath {
		return nil
	}
	_, cols := in.data.X.Dims()
	outputs := int64(len(in.estimator.Model(nil).Intercept))
	for _, o := range []struct {
		wanted         bool
		what           string
		bytesPerOutput int64
	}{
		{j.needsTerms, "--table", int64(reflect.TypeFor[estimator.Term]().Size()) * int64(cols)},
		{j.keepPath, "--report", 8 * int64(in.rows)},
	} {
		if !o.wanted {
			continue
		}
		if err := memory.CheckMore(memory.Product(o.bytesPerOutput, outputs), o.what); err != nil {
			return j.locateError(in, err)
		}
	}
	return nil
}

func extension(path string) string { return strings.ToLower(filepath.Ext(path)) }

// promisesBinary reports whether text under such a name would fail in whatever opened it next.
func promisesBinary(path string) bool {
	return slices.Contains([]string{".npy", ".npz", ".parquet", ".xlsx", ".gz", ".bz2", ".xz", ".zst"}, extension(path))
}

// separatorOf returns what stands between the numbers on a line of the named file.
func separatorOf(path string) byte {
	return cmp.Or(map[string]byte{".csv": ',', ".tsv": '\t'}[extension(path)], ' ')
}

// A vector is a part of the answer that can be written on its own.
type vector int

const (
	coefficients vector = iota
	dual
)

func (v vector) of(a *answer) table.Table {
	outputs := len(a.Intercept)
	if v == dual {
		return table.Table{Rows: len(a.Dual) / outputs, Width: outputs, At: func(i, j int) float64 { return a.Dual[i*outputs+j] }}
	}
	t := table.Table{Width: outputs * max(len(a.path), 1), Indices: a.data.Indices}
	_, t.Rows = a.data.X.Dims()
	t.At = func(i, j int) float64 {
		col, fitted := a.fittedColumn(i)
		switch {
		case !fitted:
			return 0
		case a.path != nil: // The fits of a path stand side by side.
			return a.path[j/outputs].coef.At(col*outputs + j%outputs)
		}
		return a.Coef[col*outputs+j]
	}
	return t
}

// addVector has v written to path, if there is one, in the format that it names.
func (j *job) addVector(flag, path string, v vector) error {
	if path == "" {
		return nil
	}
	o := &output{flag: flag, path: path}
	write := func(t table.Table, w io.Writer) error { return t.WriteText(w, separatorOf(path)) }
	switch ext := extension(path); {
	case ext == ".npy":
		o.unindexed = v == coefficients
		write = table.Table.WriteNPY
	case ext == ".mtx":
		o.unindexed = v == coefficients
		write = table.Table.WriteMatrixMarket
	case ext == ".json" || promisesBinary(path):
		return usagef("%s %s: vectors are written as .txt, .mtx or .npy, not %s", flag, path, ext)
	}
	o.write = func(w io.Writer, a *answer) error { return write(v.of(a), w) }
	j.outputs = append(j.outputs, o)
	if v == dual {
		j.gathers = append(j.gathers, func(a *answer) { a.Dual = comm.Concat(j.cluster, a.Dual) })
	}
	return nil
}

// addTerms has the coefficients written to path by name, if there is one.
func (j *job) addTerms(path string) error {
	if path == "" {
		return nil
	}
	ext := extension(path)
	if ext != "" && ext != ".csv" && ext != ".tsv" && ext != ".txt" {
		return usagef("--table %s: the coefficients are written as .csv or .tsv, not %s", path, ext)
	}
	separator := byte(',')
	if ext == ".tsv" {
		separator = '\t'
	}
	write := func(w io.Writer, a *answer) error { return a.writeTerms(w, separator) }
	j.needsTerms = true
	j.outputs = append(j.outputs, &output{flag: "--table", path: path, write: write})
	return nil
}

// writeTerms writes the terms as CSV.
func (a *answer) writeTerms(w io.Writer, separator byte) error {
	columns := summary.TermTable{ByClass: len(a.Intercept) > 1, WithErrors: a.options.Errors != estimator.NoErrors}
	text := func(s string) string { return table.Cell(s, separator) }
	number := func(v float64) string { return string(chunks.AppendFloat(nil, v)) }
	line := func(cells []string) string { return strings.Join(cells, string(separator)) + "\n" }
	if _, err := io.WriteString(w, line(columns.Header())); err != nil {
		return err
	}
	return chunks.Write(w, len(a.report.Terms), func(buf []byte, i int) []byte {
		cells := columns.Cells(summary.Term(a.report.Terms[i]), text, number)
		return append(buf, line(cells)...)
	})
}

// addTrace has the iterations written to path, if there is one.
func (j *job) addTrace(path string) error {
	if path == "" {
		return nil
	}
	if ext := extension(path); ext == ".json" || promisesBinary(path) {
		return usagef("--trace %s: the trace is written as CSV, not %s", path, ext)
	}
	j.keepHistory = true
	j.outputs = append(j.outputs, &output{flag: "--trace", path: path, write: writeTrace})
	return nil
}

// steps returns the iterations and then the result, whose bound may have been proved
// after the last of them.
func (a *answer) steps() []problems.Iteration {
	return append(slices.Clip(a.history), problems.Iteration{
		Stage: "result", Objective: a.Objective, LowerBound: a.LowerBound, Gap: a.Gap, Stats: a.Stats, Elapsed: a.solveTime,
	})
}

// writeTrace writes the steps as CSV. Scripts rely on it: columns are added, never changed.
func writeTrace(w io.Writer, a *answer) error {
	number := func(v float64) string { return strconv.FormatFloat(v, 'g', -1, 64) }
	out := csv.NewWriter(w) // It keeps its first error for the end.
	out.Write([]string{"iteration", "stage", "seconds", "objective", "lower_bound", "gap",
		"oracle_calls", "linear_solves", "cg_iterations", "matrix_passes"})
	for _, it := range a.steps() {
		c := it.Stats
		out.Write([]string{strconv.Itoa(c.OuterIterations), it.Stage, strconv.FormatFloat(it.Elapsed.Seconds(), 'f', 6, 64),
			number(it.Objective), number(it.LowerBound), number(it.Gap),
			strconv.Itoa(c.OracleCalls), strconv.Itoa(c.LinearSolves), strconv.Itoa(c.CGIterations), number(summary.Passes(c.MatrixPasses))})
	}
	out.Flush()
	return out.Error()
}

// facts is a summary for people: a label and a value on each line.
type facts []string

func (f *facts) add(label, format string, args ...any) {
	*f = append(*f, label+"\t"+fmt.Sprintf(format, args...)+"\n")
}

// print writes the facts with their values aligned.
func (f facts) print(w io.Writer) error {
	aligned := tabwriter.NewWriter(w, 0, 0, 2, ' ', 0)
	if _, err := io.WriteString(aligned, strings.Join(f, "")); err != nil {
		return err
	}
	return aligned.Flush()
}

// printReport prints the report of info or predict as one JSON object, or as its facts.
func printReport(w io.Writer, r interface{ facts() facts }, asJSON bool) (err error) {
	if asJSON {
		err = json.NewEncoder(w).Encode(r)
	} else {
		err = r.facts().print(w)
	}
	if err != nil {
		return fmt.Errorf("cannot write the report: %w", err)
	}
	return nil
}
