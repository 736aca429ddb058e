// Package reform holds the reformulations: the ways of fitting a form by fitting others in its place.
package reform

import (
	"context"

	"github.com/msbacon/msbacon-sparse/problems/internal/certify"
	"github.com/msbacon/msbacon-sparse/problems/internal/form"
)

// A Reformulation proposes forms one after another, and makes one outcome of theirs. It runs no method itself. One
// serves one fit at a time.
type Reformulation interface {
	// Stage names its own work, for people to read.
	Stage() string
	// Propose returns what to fit next in place of the original, given the outcomes of its earlier proposals. It always
	// has a first one, which may be the original.
	Propose(ctx context.Context, original Task, earlier []Outcome) (next Task, ok bool)
	// Restore returns the outcome for the original, given those of its proposals, of which there is at least one.
	Restore(original Task, outcomes []Outcome) Outcome
}

// Task is a form, and a point of it to start from.
type Task struct {
	Form form.Form
	From form.Point
}

// Outcome is how far a fit of a form has come.
type Outcome struct {
	Form form.Form
	// X is the best point, and Value the objective there.
	X           []float64
	Value       float64
	Certificate *certify.Certificate
	// Verdict is the certificate's on X. A reformulation that makes a new certificate leaves it empty.
	Verdict certify.Verdict
	// Diverges says that the last step showed scores that tend to infinity, and Separates that the loss tends to 0 along a ray.
	Diverges, Separates bool
}
