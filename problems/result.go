package problems

import (
	"fmt"
	"time"

	"github.com/msbacon/msbacon-sparse/precond"
)

// Coefficients define the scores z = Ax + c.
type Coefficients struct {
	// Coef is x, with one entry for each column of A. With several outputs it has one
	// for each output, column by column.
	Coef []float64
	// Intercept is c, with one entry for each output. It is 0 if none was fitted.
	Intercept []float64
}

// Result is the best point that a fit found, and the proof of how good it is.
type Result struct {
	Coefficients
	// Classes holds the labels in ascending order, and is nil for a regression.
	Classes []float64
	// Penalty is the one that was fitted.
	Penalty Penalty

	Status Status
	// Objective is the value at the coefficients.
	Objective float64
	// LowerBound is the value of Dual, and so at most the optimum.
	LowerBound float64
	// Proof says for what data LowerBound holds.
	Proof Proof
	// Gap is (Objective − LowerBound)/Objective, or 0 for an exact fit.
	Gap float64
	// Exact says that the fit reproduces every target, so that the optimum cannot be told from 0 and no relative gap
	// can be proved. Each residual is then within the rounding of its target and its score, or else within both 1e-12
	// of the centred targets and 1e-6 of its own target, if that is not 0.
	Exact bool
	// Dual estimates ∂loss/∂z, with one entry for each row and output.
	Dual []float64

	Stats  Stats
	Stages []Stage // Stages holds each stage's share of Stats.
	// Precond is the strongest preconditioner that the fit used.
	Precond  precond.Kind
	Warnings []string
}

// Proof says how far a lower bound can be relied on.
type Proof int

const (
	// Conditional means that the bound holds unless columns without a penalty are dependent to
	// within rounding, but not exactly. Where such columns are found, a warning names them.
	Conditional Proof = iota
	// Verified means that the bound holds for the data exactly as given, with every rounding
	// error allowed for.
	Verified
)

// String returns "verified" or "conditional", as the command reports it.
func (p Proof) String() string {
	if p == Verified {
		return "verified"
	}
	return "conditional"
}

// Stats counts work.
type Stats struct {
	OuterIterations int
	OracleCalls     int
	LinearSolves    int
	CGIterations    int
	// MatrixPasses counts sweeps over the stored entries. A sweep over some of the
	// rows counts in proportion.
	MatrixPasses float64
}

// Stage is one part of a fit, such as "softmax" or "certificate". The names are for
// people to read, and may change with the method.
type Stage struct {
	Name  string
	Stats Stats
}

// Iteration is the state of a fit after an outer iteration.
type Iteration struct {
	Stage string
	// Objective and LowerBound are the best so far. A bound costs work to prove, so
	// it does not rise at every iteration.
	Objective, LowerBound, Gap float64
	Stats                      Stats // Stats counts the work so far.
	Elapsed                    time.Duration
	// Best returns the best point so far, as for a checkpoint: a result with the status
	// [Interrupted] and no Dual. It may be called only before Progress returns.
	Best func() *Result
}

// Status says why a fit ended.
type Status int

const (
	// Converged means that the gap is within the tolerance, or that the fit is [Result.Exact].
	Converged Status = iota + 1
	// IterationLimit means that [Settings.MaxIter] was reached.
	IterationLimit
	// TimeLimit means that [Settings.TimeLimit] or the context's deadline passed.
	TimeLimit
	// Stalled means that rounding stopped progress short of the tolerance.
	Stalled
	// Separable means that the loss has no minimiser, and that no gap to its infimum could be proved. Columns
	// without a penalty separate the classes, or can take the means of some zero counts to 0. A warning names them.
	Separable
	// Interrupted means that the context was cancelled.
	Interrupted
)

// String returns the status as the command reports it, such as "iteration_limit".
func (s Status) String() string {
	if s < Converged || s > Interrupted {
		return fmt.Sprintf("Status(%d)", int(s))
	}
	return [...]string{"converged", "iteration_limit", "time_limit", "stalled", "separable", "interrupted"}[s-Converged]
}
