package glmnet

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/msbacon/msbacon-sparse/bench/internal/objective"
	"github.com/msbacon/msbacon-sparse/bench/internal/solver"
)

// The thresholds to try are 10⁻ᵏ, from looser than glmnet's default of 1e-7 down to rounding.
const loosest, tightest = 5, 16

// ErrRefuted means that glmnet went below a lower bound, which is the solver's fault.
var ErrRefuted = errors.New("glmnet refutes a lower bound")

var families = map[string]string{objective.Logistic: "binomial", objective.Multinomial: "multinomial", objective.Squared: "gaussian"}

// An Optimum is what the solver proved at one penalty of a lasso.
type Optimum struct{ L1, Objective, LowerBound float64 }

// A Lasso is a path with an intercept and unstandardised columns, whose optima are known.
type Lasso struct {
	Peer   *Peer
	Loss   string
	Optima []Optimum
	// Limit is the longest that one call may take.
	Limit time.Duration
}

// Path fits all the rows.
func (l Lasso) Path(ctx context.Context, threshold float64) (*Path, error) {
	return l.call(ctx, "glmnet(%s)", float64(len(l.Peer.data.Y)), threshold)
}

// CrossValidate runs cv.glmnet on the given folds, each with the same penalty on its sum of losses.
func (l Lasso) CrossValidate(ctx context.Context, foldOf []int, threshold float64) (*Path, error) {
	if err := l.Peer.SetFolds(foldOf); err != nil {
		return nil, err
	}
	trainingShare := 1 - 1/float64(slices.Max(foldOf)+1)
	return l.call(ctx, "cv.glmnet(%s, foldid = foldid)", trainingShare*float64(len(foldOf)), threshold)
}

// call runs glmnet. It divides the penalties by the number of rows in a fit, since glmnet minimises a mean.
func (l Lasso) call(ctx context.Context, format string, rows, threshold float64) (*Path, error) {
	lambda := make([]float64, len(l.Optima))
	for k, o := range l.Optima {
		lambda[k] = o.L1 / rows
	}
	if err := l.Peer.Set("lambda", lambda); err != nil {
		return nil, err
	}
	ctx, cancel := context.WithTimeout(ctx, l.Limit)
	defer cancel()
	// The call has a time limit, so it needs no limit on its iterations.
	arguments := fmt.Sprintf("x, y, family = '%s', lambda = lambda, standardize = FALSE, thresh = %g, maxit = 1e9", families[l.Loss], threshold)
	path, err := l.Peer.Call(ctx, fmt.Sprintf(format, arguments))
	if err == nil && len(path.Lambda) < len(lambda) {
		return nil, fmt.Errorf("at threshold %g, glmnet gave up after %d of %d penalties", threshold, len(path.Lambda), len(lambda))
	}
	return path, err
}

// Threshold returns the loosest threshold at which every fit of the path is within
// [solver.Accuracy] of its optimum. Beside an error, it is the last that was tried.
func (l Lasso) Threshold(ctx context.Context) (threshold float64, err error) {
	var excess float64
	for k := loosest; k <= tightest; k++ {
		threshold = math.Pow10(-k)
		path, err := l.Path(ctx, threshold)
		if err != nil {
			return threshold, err
		}
		excess, err = l.excess(path)
		if err != nil || excess <= solver.Accuracy {
			return threshold, err
		}
	}
	return threshold, fmt.Errorf("no threshold is tight enough: at %g, an error is %.1e", threshold, excess)
}

// excess returns a relative error above [solver.Accuracy] if a fit has one, and else the largest.
// It starts from the weakest penalty, which is the likeliest to fail.
func (l Lasso) excess(path *Path) (worst float64, err error) {
	for k, o := range slices.Backward(l.Optima) {
		coef, intercept := path.Fit(k)
		value := objective.Objective{Loss: l.Loss, L1: o.L1}.ValueWith(l.Peer.data, coef, intercept)
		if objective.Refutes(value, o.LowerBound) {
			return 0, fmt.Errorf("%w: at l1 = %g it reaches %.12g, below %.12g", ErrRefuted, o.L1, value, o.LowerBound)
		}
		worst = max(worst, value/o.Objective-1)
		if !(worst <= solver.Accuracy) {
			break
		}
	}
	return worst, nil
}
