package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strconv"
	"strings"

	"github.com/alecthomas/kong"

	"github.com/msbacon/msbacon-sparse/problems/dataset"
)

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
		cut := strings.LastIndex(item, "=") // a label such as <=50K has one too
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

// A rowVector is a number for each row, from a file of its own or from a table's column.
// The zero value is a flag that was not given.
type rowVector struct {
	flag         string
	file, column string
}

// newRowVector takes source for a file if there is one of that name, and else for a column.
func newRowVector(flag, source string) rowVector {
	if info, err := os.Stat(source); source == standardStream || err == nil && !info.IsDir() {
		return rowVector{flag: flag, file: source}
	}
	return rowVector{flag: flag, column: source}
}

// name is that of the column, or of the file without its directory, since a model that records
// it gets passed around.
func (v *rowVector) name() string {
	if v.file != "" {
		return filepath.Base(displayName(v.file))
	}
	return v.column
}

// request has the vector's column, if it is one, read along with the table.
func (v *rowVector) request(opts *dataset.Options) error {
	if v.column != "" {
		opts.Aside = append(opts.Aside, v.column)
	}
	return v.checkInStep(opts)
}

// checkInStep refuses a file beside a table that may lose rows.
func (v *rowVector) checkInStep(opts *dataset.Options) error {
	if v.file != "" && opts.DropMissing {
		return usagef("--drop-missing would leave the rows out of step with %s %s", v.flag, v.file)
	}
	return nil
}

// read returns the values for the rows of in if they are in a file, and otherwise nil.
func (v *rowVector) read(ctx context.Context, opts *dataset.Options, in *input) ([]float64, error) {
	switch {
	case v.file != "":
		return in.readVector(ctx, opts, v.file, in.locate(-1))
	case v.column != "" && len(in.data.Aside) == 0:
		return nil, fmt.Errorf("%s: no such file for %s, and %s has no named columns", v.column, v.flag, in.locate(-1))
	}
	return nil, nil
}

// locate says where a row's value came from; for a negative row, all of them.
func (v *rowVector) locate(in *input, row int) string {
	switch {
	case v.file != "":
		return in.entryPosition(v.file, row)
	case row >= 0:
		return position(in.data, row)
	}
	return in.locate(row)
}
