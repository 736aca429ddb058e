// Package folds assigns rows to the folds of a cross-validation.
package folds

import (
	"fmt"
	"math/rand/v2"
	"slices"

	"github.com/msbacon/msbacon-sparse/internal/kernel"
	"github.com/msbacon/msbacon-sparse/internal/rows"
)

// A Split says how to assign the rows.
type Split struct {
	Count int
	Seed  uint64
	// Classes, if not nil, lists the distinct Labels in ascending order, and stratifies the folds.
	Classes, Labels []float64
	// Weights may be nil. A row of weight 0 is not dealt, and stays in fold 0.
	Weights []float64
}

// A ShortError reports a class, or unstratified data, with fewer rows than there are folds.
type ShortError struct {
	Class       int // a position in Classes
	Rows, Folds int
}

func (e *ShortError) Error() string {
	return fmt.Sprintf("%d rows are fewer than the %d folds", e.Rows, e.Folds)
}

// Deal returns the fold of each local row. It deals the rows of each class out to the folds, in
// a seeded order. All processes must call it together. Its error is a [*ShortError].
func (s Split) Deal(set *rows.Set) (foldOf []int, err error) {
	classOf := func(i int) int {
		k, _ := slices.BinarySearch(s.Classes, s.Labels[i])
		return k
	}
	if s.Classes == nil {
		classOf = func(int) int { return 0 }
	}
	counts := make([]float64, max(len(s.Classes), 1))
	order := slices.DeleteFunc(rand.New(rand.NewPCG(s.Seed, 0)).Perm(set.Len), func(i int) bool { return kernel.ValueAt(s.Weights, i) == 0 })
	for _, i := range order {
		counts[classOf(i)]++
	}
	next := set.Before(counts)
	set.Reducer.Sum(counts)
	dealt := 0.0
	for k, count := range counts {
		if count < float64(s.Count) {
			return nil, &ShortError{Class: k, Rows: int(count), Folds: s.Count}
		}
		next[k], dealt = next[k]+dealt, dealt+count // each class goes on where the last stopped
	}
	foldOf = make([]int, set.Len)
	for _, i := range order {
		foldOf[i] = int(next[classOf(i)]) % s.Count
		next[classOf(i)]++
	}
	return foldOf, nil
}
