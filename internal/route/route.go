// Package route lets the benchmark harness switch off parts of the adaptive
// schedule, to measure what each one buys. The switches travel in a context so that
// they stay out of the public settings.
package route

import "context"

// Route is a part of the adaptive schedule.
type Route int

const (
	// Momentum is the search between x and v. Without it the loop is Algorithm 7.
	Momentum Route = iota
	// Ball is the radius. Without it each step is Newton's, with a line search.
	Ball
	// WarmStarts is the reuse of CG's last solution in the search on λ.
	WarmStarts
	// Polishing takes a cheap fit on past its tolerance.
	Polishing
)

// Without returns a context in which the part is switched off.
func Without(ctx context.Context, p Route) context.Context { return context.WithValue(ctx, p, true) }

// On reports whether the part is in use.
func On(ctx context.Context, p Route) bool { return ctx.Value(p) == nil }
