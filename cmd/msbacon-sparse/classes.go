package main

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/msbacon/msbacon-sparse/internal/comm"
)

// maxGuessedClasses is the most whole numbers that are taken for classes unasked. Each class
// costs a copy of x, so a column of prices would fill the memory.
const maxGuessedClasses = 100

// maxClasses is the most that the solver takes.
const maxClasses = 10000

// classesOf returns the distinct targets of all processes, ascending. It stops looking once it
// has more than maxClasses.
func (c *cluster) classesOf(targets []float64) []float64 {
	seen := map[float64]bool{}
	for _, v := range targets {
		if seen[v] = true; len(seen) > maxClasses {
			break
		}
	}
	return distinct(slices.Concat(comm.Gather(c, slices.Collect(maps.Keys(seen)))...))
}

func distinct(values []float64) []float64 {
	seen := map[float64]bool{}
	for _, v := range values {
		seen[v] = true
	}
	return slices.Sorted(maps.Keys(seen))
}

// looksContinuous reports whether more than two numbers are measurements, not classes.
func looksContinuous(classes []float64, rows int) bool {
	fractional := slices.ContainsFunc(classes, func(v float64) bool { return v != math.Trunc(v) })
	return fractional || len(classes) > maxGuessedClasses || len(classes) > maxCountedLabels && 2*len(classes) > rows
}

// settleClasses checks that the targets suit the loss, chooses it if the user did not, and
// matches the class weights with the classes.
func (j *job) settleClasses(in *input) (err error) {
	d, loss := in.data, &j.objective.loss
	if !classifies(*loss) {
		if d.Labels != nil {
			return fmt.Errorf("%s: the %s loss needs numbers, but the target %q holds %s", in.locate(-1), loss.Name, d.Target, sample(d.Labels))
		}
		return nil
	}
	if err := j.cluster.agree(nil); err != nil {
		return err
	}
	classes, rows := j.cluster.classesOf(in.targets), in.rows
	if len(classes) > maxClasses {
		return fmt.Errorf("%s: the target has over %d values, so it looks continuous; choose a --loss such as squared, huber or poisson", in.locate(-1), maxClasses)
	}
	if in.classes = classes; len(classes) > 2 && j.objective.byData {
		if d.Labels == nil && looksContinuous(classes, rows) {
			return fmt.Errorf("%s: the target looks continuous, with %d values in %d rows; choose a --loss such as squared, huber or poisson, or multinomial if they are classes", in.locate(-1), len(classes), rows)
		}
		if len(classes) > maxGuessedClasses && 2*len(classes) > rows {
			return fmt.Errorf("%s: the target has %d labels in %d rows; give --loss multinomial if they are classes", in.locate(-1), len(classes), rows)
		}
		loss.Name = "multinomial"
		in.notes = append(in.notes, fmt.Sprintf("the target has %d classes, so the loss is multinomial", len(classes)))
		if err := j.checkLoss(); err != nil {
			return err
		}
	}
	if d.Labels != nil && (len(classes) < 2 || len(classes) > 2 && loss.Name == "logistic") {
		return fmt.Errorf("%s: the %s loss needs two labels, but the target %q has %d: %s", in.locate(-1), loss.Name, d.Target, len(d.Labels), sample(d.Labels))
	}
	in.balanced = j.classWeights.balanced
	in.classWeights, err = j.classWeights.match(in)
	return err
}

// classWeights is --class-weight, with its labels as typed.
type classWeights struct {
	balanced bool
	byLabel  map[string]float64
}

func parseClassWeights(items []string) (classWeights, error) {
	c := classWeights{byLabel: map[string]float64{}}
	for _, item := range items {
		if item == "balanced" {
			c.balanced = true
			continue
		}
		cut := strings.LastIndex(item, "=") // a label such as <=50K has one too
		w, err := strconv.ParseFloat(strings.TrimSpace(item[cut+1:]), 64)
		if cut < 1 || err != nil || !finiteAmount(w) {
			return c, usagef("--class-weight takes balanced, or LABEL=WEIGHT with a finite weight of at least 0, not %q", item)
		}
		label := strings.TrimSpace(item[:cut])
		if _, twice := c.byLabel[label]; twice {
			return c, usagef("--class-weight names %q twice", label)
		}
		c.byLabel[label] = w
	}
	return c, nil
}

// match returns the weights by class, or nil if there are none.
func (c classWeights) match(in *input) (map[float64]float64, error) {
	if len(c.byLabel) == 0 {
		return nil, nil
	}
	weights := map[float64]float64{}
	for _, label := range slices.Sorted(maps.Keys(c.byLabel)) {
		class, err := strconv.ParseFloat(label, 64)
		if in.data.Labels != nil {
			class, err = float64(slices.Index(in.data.Labels, label)), nil
		}
		if err != nil || !slices.Contains(in.classes, class) {
			return nil, fmt.Errorf("%s: --class-weight names %q, which is no label of the target", in.locate(-1), label)
		}
		if _, twice := weights[class]; twice {
			return nil, usagef("--class-weight names %v twice", class)
		}
		weights[class] = c.byLabel[label]
	}
	return weights, nil
}
