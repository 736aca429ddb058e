package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"strings"
	"time"

	"github.com/alecthomas/kong"

	"github.com/msbacon/msbacon-sparse/bench/internal/objective"
	"github.com/msbacon/msbacon-sparse/bench/internal/solver"
)

// compareCommand holds the flags of all rows. A flag whose default depends on the row has it in [compareRows].
type compareCommand struct {
	Row   string   `default:"peers" placeholder:"NAME" help:"The row to run (default: peers)."`
	Files []string `arg:"" optional:"" name:"file" help:"A LIBSVM or Matrix Market file, in place of generated problems. For read and ranks it is LIBSVM with two classes, and read takes several."`

	Targets string  `group:"Your own data" placeholder:"FILE" help:"The targets of a bare matrix."`
	Loss    string  `group:"Your own data" default:"logistic" help:"The loss: logistic or multinomial, and for path and cv also squared."`
	P       float64 `group:"Your own data" xor:"loss" placeholder:"P" help:"Fit the file in this norm, from 1 to inf, and not with the logistic loss."`
	L1      float64 `group:"Your own data" xor:"loss" name:"l1" placeholder:"L1" help:"L1 penalty of the file's logistic fit, in place of the ridge."`
	L2      float64 `group:"Your own data" xor:"loss" name:"l2" placeholder:"1" help:"Ridge penalty of the file's fit."`
	NNLS    bool    `group:"Your own data" xor:"loss" name:"nnls" help:"Fit the file by non-negative least squares."`
	CSV     string  `group:"Your own data" name:"csv" type:"existingfile" placeholder:"FILE" help:"A CSV file to read, in place of the generated orders."`
	Target  string  `group:"Your own data" default:"y" help:"The target column of the CSV file."`

	Only    []string `group:"Generated problems" placeholder:"CASE" help:"Run only these cases of the row."`
	Kinds   []string `group:"Generated problems" enum:"${kinds}" placeholder:"KIND" help:"The kinds of problem, from ${enum}."`
	Entries []size   `group:"Generated problems" placeholder:"N" help:"About how many entries to generate. Only scale takes several sizes."`
	Rows    []int    `group:"Generated problems" default:"100,3000" help:"The numbers of rows of the ill-conditioned matrices."`
	Levels  size     `group:"Generated problems" default:"1e6" help:"The number of fixed effects."`
	Seed    uint64   `group:"Generated problems" placeholder:"N" help:"The seed of the generators. For cv, it deals the rows to the folds."`

	Count int     `group:"Paths" placeholder:"N" help:"The number of penalties."`
	Ratio float64 `group:"Paths" default:"1e-3" help:"The weakest penalty over the strongest."`
	Folds int     `group:"Paths" default:"5" help:"The number of folds."`

	Peers   []string      `group:"Runs" placeholder:"NAME" help:"Run only these peers."`
	Threads int           `group:"Runs" placeholder:"N" help:"The number of threads. By default the solver has all, and the row peers also tries one."`
	Ranks   int           `group:"Runs" default:"2" help:"The number of ranks to compare with one. Each has one thread."`
	Repeats int           `group:"Runs" default:"3" help:"The number of runs in a median."`
	Limit   time.Duration `group:"Runs" placeholder:"TIME" help:"The time limit on one run of a peer. In the row peers it also holds for the solver."`

	Solver    string `group:"Programs" placeholder:"PROGRAM" help:"The msbacon-sparse to measure. By default it is built from this checkout."`
	Liblinear string `group:"Programs" default:"liblinear-train" help:"LIBLINEAR's train program."`
	Python    string `group:"Programs" default:"/usr/bin/python3" help:"A Python with SciPy, scikit-learn and pandas."`
	Rscript   string `group:"Programs" default:"Rscript" help:"An R with quantreg and glmnet."`

	Summary bool   `group:"Output" help:"Print the summary alone, without a table for each case."`
	Output  string `group:"Output" short:"o" placeholder:"DIR" help:"Write results.json, and an SVG plot of each case, into this directory."`

	// given lists the flags that are on the command line.
	given []string
}

// Validate is called by the parser. It refuses a flag or a file that the row would ignore.
func (c *compareCommand) Validate(line *kong.Context) error {
	r := findRow(c.Row)
	if r == nil {
		return fmt.Errorf("there is no row %q; \"compare --help\" lists them", c.Row)
	}
	c.given = givenFlags(line)
	for _, name := range c.given {
		if _, reads := r.flag(name); !reads && name != "row" {
			return fmt.Errorf("--%s does not apply to the row %s", name, r.name)
		}
	}
	switch {
	case len(c.Files) < r.minFiles:
		return fmt.Errorf("the row %s needs a file", r.name)
	case len(c.Files) > r.maxFiles:
		return fmt.Errorf("%s is one file too many for the row %s", c.Files[r.maxFiles], r.name)
	case c.has("loss") && !slices.Contains(r.losses, c.Loss):
		return fmt.Errorf("--loss must be one of %s for the row %s", strings.Join(r.losses, ", "), r.name)
	case len(c.Entries) > 1 && !r.manySizes:
		return fmt.Errorf("--entries must be one size for the row %s", r.name)
	case c.Repeats < 1:
		return errors.New("--repeats must be at least 1")
	case c.Threads < 0:
		return errors.New("--threads must be positive")
	case c.has("limit") && c.Limit <= 0:
		return errors.New("--limit must be positive")
	case r.check != nil:
		return r.check(c)
	}
	return nil
}

// givenFlags returns the names of the flags that are on the command line.
func givenFlags(line *kong.Context) (names []string) {
	for _, element := range line.Path {
		if element.Flag != nil && !element.Resolved {
			names = append(names, element.Flag.Name)
		}
	}
	return names
}

// has reports whether a flag is on the command line.
func (c *compareCommand) has(flag string) bool { return slices.Contains(c.given, flag) }

// file returns the user's file, or "" if the problems are to be generated.
func (c *compareCommand) file() string {
	if len(c.Files) == 0 {
		return ""
	}
	return c.Files[0]
}

// entries returns the size to generate, or 0 if each case keeps its own.
func (c *compareCommand) entries() size {
	if len(c.Entries) == 0 {
		return 0
	}
	return c.Entries[0]
}

// checkSource refuses a mixture of the flags for a file and those for generated problems.
func (c *compareCommand) checkSource() error {
	switch {
	case c.file() == "" && c.Targets != "":
		return errors.New("--targets needs a file")
	case c.file() != "" && (c.has("only") || c.has("entries")):
		return errors.New("--only and --entries do not apply to a file")
	}
	return nil
}

// checkSuiteOrFile is checkSource for a row whose generated cases have their own objectives.
func (c *compareCommand) checkSuiteOrFile() error {
	if c.file() == "" && (c.Loss != objective.Logistic || c.P != 0 || c.L1 != 0 || c.L2 != 0 || c.NNLS) {
		return errors.New("--loss, --p, --l1, --l2 and --nnls need a file")
	}
	return c.checkSource()
}

// checkFilesExist finds a missing file before the time is spent on building the solver.
func (c *compareCommand) checkFilesExist() error {
	for _, file := range c.Files {
		if _, err := os.Stat(file); err != nil {
			return err
		}
	}
	return nil
}

// Run names the machine, and then measures the chosen row in a temporary directory.
func (c *compareCommand) Run(ctx context.Context, out io.Writer) (err error) {
	dir, err := os.MkdirTemp("", "msbacon-bench-")
	if err != nil {
		return err
	}
	run := &comparison{compareCommand: c, lab: solver.NewLab(ctx, dir), out: out}
	defer func() { err = errors.Join(err, run.lab.Close()) }()
	if _, err := fmt.Fprintf(out, "Measured on %s.\n", machine()); err != nil {
		return err
	}
	return findRow(c.Row).measure(run, ctx)
}
