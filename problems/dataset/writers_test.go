package dataset_test

import (
	"fmt"
	"maps"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/msbacon/msbacon-sparse/problems/dataset"
)

// writeTwins has the Python of MSBACON_TEST_PYTHON write a set of files, and makes their folder the current one.
func writeTwins(t *testing.T, set string) {
	python := os.Getenv("MSBACON_TEST_PYTHON")
	if python == "" {
		t.Skip("needs MSBACON_TEST_PYTHON, the path of a Python with pandas, pyarrow, Polars and SciPy")
	}
	dir := t.TempDir()
	output, err := exec.CommandContext(t.Context(), python, "testdata/binary/write_twins.py", set, dir).CombinedOutput()
	if err != nil {
		t.Fatalf("%s: %v\n%s", python, err, output)
	}
	t.Chdir(dir)
}

// twinFiles returns the files that match a pattern, of which there must be some.
func twinFiles(t *testing.T, pattern string) []string {
	t.Helper()
	paths, err := filepath.Glob(pattern)
	if err != nil || len(paths) == 0 {
		t.Fatalf("no file matches %s: %v", pattern, err)
	}
	return paths
}

// readTwin reads a table whose target is y.
func readTwin(t *testing.T, opts dataset.Options, paths ...string) *dataset.Data {
	t.Helper()
	opts.Target = "y"
	d, err := dataset.Read(t.Context(), &opts, paths...)
	if err != nil {
		t.Fatal(err)
	}
	return d
}

// twinCells returns the nonzeros of a table by target and column, so that the order of neither matters.
// They are rounded, since a mean depends on the order of its terms.
func twinCells(d *dataset.Data) map[string]string {
	cells := map[string]string{}
	for _, y := range d.Y {
		cells[fmt.Sprint("row ", y)] = "present"
	}
	d.X.DoNonZero(func(i, j int, v float64) {
		cells[fmt.Sprint("row ", d.Y[i], ", ", d.ColumnName(j))] = fmt.Sprintf("%.13g", v)
	})
	return cells
}

func compareTwins(t *testing.T, got, want *dataset.Data) {
	t.Helper()
	if len(got.Y) != len(want.Y) || got.Dropped != want.Dropped || got.Unseen != 0 {
		t.Errorf("%d rows, %d dropped and %d cells unseen; want %d, %d and 0", len(got.Y), got.Dropped, got.Unseen, len(want.Y), want.Dropped)
	}
	gotCells, wantCells := twinCells(got), twinCells(want)
	for _, place := range slices.Concat(slices.Sorted(maps.Keys(gotCells)), slices.Sorted(maps.Keys(wantCells))) {
		if gotCells[place] != wantCells[place] {
			t.Fatalf("%s: got %q, want %q", place, gotCells[place], wantCells[place])
		}
	}
}

func TestParquetOfCurrentWriters(t *testing.T) {
	writeTwins(t, "parquet")
	t.Run("twins", parquetEqualsItsTwin)
	t.Run("durations", durationsAgreeAcrossUnits)
	t.Run("models", modelsKeepWhatTheySaw)
	t.Run("refusals", otherTimesAreRefused)
	t.Run("index", rangeIndexIsNotInvented)
}

func parquetEqualsItsTwin(t *testing.T) {
	drop, fill := dataset.Options{DropMissing: true}, dataset.Options{FillMissing: true}
	for _, c := range []struct {
		name string // of the CSV file, which starts the names of its twins
		opts dataset.Options
	}{
		{"plain", drop}, {"plain", fill},
		{"codes", dataset.Options{Categorical: []string{"single", "double", "long", "price"}}},
		{"halves", dataset.Options{Categorical: []string{"half"}}},
		{"dates", dataset.Options{Dates: []string{"day", "zoned", "s", "ms", "us", "ns"}}},
		{name: "durations"},
		{name: "years"}, {name: "falling"}, {name: "numbered"}, {name: "stored"}, {name: "unnamed"}, {name: "repeated"},
		{"years", dataset.Options{Categorical: []string{"year"}, Drop: []string{"x"}}},
		{"years", dataset.Options{Columns: []string{"x"}}},
		{"words", drop}, {"words", fill}, {"numbers", drop}, {"numbers", fill}, {"waits", drop}, {"waits", fill},
	} {
		want := readTwin(t, c.opts, c.name+".csv")
		for _, path := range twinFiles(t, c.name+"-*") {
			t.Run(path, func(t *testing.T) {
				got := readTwin(t, c.opts, path)
				compareTwins(t, got, want)
				// A model of these files reads them as its fit did.
				compareTwins(t, readTwin(t, dataset.Options{Schema: got.Columns, DropMissing: c.opts.DropMissing}, path), want)
			})
		}
	}
}

func durationsAgreeAcrossUnits(t *testing.T) {
	paths := twinFiles(t, "durations-*")
	for _, opts := range []dataset.Options{{}, {Dates: []string{"wait"}}, {Categorical: []string{"wait"}}} {
		want := readTwin(t, opts, paths[0])
		for _, path := range paths {
			compareTwins(t, readTwin(t, dataset.Options{Schema: want.Columns}, path), want)
		}
	}
	joined := readTwin(t, dataset.Options{Categorical: []string{"wait"}}, paths...)
	if names := joined.Columns[0].Categories; len(names) != 12 || !slices.Contains(names, "1.25 days") {
		t.Errorf("the categories of all files are %q", names)
	}
	for _, path := range paths {
		d, err := dataset.Read(t.Context(), &dataset.Options{Target: "wait"}, path)
		if err != nil || d.Y[0] != -0.75 {
			t.Errorf("%s: the first target is not −0.75 days: %v", path, err)
		}
	}
}

// modelsKeepWhatTheySaw uses the columns of models that took times as bare integers, and float32 with all its digits.
func modelsKeepWhatTheySaw(t *testing.T) {
	const long = "0.10000000149011612"
	for _, c := range []struct {
		path     string
		column   dataset.Column
		want     float64 // in the second row
		warnings int
	}{
		{"durations-pyarrow-ms.parquet", dataset.Column{Name: "wait"}, -43200e3, 1},
		{"durations-pyarrow-s.parquet", dataset.Column{Name: "wait", Categories: []string{"-43200"}}, 1, 1},
		{"period.parquet", dataset.Column{Name: "when"}, 50*12 + 1, 1},
		{"codes-pandas.parquet", dataset.Column{Name: "single", Categories: []string{long}}, 1, 0},
		{"codes-pandas.parquet", dataset.Column{Name: "single"}, float64(float32(0.1)), 0},
	} {
		d := readTwin(t, dataset.Options{Schema: []dataset.Column{c.column}}, c.path)
		if got := d.X.At(1, 0); got != c.want || len(d.Warnings) != c.warnings {
			t.Errorf("%s as %+v: got %v and the warnings %q; want %v", c.path, c.column, got, d.Warnings, c.want)
		}
	}
}

func otherTimesAreRefused(t *testing.T) {
	for _, path := range append(twinFiles(t, "time-*"), "period.parquet") {
		_, err := dataset.Read(t.Context(), &dataset.Options{Target: "y"}, path)
		if !strings.Contains(fmt.Sprint(err), `column "when" has the type`) {
			t.Errorf("%s: got %v", path, err)
		}
		readTwin(t, dataset.Options{Drop: []string{"when"}}, path)
	}
}

func rangeIndexIsNotInvented(t *testing.T) {
	d := readTwin(t, dataset.Options{}, "lost")
	if len(d.Columns) != 1 || len(d.Warnings) != 1 || !strings.Contains(d.Warnings[0], `index "year" is left out`) {
		t.Errorf("a partitioned table has the columns %v and the warnings %q", d.Columns, d.Warnings)
	}
	v, err := dataset.ReadVector(t.Context(), nil, "vector.parquet")
	if err != nil || len(v) != 60 || v[59] != 59 {
		t.Errorf("a vector with an index: got %v, %v", v, err)
	}
	y, _, err := dataset.ReadLabels(t.Context(), nil, "vector.parquet")
	if err != nil || !slices.Equal(y, v) {
		t.Errorf("labels with an index: got %v, %v", y, err)
	}
}

func TestRepeatedEntriesAgreeWithSciPy(t *testing.T) {
	writeTwins(t, "scipy")
	for _, path := range twinFiles(t, "*.npz") {
		got, err := dataset.Open(path)
		if err != nil {
			t.Fatal(err)
		}
		want, err := dataset.Open(strings.TrimSuffix(path, ".npz") + ".npy")
		if err != nil {
			t.Fatal(err)
		}
		if !mat.Equal(got.X, want.X) {
			t.Errorf("%s: got\n%v\nwant\n%v", path, mat.Formatted(got.X), mat.Formatted(want.X))
		}
	}
}
