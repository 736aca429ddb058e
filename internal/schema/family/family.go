// Package family describes each loss to the code that names it, checks its options, or applies
// its models. Only this package tells losses apart by name.
//
// A new loss is a row of the table, which names its struct in package problems. The row cannot
// hold the struct itself, since package model reads the table and must not link the solver. So
// "go generate ./..." writes the code that fills each struct in, and the flags of the parameters.
// The tests of package estimator check every row against the solver.
package family

import (
	"iter"
	"strings"
)

// A Family is all that is known of a loss outside the solver.
type Family struct {
	Name string
	// Problem names the struct of package problems that states the loss. It is empty for a
	// model of another program, which can be applied but neither fitted nor written.
	Problem string

	// Parameter is nil if the loss has none.
	Parameter *Parameter
	// LimitOf, if not nil, makes the loss the limit of another as this parameter tends to ∞.
	LimitOf *Parameter

	Classes Classes
	// Domain reports whether a regression takes the target y. Nil takes every number.
	Domain func(y float64) bool

	// InverseLink turns the score of a regression into its prediction. Nil is the identity.
	InverseLink func(z float64) float64
	// Logits overwrites dst with the log probability of each class, up to a constant, given a
	// row's scores. It is nil if the loss defines no probabilities.
	Logits func(dst, z []float64)
	// Metric, if not nil, is reported beside the metrics of every classifier or regression.
	Metric *Metric
	// Moments is nil if the loss has no standard errors.
	Moments *Moments

	// DefaultL2 is the ridge if no penalty is given; 1 is C = 1 in LIBLINEAR and scikit-learn.
	DefaultL2 float64
	// PaperSchedule reports whether the paper's schedule takes the loss and its ridge. Nil means never.
	PaperSchedule func(Objective) bool
}

// Classes says how many classes a loss tells apart.
type Classes int

const (
	// None is for a regression.
	None Classes = iota
	// Two classes have one score, which is positive for the greater label.
	Two
	// Many classes have a score each.
	Many
)

// Lookup returns the family of the given name, or nil if there is none.
func Lookup(name string) *Family {
	for _, f := range table {
		if f.Name == name {
			return f
		}
	}
	return nil
}

// Fitted yields the families that the solver fits.
func Fitted() iter.Seq[*Family] {
	return func(yield func(*Family) bool) {
		for _, f := range table {
			if f.Problem != "" && !yield(f) {
				return
			}
		}
	}
}

// Names lists the families that the solver fits, as "a, b or c".
func Names() string {
	var names []string
	for f := range Fitted() {
		names = append(names, f.Name)
	}
	last := len(names) - 1
	return strings.Join(names[:last], ", ") + " or " + names[last]
}

// Shape returns how many classes and scores a model has, if its targets hold the given number
// of classes. A count that differs from the one given is one that the loss cannot fit.
func (f *Family) Shape(found int) (classes, outputs int) {
	switch f.Classes {
	case Two:
		return 2, 1
	case Many:
		return max(found, 2), max(found, 2)
	}
	return 0, 1
}

// TakesOffsets reports whether a row has one score, to which an offset can be added.
func (f *Family) TakesOffsets() bool { return f.Classes != Many }
