package main

import (
	"context"
	"fmt"
	"math"
	"strings"

	"github.com/alecthomas/kong"

	"github.com/msbacon/msbacon-sparse/bench/internal/objective"
)

// A row is one of the comparisons that compare can make.
type row struct {
	name string
	help string
	// flags lists the flags that the row reads, and any other is refused. An entry
	// "name=value" also gives the flag's default in this row.
	flags []string
	// losses lists the values that --loss may have.
	losses []string
	// minFiles and maxFiles bound the number of files on the command line.
	minFiles, maxFiles int
	// manySizes means that --entries may be a list.
	manySizes bool
	// check refuses what only this row cannot do. It may be nil.
	check func(*compareCommand) error
	// measure prints the row's tables. It fails for a wrong answer, but never for a slow one.
	measure func(*comparison, context.Context) error
}

var (
	classLosses = []string{objective.Logistic, objective.Multinomial}
	lassoLosses = []string{objective.Logistic, objective.Multinomial, objective.Squared}
)

// compareRows holds every row, in the order of the help.
var compareRows = []row{
	{
		name: "peers",
		help: "Time single fits beside the peers at equal accuracy, on the suite or on a file.",
		flags: []string{
			"targets", "loss", "p", "l1", "l2", "nnls", "only", "entries", "seed=1", "peers", "threads",
			"repeats", "limit=10s", "solver", "liblinear", "python", "rscript", "summary", "output",
		},
		losses:   classLosses,
		maxFiles: 1,
		check:    (*compareCommand).checkPeers,
		measure:  (*comparison).peers,
	},
	{
		name: "path",
		help: "Time lasso paths beside glmnet's at equal accuracy, on generated problems or on a file.",
		flags: []string{
			"targets", "loss", "only", "entries=5e5", "seed=1", "count=100", "ratio", "threads", "repeats", "limit=5m", "rscript",
		},
		losses:   lassoLosses,
		maxFiles: 1,
		check:    (*compareCommand).checkSuiteOrFile,
		measure:  (*comparison).path,
	},
	{
		// The defaults are those of the solver's "cv --l1 1".
		name:     "cv",
		help:     "Time a cross-validated lasso on a file beside cv.glmnet, with the same folds and penalties.",
		flags:    []string{"targets", "loss", "seed=0", "count=20", "ratio", "folds", "threads", "repeats", "limit=5m", "rscript"},
		losses:   lassoLosses,
		minFiles: 1,
		maxFiles: 1,
		check:    (*compareCommand).checkFolds,
		measure:  (*comparison).crossValidation,
	},
	{
		name:     "warm",
		help:     "Count the passes of a path of penalties and of cold fits, on generated problems or on a file.",
		flags:    []string{"targets", "loss", "entries=2e5", "seed=1"},
		losses:   classLosses,
		maxFiles: 1,
		check:    (*compareCommand).checkSource,
		measure:  (*comparison).warmStarts,
	},
	{
		name:     "read",
		help:     "Compare the parse rate and the peak memory with those of LIBLINEAR and pandas.",
		flags:    []string{"csv", "target", "entries=1e7", "seed=1", "repeats", "solver", "liblinear", "python"},
		maxFiles: math.MaxInt,
		check:    (*compareCommand).checkFilesExist,
		measure:  (*comparison).reading,
	},
	{
		name:      "scale",
		help:      "Measure how the time for a pass and the peak memory grow with the size.",
		flags:     []string{"kinds=text,clicks", "entries=1e7,3e7,1e8", "seed=1", "repeats", "solver"},
		manySizes: true,
		check:     (*compareCommand).checkScale,
		measure:   (*comparison).scale,
	},
	{
		name:     "ranks",
		help:     "Measure what MPI ranks gain in time and memory, and count what they exchange.",
		flags:    []string{"ranks", "entries=3e7", "seed=1", "repeats", "solver"},
		maxFiles: 1,
		check:    (*compareCommand).checkRanks,
		measure:  (*comparison).ranks,
	},
	{
		name:    "kernels",
		help:    "Time the matrix products beside the machine's streaming rate.",
		flags:   []string{"kinds=text,clicks,scatter,surface,graph", "entries=1e7", "seed=1"},
		measure: (*comparison).kernels,
	},
	{
		name:    "conditioning",
		help:    "Compare the accuracy on ill-conditioned columns with that of QR and HiGHS.",
		flags:   []string{"rows", "seed=1", "limit=3s", "python"},
		check:   (*compareCommand).checkConditioning,
		measure: (*comparison).conditioning,
	},
	{
		name:    "errors",
		help:    "Time the standard errors of numeric columns beside many fixed effects.",
		flags:   []string{"levels", "seed=1"},
		measure: (*comparison).standardErrors,
	},
}

// findRow returns the row of the given name, or nil if there is none.
func findRow(name string) *row {
	for k := range compareRows {
		if compareRows[k].name == name {
			return &compareRows[k]
		}
	}
	return nil
}

// flag reports whether the row reads a flag, and returns the row's default for it, if any.
func (r *row) flag(name string) (byDefault string, reads bool) {
	for _, entry := range r.flags {
		key, value, _ := strings.Cut(entry, "=")
		if key == name {
			return value, true
		}
	}
	return "", false
}

// rowDefault gives the parser the chosen row's default for a flag that is not on the command line.
func rowDefault(line *kong.Context, _ *kong.Path, flag *kong.Flag) (any, error) {
	for _, selector := range line.Flags() {
		if selector.Name != "row" {
			continue
		}
		chosen := findRow(fmt.Sprint(line.FlagValue(selector)))
		if chosen == nil {
			break
		}
		if value, _ := chosen.flag(flag.Name); value != "" {
			return value, nil
		}
	}
	return nil, nil
}

// Help lists the rows in the output of "compare --help".
func (*compareCommand) Help() string {
	var b strings.Builder
	b.WriteString("Choose one of these rows with --row. Each is followed by its flags and its own defaults.\n")
	for _, r := range compareRows {
		fmt.Fprintf(&b, "\n%s: %s Flags: --%s.\n", r.name, r.help, strings.Join(r.flags, ", --"))
	}
	return b.String()
}
