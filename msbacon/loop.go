package msbacon

import (
	"context"
	"errors"
	"math"

	"github.com/msbacon/msbacon-sparse/internal/vec"
	"github.com/msbacon/msbacon-sparse/trustregion"
)

// ErrStalled reports that rounding allows no further progress.
var ErrStalled = errors.New("msbacon: rounding allows no further progress")

// Iteration is the state after one outer step. Its slices belong to the loop: they
// must not be changed, and hold only until the next step.
type Iteration struct {
	X, Y, V []float64 // These are xₖ₊₁, the ball's centre yₖ, and vₖ₊₁. Y is nil if the schedule does not keep it.
	A       float64   // A is Aₖ₊₁.
	Lambda  float64   // Lambda is λₖ₊₁. It is 0 if X came from no MS step, as for the minimiser that ends a run.
	// Step describes the ball oracle's step, under the adaptive schedule.
	Step trustregion.Step
}

// Schedule is a policy for the loop: how it chooses the balls, and how exactly it
// minimises in them. It is [Adaptive] or [Paper].
type Schedule interface {
	run(ctx context.Context, o *trustregion.Oracle, visit func(*Iteration) bool) error
}

// Minimize runs the loop from the oracle's centre until visit returns false or the
// schedule is complete, and then returns nil. Otherwise it returns [ErrStalled], or
// the error of the context or the preconditioner. At each visit, and at the end, the
// oracle is centred at the iterate. All vectors are lifted. A nil schedule means
// [Adaptive].
func Minimize(ctx context.Context, o *trustregion.Oracle, s Schedule, visit func(*Iteration) bool) error {
	if s == nil {
		s = Adaptive{}
	}
	return s.run(ctx, o, visit)
}

// msOracle is the MS oracle of Definition 2. From A, X and V it sets Lambda, Y and
// the new X, and returns M⁺∇f there as scale·direction, or sets V itself. It sets Lambda to 0 if
// X is the minimiser.
type msOracle func(ctx context.Context, it *Iteration) (scale float64, direction []float64, err error)

// accelerate is Algorithm 1, from the state it.
func accelerate(ctx context.Context, it *Iteration, oracle msOracle, visit func(*Iteration) bool) error {
	for ctx.Err() == nil {
		scale, direction, err := oracle(ctx, it)
		if err != nil {
			return err
		}
		if it.Lambda == 0 {
			visit(it)
			return nil
		}
		a := weight(it.Lambda, it.A)
		vec.AddScaled(it.V[:len(direction)], it.V, -a*scale, direction)
		it.A += a
		if !visit(it) {
			return nil
		}
	}
	return ctx.Err()
}

// weight returns the a > 0 with a² = λ(A + a).
func weight(lambda, sum float64) float64 {
	return lambda * (1 + math.Sqrt(1+4*sum/lambda)) / 2
}
