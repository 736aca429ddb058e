package msbacon

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/msbacon/msbacon-sparse/internal/vec"
)

// BallOracle is a ball optimization oracle (Definition 1) for a smooth, strictly
// convex f, in the norm of a matrix M. In the Euclidean norm M is the identity.
type BallOracle interface {
	// Minimize overwrites z with the minimiser of f in the ball around y, to within
	// the δ of [Bounds.BallAccuracy].
	Minimize(ctx context.Context, z, y []float64) error
	// Gradient overwrites dst with M⁺∇f(x).
	Gradient(ctx context.Context, dst, x []float64) error
	// Norm returns √(vᵀMv).
	Norm(v []float64) float64
}

// Bounds holds the constants of Theorem 1. All must be positive and finite.
type Bounds struct {
	Radius       float64 // Radius is the radius r of the oracle's balls.
	Distance     float64 // Distance is a bound R ≥ ‖x₀ − x*‖.
	Smoothness   float64 // Smoothness is L, the Lipschitz constant of ∇f.
	InitialError float64 // InitialError is a bound ε₀ ≥ f(x₀) − f(x*).
	Accuracy     float64 // Accuracy is ε, the error that is wanted.
}

// BallAccuracy returns the δ that Theorem 1 asks of the oracle.
func (b Bounds) BallAccuracy() float64 {
	return b.Radius / (12 + 126*b.Smoothness*b.Distance*b.Radius/b.Accuracy)
}

// steps returns the k at which Proposition 1 proves the accuracy, for σ = ½ and moves
// of 11r/12.
func (b Bounds) steps() float64 {
	return 1 + math.Pow(b.Distance/(b.Radius*leastMove/2), 2.0/3)*math.Log(2*b.InitialError/b.Accuracy)
}

func (b Bounds) check() error {
	for _, v := range []float64{b.Radius, b.Distance, b.Smoothness, b.InitialError, b.Accuracy} {
		if !(v > 0 && v <= math.MaxFloat64) {
			return fmt.Errorf("msbacon: the bounds %+v are not all positive and finite", b)
		}
	}
	return nil
}

// Accelerate is Algorithm 1 with Algorithm 2 as its MS oracle, from x₀ = x. It needs
// about (R/r)^⅔·log(ε₀/ε) steps. It overwrites x with the last iterate, whose error
// is at most ε if the bounds are true and visit, which may be nil, never returned
// false. It returns [ErrStalled] if the bounds prove false.
func Accelerate(ctx context.Context, x []float64, o BallOracle, b Bounds, visit func(*Iteration) bool) error {
	if err := b.check(); err != nil {
		return err
	}
	it := &Iteration{X: x, V: slices.Clone(x), A: b.Distance * b.Distance / (2 * b.InitialError)}
	left := b.steps()
	return accelerate(ctx, it, newBisection(o, b, len(x)).step, func(it *Iteration) bool {
		left--
		return (visit == nil || visit(it)) && left > 0
	})
}

// Iterate is Algorithm 7, which calls an oracle of the given radius on its own answer
// and needs about (R/r)·log(ε₀/ε) steps. It overwrites x with the last iterate. It
// ends when a ball holds the minimiser, or when visit, which may be nil, returns false.
// It returns [ErrStalled] if the oracle's answer is not finite.
func Iterate(ctx context.Context, x []float64, o BallOracle, radius float64, visit func(*Iteration) bool) error {
	if !(radius > 0) {
		return fmt.Errorf("msbacon: the radius %v is not positive", radius)
	}
	it := &Iteration{X: x, Y: vec.New(len(x))}
	move := vec.New(len(x))
	for ctx.Err() == nil {
		copy(it.Y, x)
		if err := o.Minimize(ctx, x, it.Y); err != nil {
			copy(x, it.Y)
			return err
		}
		vec.AddScaled(move, x, -1, it.Y)
		moved := o.Norm(move)
		if !(moved <= math.MaxFloat64) {
			copy(x, it.Y)
			return ErrStalled
		}
		if visit != nil && !visit(it) || moved < leastMove*radius {
			return nil
		}
	}
	return ctx.Err()
}
