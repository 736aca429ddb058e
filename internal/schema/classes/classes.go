// Package classes finds the classes among the labels of a classification.
package classes

import (
	"fmt"
	"slices"

	"github.com/msbacon/msbacon-sparse/internal/parallel/comm"
)

// Max is the most classes that a fit takes. It is far above any real use, and stops a
// continuous target early.
const Max = 10000

// Distinct returns the different labels of all the processes, in ascending order. A process
// stops looking once it has found more than most: row is then the position of the label that
// was one too many, and otherwise −1.
func Distinct(c comm.Comm, labels []float64, most int) (classes []float64, row int) {
	row = -1
	for i, label := range labels {
		if k, found := slices.BinarySearch(classes, label); !found {
			classes = slices.Insert(classes, k, label+0) // Adding 0 turns −0 into 0.
			if len(classes) > most {
				row = i
				break
			}
		}
	}
	classes = slices.Concat(comm.Gather(c, classes)...)
	slices.Sort(classes)
	return slices.Compact(classes), row
}

// AreProportions reports whether the values lie from 0 to 1, and not all at the ends.
func AreProportions(values []float64) bool {
	return slices.ContainsFunc(values, func(v float64) bool { return v > 0 && v < 1 }) && slices.Min(values) >= 0 && slices.Max(values) <= 1
}

// Error is a fault in one class. The solver knows a class only by its number, so a caller
// that has a name for it can word the error anew.
type Error struct {
	Label float64
	// Fault is a format with one %s, for the class.
	Fault string
}

func (e *Error) Error() string { return e.Naming(fmt.Sprint(e.Label)) }

// Naming returns the message with the given name for the class.
func (e *Error) Naming(name string) string { return fmt.Sprintf(e.Fault, name) }
