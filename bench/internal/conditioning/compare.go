package conditioning

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/big"
	"slices"
	"time"

	"github.com/msbacon/msbacon-sparse/bench/internal/solver"
	"github.com/msbacon/msbacon-sparse/internal/vec"
	"github.com/msbacon/msbacon-sparse/problems"
	"github.com/msbacon/msbacon-sparse/sparse"
)

// Loss is a loss, named as the command names it.
type Loss string

// The losses of the comparison, for r = Ax − b.
const (
	Squared Loss = "squared"  // ½‖r‖₂²
	Minimax Loss = "linf"     // ‖r‖∞
	Median  Loss = "quantile" // ½‖r‖₁
)

func (l Loss) problem(b []float64) problems.Problem {
	switch l {
	case Minimax:
		return problems.Lp{Targets: b, P: math.Inf(1)}
	case Median:
		return problems.Quantile{Targets: b}
	}
	return problems.Squared{Targets: b}
}

// A Score is how well one program did.
type Score struct {
	// Excess is (objective − bound)/bound. The bound is the exact optimum for least squares, and
	// otherwise the solver's own. It is NaN if the program gave no point, or the bound is 0.
	Excess  float64
	Seconds float64
	// Failure says why the program gave no point.
	Failure string
}

// A Comparison is the outcome of one loss on one case.
type Comparison struct {
	Ours, Peer Score
	Status     problems.Status
	Proof      problems.Proof
	// Refuted means that the solver's lower bound is above a value that some point attains.
	Refuted bool
}

// Compare fits the case with default settings on one thread, and judges the fit and a peer's answer.
func Compare(ctx context.Context, c Case, loss Loss, peer solver.Answer) (Comparison, error) {
	fit, ours, err := c.fit(ctx, loss)
	if err != nil {
		return Comparison{}, err
	}
	claimed := rational(exact(fit.LowerBound))
	bound := claimed
	if loss == Squared {
		bound, err = c.leastSquares()
		if err != nil {
			return Comparison{}, err
		}
	}
	result := Comparison{
		Ours: c.score(loss, ours, bound), Peer: c.score(loss, peer, bound),
		Status: fit.Status, Proof: fit.Proof,
	}
	result.Refuted = claimed.Cmp(bound) > 0 || result.Ours.Excess < 0 || result.Peer.Excess < 0
	return result, nil
}

// fit leaves the first column to the solver's intercept, as a user would.
func (c Case) fit(ctx context.Context, loss Loss) (*problems.Result, solver.Answer, error) {
	rows, cols := c.A.Dims()
	a, err := sparse.From(c.A.Slice(0, rows, 1, cols))
	if err != nil {
		return nil, solver.Answer{}, err
	}
	start := time.Now()
	fit, err := problems.Fit(ctx, a, loss.problem(c.B), &problems.Settings{Threads: 1})
	cost := solver.Cost{Solve: time.Since(start).Seconds()}
	if err := errors.Join(err, ctx.Err()); err != nil {
		return nil, solver.Answer{}, err
	}
	return fit, solver.Answer{Cost: cost, Coef: slices.Concat(fit.Intercept, fit.Coef)}, nil
}

func (c Case) score(loss Loss, answer solver.Answer, bound *big.Rat) Score {
	s := Score{Excess: math.NaN(), Seconds: answer.Solve, Failure: answer.Failure}
	switch _, cols := c.A.Dims(); {
	case s.Failure != "":
	case len(answer.Coef) != cols:
		s.Failure = fmt.Sprintf("%d coefficients for %d columns", len(answer.Coef), cols)
	case slices.ContainsFunc(answer.Coef, func(v float64) bool { return !vec.Finite(v) }):
		s.Failure = "a coefficient is not finite"
	case bound.Sign() > 0:
		s.Excess = excess(c.objective(loss, answer.Coef), bound)
	}
	return s
}
