package glmnet

import (
	"bytes"
	"encoding/csv"
	"encoding/json"
	"fmt"
	"maps"
	"math"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
)

// This file runs the translations of migrating_test.go.

const (
	// n is the number of rows of the sample.
	n = 200
	// agreement allows for the error of the coefficients, which is about the square root of the proved gap.
	agreement = 1e-4
)

// A translation is an expression of R, and what the guide says gives the same numbers here.
type translation struct {
	// row is the start of the row in the guide's table.
	row string
	// r is the expression that testdata/evaluate.R evaluates.
	r    string
	here recipe
}

// A recipe runs the command, and returns numbers from its outputs.
type recipe func(t *testing.T, c command) []float64

// sample returns columns by name: x1 to x4 of unlike scales and means, targets of each kind, weights w that sum to 2n,
// offsets o, four folds f of equal size, the levels b, and a column with holes.
func sample() map[string][]float64 {
	rng := rand.New(rand.NewPCG(1, 2))
	columns := map[string][]float64{}
	for i := range n {
		x := []float64{rng.NormFloat64(), 1 + 3*rng.NormFloat64(), rng.NormFloat64() / 4, rng.Float64()}
		z := floats.Dot(x, []float64{1, -0.3, 2, 0}) + rng.NormFloat64()
		trials := float64(1 + i%2*2)
		row := map[string]float64{
			"x1": x[0], "x2": x[1], "x3": x[2], "x4": x[3],
			"real":   3*z + 5,
			"two":    max(0, math.Copysign(1, z)),
			"three":  max(-1, min(math.Round(z), 1)),
			"count":  math.Round(math.Exp(z / 2)),
			"amount": math.Exp(z / 2),
			"share":  math.Round(trials/(1+math.Exp(-z))) / trials,
			"w":      trials,
			"o":      x[0] + rng.NormFloat64()/2,
			"f":      float64(1 + i/(n/4)),
			"b":      float64(8 + i%3),
			"holed":  rng.NormFloat64(),
		}
		if i%9 == 0 {
			row["holed"] = math.NaN()
		}
		for name, value := range row {
			columns[name] = append(columns[name], value)
		}
	}
	return columns
}

func writeSample(t *testing.T, columns map[string][]float64) {
	names := slices.Sorted(maps.Keys(columns))
	lines := []string{strings.Join(names, ",")}
	for i := range n {
		var cells []string
		for _, name := range names {
			cells = append(cells, fmt.Sprint(columns[name][i]))
		}
		lines = append(lines, strings.Join(cells, ","))
	}
	writeLines(t, "sample.csv", lines)
}

func writeLines(t *testing.T, path string, lines []string) {
	must(t, os.WriteFile(path, []byte(strings.Join(lines, "\n")+"\n"), 0o666))
}

// checkRows fails unless the translations and the rows of the guide's table with the given header match each other.
func checkRows(t *testing.T, header string, translations []translation) {
	text, err := os.ReadFile("../../../docs/migrating.md")
	must(t, err)
	_, table, found := strings.Cut(strings.ReplaceAll(string(text), "\r", ""), header+"\n| --- | --- |\n")
	if !found {
		t.Fatalf("the guide has no table %s", header)
	}
	table, _, _ = strings.Cut(table, "\n\n")
	for row := range strings.Lines(table) {
		if !slices.ContainsFunc(translations, func(c translation) bool { return strings.HasPrefix(row, "| "+c.row) }) {
			t.Errorf("nothing tests the row %s", row)
		}
	}
	for _, c := range translations {
		if !strings.Contains("\n"+table, "\n| "+c.row) {
			t.Errorf("the guide has no row %s", c.row)
		}
	}
}

// checkAgainstR compares both sides of each translation, with the R of MSBACON_TEST_RSCRIPT.
func checkAgainstR(t *testing.T, translations []translation) {
	rscript := os.Getenv("MSBACON_TEST_RSCRIPT")
	if rscript == "" {
		t.Skip("needs MSBACON_TEST_RSCRIPT, the path of an Rscript with glmnet 5, quantreg and sandwich")
	}
	script, err := filepath.Abs("testdata/evaluate.R")
	must(t, err)
	dir := t.TempDir()
	program := command(filepath.Join(dir, "msbacon-sparse.exe"))
	output(t, "go", "build", "-o", string(program), "../../../cmd/msbacon-sparse")
	t.Chdir(dir)
	writeSample(t, sample())

	var expressions []string
	for _, c := range translations {
		expressions = append(expressions, c.r)
	}
	writeLines(t, "expressions.R", expressions)
	answers := slices.Collect(bytes.Lines(output(t, rscript, script, "expressions.R")))
	if len(answers) != len(translations) {
		t.Fatalf("R gave %d answers to %d expressions", len(answers), len(translations))
	}
	for k, c := range translations {
		t.Run(c.r, func(t *testing.T) {
			got, want := c.here(t, program), numbers(t, strings.Fields(string(answers[k])))
			if len(want) == 0 || !floats.EqualApprox(got, want, agreement) {
				t.Errorf("the row %s:\ngot   %.6f\nR has %.6f", c.row, got, want)
			}
		})
	}
}

func output(t *testing.T, program string, args ...string) []byte {
	t.Helper()
	var stderr strings.Builder
	cmd := exec.CommandContext(t.Context(), program, args...)
	cmd.Stderr = &stderr
	stdout, err := cmd.Output()
	if err != nil {
		t.Fatalf("%v: %v\n%s", cmd, err, &stderr)
	}
	return stdout
}

func numbers(t *testing.T, fields []string) (values []float64) {
	for _, field := range fields {
		v, err := strconv.ParseFloat(field, 64)
		must(t, err)
		values = append(values, v)
	}
	return values
}

// command is the path of the program.
type command string

// report has the fields of --json that the translations use.
type report struct {
	Path       []struct{ L1 float64 }
	Validation struct {
		Scores []struct{ L1, L2, Mean float64 }
		Best   int
	}
}

// run runs a subcommand and its flags on the sample.
func (c command) run(t *testing.T, words string) (r report) {
	stdout := output(t, string(c), strings.Fields(words+" sample.csv --tol 1e-11 --json")...)
	must(t, json.Unmarshal(stdout, &r))
	return r
}

// onX is the flag that chooses the columns of R's matrix x.
const onX = " --columns x1,x2,x3,x4"

// slopes gives what --coef writes for the columns of x.
func slopes(words string) recipe {
	return func(t *testing.T, c command) []float64 {
		c.run(t, words+onX+" --coef x.txt")
		text, err := os.ReadFile("x.txt")
		must(t, err)
		return numbers(t, strings.Fields(string(text)))
	}
}

// terms gives the named columns of --table, for each term but a reference category.
func terms(words string, columns ...string) recipe {
	return func(t *testing.T, c command) []float64 {
		c.run(t, "fit "+words+" --table terms.csv")
		text, err := os.ReadFile("terms.csv")
		must(t, err)
		records, err := csv.NewReader(bytes.NewReader(text)).ReadAll()
		must(t, err)
		var fields []string
		for _, record := range records[1:] {
			if slices.Contains(record, "reference") {
				continue
			}
			for _, name := range columns {
				fields = append(fields, record[slices.Index(records[0], name)])
			}
		}
		return numbers(t, fields)
	}
}
