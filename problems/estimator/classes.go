package estimator

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"strconv"

	"github.com/msbacon/msbacon-sparse/internal/parallel/comm"
	"github.com/msbacon/msbacon-sparse/internal/schema/cell"
	"github.com/msbacon/msbacon-sparse/internal/schema/classes"
	"github.com/msbacon/msbacon-sparse/internal/schema/family"
	"github.com/msbacon/msbacon-sparse/internal/schema/phrase"
	"github.com/msbacon/msbacon-sparse/problems/dataset"
)

const (
	// maxGuessedClasses is the most whole numbers that are taken for classes unasked. Each class
	// costs a copy of x, so a column of prices would fill the memory.
	maxGuessedClasses = 100
	// fewClasses is the most whole numbers that are taken for classes however few rows each has.
	fewClasses = 20
)

// setClasses checks that the targets suit the loss, chooses between the classifiers if no loss is
// named, and matches the class weights with the classes.
func (e *Estimator) setClasses(opts *Options) (err error) {
	d := e.data
	if f := e.objective.Family; f.Classes == family.None {
		if d.Labels != nil {
			return badData("the %s loss needs numbers, but the target %q holds %s", f.Name, d.Target, phrase.Sample(d.Labels))
		}
		return nil
	}
	rows := comm.Total(e.settings.Comm, len(d.Y))
	e.classes, _ = classes.Distinct(e.settings.Comm, d.Y, classes.Max)
	// These are the classes before any code is taken for text.
	numbers := e.classes
	if d.Labels != nil {
		numbers = nil
	}
	if len(e.classes) <= classes.Max && comm.First(e.settings.Comm, hasCodes(d)) >= 0 {
		if spelled := withCodesAsLabels(e.settings.Comm, d); classes.NeedText(spelled.Labels) {
			d = spelled
			e.data = spelled
			e.classes, _ = classes.Distinct(e.settings.Comm, d.Y, classes.Max)
		}
	}
	if len(e.classes) > classes.Max {
		return badData("the target has over %d values, so it looks continuous; choose a --loss such as %s", classes.Max, regressionsFor(e.classes))
	}
	found := len(e.classes)
	if found > 2 && opts.Loss.Name == "" {
		if looksContinuous(numbers, rows) {
			return badData("the target looks continuous, with %d values in %d rows; choose a --loss such as %s, or multinomial if they are classes", found, rows, regressionsFor(numbers))
		} else if found > maxGuessedClasses && 2*found > rows {
			return badData("the target has %d labels in %d rows; give --loss multinomial if they are classes", found, rows)
		}
		e.objective, err = opts.objective(family.Multiclass)
		if err != nil {
			return err
		}
	}
	if e.objective.Loss.Name == family.Binary && found == 2 && classes.AreProportions(e.classes) {
		e.warnings = append(e.warnings, fmt.Sprintf("the targets %v and %v were taken for two classes; give --loss binomial if they are proportions", e.classes[0], e.classes[1]))
	}
	if a, b, found := cell.Twins(d.Labels); found {
		e.warnings = append(e.warnings, fmt.Sprintf("the labels %q and %q differ only in case, width or a final point, but were taken for two classes", a, b))
	}
	// Numeric labels are left to the solver, which can say in which row they go wrong.
	if want, _ := e.objective.Family.Shape(found); d.Labels != nil && found != want {
		return badData("the %s loss needs two labels, but the target %q has %d: %s", e.objective.Loss.Name, d.Target, len(d.Labels), phrase.Sample(d.Labels))
	}
	e.classWeights, err = e.matchClassWeights(opts.ClassWeights)
	return err
}

// hasCodes reports whether d has codes that spell its targets. They do not if a program has replaced those.
func hasCodes(d *dataset.Data) bool {
	if d.Codes == nil || d.Labels != nil || len(d.Codes) != len(d.Y) {
		return false
	}
	for i, code := range d.Codes {
		if code == "" {
			continue
		}
		if v, err := cell.ParseNumber(code); err != nil || v != d.Y[i] {
			return false
		}
	}
	return true
}

// withCodesAsLabels returns a copy of d whose targets are text, as they were written.
func withCodesAsLabels(c comm.Comm, d *dataset.Data) *dataset.Data {
	spelled := *d
	if !hasCodes(d) {
		spelled.Codes = nil
	}
	spelled.Y, spelled.Labels = classes.Spell(c, d.Y, spelled.Codes)
	spelled.Codes = nil
	return &spelled
}

// looksContinuous reports whether more than two numbers are measurements, not classes.
func looksContinuous(values []float64, rows int) bool {
	fractional := slices.ContainsFunc(values, func(v float64) bool { return v != math.Trunc(v) })
	return fractional || len(values) > maxGuessedClasses || len(values) > fewClasses && 2*len(values) > rows
}

// regressionsFor names some losses that suit a continuous target with the given values.
func regressionsFor(values []float64) string {
	if classes.AreProportions(values) {
		return "binomial (for proportions), squared or huber"
	}
	return "squared, huber or poisson"
}

// matchClassWeights returns the weights by the class's value in Y.
func (e *Estimator) matchClassWeights(byLabel map[string]float64) (map[float64]float64, error) {
	weights := map[float64]float64{}
	for _, label := range slices.Sorted(maps.Keys(byLabel)) {
		class, err := strconv.ParseFloat(label, 64)
		if e.data.Labels != nil {
			class = float64(findLabel(e.data.Labels, label))
			err = nil
		}
		if err != nil || !slices.Contains(e.classes, class) {
			return nil, badData("--class-weight names %q, which is no label of the target", label)
		}
		if _, twice := weights[class]; twice {
			return nil, badOption("--class-weight names %v twice", class)
		}
		weights[class] = byLabel[label]
	}
	return weights, nil
}
