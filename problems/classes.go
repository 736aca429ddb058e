package problems

import (
	"fmt"
	"maps"
	"math"
	"slices"

	"github.com/msbacon/msbacon-sparse/internal/kernel"
	"github.com/msbacon/msbacon-sparse/internal/rows"
	"github.com/msbacon/msbacon-sparse/internal/vec"
)

// maxClasses is far above any real use, and stops a continuous target early.
const maxClasses = 10000

// classes is the labels of a classification, and the weights of its rows.
type classes struct {
	labels  []float64 // ascending
	of      []int32   // the class of each row
	weights []float64 // class weights included; nil for all 1
	totals  []float64 // the weight of each class
}

// classify sorts the rows into at most the given number of classes.
func classify(st statement, set *rows.Set, most int, byLabel map[float64]float64, balanced bool) (*classes, error) {
	labels, err := distinct(set, st.targets, most)
	if err != nil {
		return nil, err
	}
	if len(labels) == 1 {
		return nil, badData(-1, "only one class: every label is %v", labels[0])
	}
	c := &classes{labels: labels, of: make([]int32, set.Len), weights: st.weights, totals: vec.New(len(labels))}
	for i, label := range st.targets {
		k, _ := slices.BinarySearch(labels, label)
		c.of[i] = int32(k)
		c.totals[k] += kernel.ValueAt(st.weights, i)
	}
	set.Reducer.Sum(c.totals)
	if k := slices.Index(c.totals, 0); k >= 0 {
		return nil, &DataError{-1, "Weights", fmt.Sprintf("every row of class %v has weight zero", labels[k])}
	}
	return c, c.reweigh(byLabel, balanced)
}

// reweigh multiplies the rows' weights by those of their classes.
func (c *classes) reweigh(byLabel map[float64]float64, balanced bool) error {
	if len(byLabel) == 0 && !balanced {
		return nil
	}
	factors, total := slices.Repeat([]float64{1}, len(c.labels)), 0.0
	for _, label := range slices.Sorted(maps.Keys(byLabel)) {
		k, found := slices.BinarySearch(c.labels, label)
		if !found {
			return badData(-1, "a class weight is given for label %v, which no row has", label)
		}
		if factors[k] = byLabel[label]; factors[k] == 0 || badWeight(factors[k]) {
			return fmt.Errorf("problems: the weight of class %v is %v, want %g to %g", label, factors[k], 1/weightRange, weightRange)
		}
	}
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
	var own []float64
	var fault *DataError
	for i, label := range labels {
		k, found := slices.BinarySearch(own, label)
		if !found && len(own) == most {
			fault = tooManyClasses(i, label, most)
			break
		} else if !found {
			own = slices.Insert(own, k, label)
		}
	}
	if err := agree(set.Reducer, fault.orNil()); err != nil {
		return nil, err
	}
	var all []float64
	for own = append(own, math.Inf(1)); ; {
		least := -set.MaxOf(-own[0])
		if math.IsInf(least, 1) {
			return all, nil
		} else if len(all) == most {
			return nil, tooManyClasses(-1, least, most)
		}
		if all = append(all, least+0); own[0] == least { // +0 turns −0 into 0
			own = own[1:]
		}
	}
}

func tooManyClasses(row int, label float64, most int) *DataError {
	if most == 2 {
		return badData(row, "label %v is a third class, and logistic regression takes two", label)
	}
	return badData(row, "more than %d classes: the target looks continuous", most)
}
