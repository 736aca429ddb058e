package solve

import (
	"time"

	"github.com/msbacon/msbacon-sparse/internal/penalty"
	"github.com/msbacon/msbacon-sparse/precond"
	"github.com/msbacon/msbacon-sparse/problems/internal/form"
	"github.com/msbacon/msbacon-sparse/problems/internal/loss"
	"github.com/msbacon/msbacon-sparse/problems/internal/method"
)

// Problem is a loss as the solver sees it.
type Problem struct {
	Loss    loss.Loss
	Outputs int
	// The solver fits the targets (b − Shift)/Unit, which is exact.
	Unit, Shift float64
	// Halved says that the user's loss is half of Unit times the solver's.
	Halved bool
	// Weights are the user's, or nil for all 1.
	Weights []float64
	// RowScale, if not nil, multiplies the rows of the matrix that the solver sees.
	RowScale []float64
	// Addends is nil unless the loss is one of the residual. Then their sum, less Shift, is each target in
	// the user's units, exactly.
	Addends [][]float64
	// Median and Spread are robust measures of the targets of a loss of the residual, in the
	// solver's units. The median is 0 without an intercept.
	Median, Spread float64
	Exact          form.ExactFit
}

// lossFactor returns the user's loss over Unit times the solver's.
func (p *Problem) lossFactor() float64 {
	if p.Halved {
		return 0.5
	}
	return 1
}

// UserValue converts a value of the solver's objective to the user's units.
func (p *Problem) UserValue(v float64) float64 { return p.lossFactor() * v * p.Unit }

// PerColumn is the part of the penalty that differs by column. Package problems describes the fields,
// and has the same ones.
type PerColumn struct {
	Factors      []float64
	Standardize  bool
	Lower, Upper []float64
}

// DefaultTol is the relative gap that a fit proves unless it is told otherwise.
const DefaultTol = 1e-6

// Options are checked settings, with their defaults filled in.
type Options struct {
	Tol       float64
	Intercept bool
	NoDual    bool
	InPlace   bool // The matrix may be changed until [Workspace.Close].
	Paper     bool // The fit follows the paper's schedule.
	Distance  float64
	Precond   precond.Kind
	MaxIter   int
	TimeLimit time.Duration
	// ColumnName names one of the user's columns.
	ColumnName func(j int) string
	// Progress, if not nil, is called after each outer iteration.
	Progress func(Progress)
}

// Progress is the state of a fit after an outer iteration.
type Progress struct {
	Stage   string
	Summary Summary
	Elapsed time.Duration
	// Best returns the incumbent, as a result with no Dual.
	Best func() *Result
}

// Coefficients are x and c in the user's columns and units.
type Coefficients struct{ Coef, Intercept []float64 }

// Summary is how far a fit has come, in the user's units.
type Summary struct {
	Objective, LowerBound, Gap float64
	Verified, Exact            bool
	Stats                      Stats
}

// Result is the outcome of a fit.
type Result struct {
	Coefficients Coefficients
	Strength     penalty.Strength
	Status       Status
	Summary      Summary
	Dual         []float64
	// Scores returns the solver's z at the coefficients, until the workspace's next fit.
	Scores   func() []float64
	Stages   []Stage
	Precond  precond.Kind
	Warnings []string
}

// Status says why a fit ended. Package problems describes the values, and has the same ones.
type Status int

const (
	Converged Status = iota + 1
	IterationLimit
	TimeLimit
	Stalled
	Separable
	Interrupted
)

// ErrOverflow reports a result that float64 cannot hold.
var ErrOverflow = method.ErrOverflow
