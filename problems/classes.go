package problems

import (
	"fmt"
	"maps"
	"slices"

	"github.com/msbacon/msbacon-sparse/internal/kernel"
	"github.com/msbacon/msbacon-sparse/internal/parallel/rows"
	"github.com/msbacon/msbacon-sparse/internal/schema/classes"
	"github.com/msbacon/msbacon-sparse/internal/vec"
)

// labelled is the labels of a classification, and the weights of its rows.
type labelled struct {
	labels  []float64 // They are in ascending order.
	of      []int32   // This is the class of each row.
	weights []float64 // They include the class weights, and are nil if all are 1.
	totals  []float64 // This is the weight of each class.
}

// classify sorts the rows into at most the given number of classes.
func classify(st spec, set *rows.Set, most int, byLabel map[float64]float64, balanced bool) (*labelled, error) {
	labels, err := distinct(set, st.targets, most)
	if err != nil {
		return nil, err
	}
	if len(labels) == 1 {
		return nil, onlyOneClass(st, set, labels[0])
	}
	c := &labelled{labels: labels, of: make([]int32, set.Len), weights: st.weights, totals: vec.New(len(labels))}
	for i, label := range st.targets {
		k, _ := slices.BinarySearch(labels, label)
		c.of[i] = int32(k)
		c.totals[k] += kernel.ValueAt(st.weights, i)
	}
	set.Reducer.Sum(c.totals)
	return c, c.reweigh(byLabel, balanced)
}

// onlyOneClass returns the error of labels that are all the same, or the same in all the rows with weight.
func onlyOneClass(st spec, set *rows.Set, label float64) error {
	given, _ := classes.Distinct(set.Reducer, st.givenTargets, 1)
	for _, other := range given {
		if other != label {
			return badClass("Weights", other, "every row of class %s has weight zero")
		}
	}
	return badData(-1, "only one class: every label is %v", label)
}

// signs returns −1 for each row of the lesser of two classes, and +1 for the others.
func (c *labelled) signs() []float64 {
	y := vec.New(len(c.of))
	for i, k := range c.of {
		y[i] = float64(2*k - 1)
	}
	return y
}

// reweigh multiplies the rows' weights by those of their classes.
func (c *labelled) reweigh(byLabel map[float64]float64, balanced bool) error {
	if len(byLabel) == 0 && !balanced {
		return nil
	}
	factors := slices.Repeat([]float64{1}, len(c.labels))
	for _, label := range slices.Sorted(maps.Keys(byLabel)) {
		k, found := slices.BinarySearch(c.labels, label)
		if !found {
			return badData(-1, "a class weight is given for label %v, which no row has", label)
		}
		factors[k] = byLabel[label]
		if factors[k] == 0 || badWeight(factors[k]) {
			return fmt.Errorf("problems: the weight of class %v is %v, want %g to %g", label, factors[k], 1/weightRange, weightRange)
		}
	}
	total := 0.0
	for _, w := range c.totals {
		total += w
	}
	for k := range factors {
		if balanced {
			factors[k] *= total / (float64(len(factors)) * c.totals[k])
		}
		c.totals[k] *= factors[k]
	}
	weights := vec.New(len(c.of))
	for i, k := range c.of {
		weights[i] = kernel.ValueAt(c.weights, i) * factors[k]
	}
	c.weights = weights
	return nil
}

// distinct returns the different labels of all the processes, in ascending order.
func distinct(set *rows.Set, labels []float64, most int) ([]float64, error) {
	all, row := classes.Distinct(set.Reducer, labels, most)
	var fault *DataError
	if row >= 0 {
		fault = tooManyClasses(row, labels[row], all, most)
	}
	if err := agree(set.Reducer, fault.orNil()); err != nil {
		return nil, err
	}
	if len(all) > most {
		return nil, tooManyClasses(-1, all[most], all, most)
	}
	return all, nil
}

func tooManyClasses(row int, label float64, found []float64, most int) *DataError {
	if most == 2 && classes.AreProportions(found) {
		return badData(row, "label %v is a third class, and the loss takes two; the binomial loss takes proportions", label)
	}
	if most == 2 {
		return badData(row, "label %v is a third class, and the loss takes two", label)
	}
	return badData(row, "more than %d classes: the target looks continuous", most)
}
