// Package folds assigns rows to the folds of a cross-validation.
package folds

import (
	"fmt"
	"math/rand/v2"
	"slices"

	"github.com/msbacon/msbacon-sparse/internal/kernel"
	"github.com/msbacon/msbacon-sparse/internal/parallel/rows"
)

// A Split says how to assign the rows.
type Split struct {
	Count int
	Seed  uint64
	// Classes, if not nil, lists the distinct Labels in ascending order, and stratifies the folds.
	Classes, Labels []float64
	// Weights may be nil. A row of weight 0 is not dealt, and stays in fold 0.
	Weights []float64
	// Groups, if not nil, keeps the rows that have the same value in one fold.
	Groups []float64
}

// A LoneClassError reports a class whose rows would all be in one fold, so that one fit would not see it.
type LoneClassError struct {
	Class int // a position in Classes
}

func (e *LoneClassError) Error() string { return "a class has all its rows in one fold" }

func (s Split) classOf(i int) (k int) {
	if s.Classes != nil {
		k, _ = slices.BinarySearch(s.Classes, s.Labels[i])
	}
	return k
}

// Deal returns the fold of each local row. Without groups, it deals the rows of each class out to
// the folds, in a seeded order. All processes must call it together.
func (s Split) Deal(set *rows.Set) (foldOf []int, err error) {
	if s.Groups != nil {
		return s.dealGroups(set)
	}
	counts := make([]float64, max(len(s.Classes), 1))
	order := slices.DeleteFunc(rand.New(rand.NewPCG(s.Seed, 0)).Perm(set.Len), func(i int) bool { return kernel.ValueAt(s.Weights, i) == 0 })
	for _, i := range order {
		counts[s.classOf(i)]++
	}
	next := set.Before(counts)
	set.Reducer.Sum(counts)
	dealt := 0.0
	for k, count := range counts {
		if s.Classes != nil && count < 2 {
			return nil, &LoneClassError{k}
		}
		next[k] += dealt
		// Each class goes on from the fold at which the last one stopped.
		dealt += count
	}
	if dealt < float64(s.Count) {
		return nil, fmt.Errorf("%d rows are fewer than the %d folds", int(dealt), s.Count)
	}
	foldOf = make([]int, set.Len)
	for _, i := range order {
		foldOf[i] = int(next[s.classOf(i)]) % s.Count
		next[s.classOf(i)]++
	}
	return foldOf, nil
}
