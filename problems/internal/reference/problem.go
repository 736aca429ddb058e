package reference

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"math/big"
	"slices"
	"sync"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/msbacon/msbacon-sparse/problems"
)

// Problem is a problem with its data. It holds only the rows that have weight.
type Problem struct {
	rows             []vector // These are the rows of A, each followed by a 1 if there is an intercept.
	cols, outputs    int      // The intercept is not counted in cols.
	weights, offsets []float64
	targets          []float64 // They are 0 unless the loss is a function of the residual.
	loss             loss
	penalties        []penalty                                       // Each coefficient but the intercepts has one.
	refit            func(context.Context) (*problems.Result, error) // It runs the solver to a tight tolerance.
	basis            func() *basis                                   // It makes the basis on first use.
}

// New returns the problem p over a. It panics on a custom loss, and on class weights.
func New(a mat.Matrix, p problems.Problem, intercept bool) *Problem {
	n, d := a.Dims()
	q := &Problem{cols: d, outputs: 1}
	var kept []int
	// keep selects the rows that have weight, and returns their targets.
	keep := func(targets, weights, offsets []float64) []float64 {
		for i := range n {
			if weights == nil || weights[i] > 0 {
				kept = append(kept, i)
			}
		}
		q.weights = gather(weights, kept, 1)
		q.offsets = gather(offsets, kept, 0)
		q.targets = make([]float64, len(kept))
		return gather(targets, kept, 0)
	}
	switch p := p.(type) {
	case problems.Logistic:
		refuseClassWeights(p.ClassWeights, p.Balanced)
		q.loss = logistic(classesOf(keep(p.Labels, p.Weights, p.Offsets)))
	case problems.Multinomial:
		refuseClassWeights(p.ClassWeights, p.Balanced)
		classes := classesOf(keep(p.Labels, p.Weights, nil))
		q.loss = multinomial(classes)
		q.outputs = slices.Max(classes) + 1
	case problems.Poisson:
		q.loss = newPoisson(keep(p.Targets, p.Weights, p.Offsets))
	case problems.NegativeBinomial:
		q.loss = newNegativeBinomial(keep(p.Targets, p.Weights, p.Offsets), p.Theta)
	case problems.Binomial:
		q.loss = newBinomial(keep(p.Targets, p.Weights, p.Offsets))
	case problems.Gamma:
		q.loss = newGamma(keep(p.Targets, p.Weights, p.Offsets))
	case problems.Tweedie:
		q.loss = newTweedie(keep(p.Targets, p.Weights, p.Offsets), cmp.Or(p.Power, 1.5))
	case problems.SquaredHinge:
		refuseClassWeights(p.ClassWeights, p.Balanced)
		q.loss = squaredHinge(classesOf(keep(p.Labels, p.Weights, p.Offsets)))
	case problems.Squared:
		q.targets = keep(p.Targets, p.Weights, p.Offsets)
		q.loss = huber{math.Inf(1)}
	case problems.Huber:
		q.targets = keep(p.Targets, p.Weights, p.Offsets)
		q.loss = huber{cmp.Or(p.Delta, 1)}
	case problems.Quantile:
		q.targets = keep(p.Targets, p.Weights, p.Offsets)
		q.loss = quantile{cmp.Or(p.Tau, 0.5)}
	case problems.Lp:
		q.targets = keep(p.Targets, p.Weights, p.Offsets)
		q.loss = lp{p.P}
	default:
		panic(fmt.Sprintf("reference: no loss for %T", p))
	}
	for _, i := range kept {
		row := mat.Row(nil, i, a)
		if intercept {
			row = append(row, 1)
		}
		q.rows = append(q.rows, numbers(row))
	}
	q.setPenalties(p)
	q.refit = func(ctx context.Context) (*problems.Result, error) {
		return problems.Fit(ctx, a, p, &problems.Settings{NoIntercept: !intercept, Tol: piecewiseTol, MaxIter: piecewiseIterations, Threads: 1})
	}
	q.basis = sync.OnceValue(func() *basis { return orthonormalize(q.rows) })
	return q
}

func refuseClassWeights(byLabel map[float64]float64, balanced bool) {
	if len(byLabel) > 0 || balanced {
		panic("reference: class weights are not supported")
	}
}

// gather returns the given entries of v, which if nil has the fallback everywhere.
func gather(v []float64, indices []int, fallback float64) []float64 {
	chosen := slices.Repeat([]float64{fallback}, len(indices))
	if v != nil {
		for k, i := range indices {
			chosen[k] = v[i]
		}
	}
	return chosen
}

func classesOf(labels []float64) []int {
	distinct, classes := slices.Compact(slices.Sorted(slices.Values(labels))), make([]int, len(labels))
	for i, label := range labels {
		classes[i] = slices.Index(distinct, label)
	}
	return classes
}

// Condition returns the 2-norm condition number of the matrix with its intercept, once the
// columns have length 1. Exact dependences do not count. Above 1e15 it is only a rough figure.
func (p *Problem) Condition() float64 { return p.basis().condition() }

// Point is coefficients in extended precision, with their objective.
type Point struct {
	// Value is the objective, to some 30 digits.
	Value *big.Float

	x vector // These are laid out as in problems.Coefficients, and followed by any intercepts.
	z vector // This is the loss's argument.
}

// At returns the point with the given coefficients.
func (p *Problem) At(c problems.Coefficients) Point {
	return p.at(numbers(slices.Concat(c.Coef, c.Intercept)[:len(p.rows[0])*p.outputs]))
}

// Round returns the point whose coefficients are the float64 numbers nearest to those of x.
func (p *Problem) Round(x Point) Point { return p.at(numbers(x.x.rounded())) }

func (p *Problem) at(x vector) Point {
	z := make(vector, len(p.rows)*p.outputs)
	for k := range p.outputs {
		coefficients := p.output(x, k)
		for i, row := range p.rows {
			z[i*p.outputs+k] = add(dot(row, coefficients), sub(number(p.offsets[i]), number(p.targets[i])))
		}
	}
	value := p.loss.value(z, p.weights)
	for j, h := range p.penalties {
		value = add(value, h.value(x[j]))
	}
	return Point{Value: value, x: x, z: z}
}

// output returns the entries of x that belong to output k.
func (p *Problem) output(x vector, k int) vector {
	part := make(vector, len(x)/p.outputs)
	for j := range part {
		part[j] = x[j*p.outputs+k]
	}
	return part
}

// ExactLevel returns the objective below which a fit at x may be called exact. That is the loss if
// each score is off by relative times its target's distance from the centre, and by rounding times
// the size of its terms. The centre is the mean if there is an intercept, and otherwise 0.
// The logistic and multinomial losses have no exact fit, and the level 0.
func (p *Problem) ExactLevel(x Point, relative, rounding float64) float64 {
	switch p.loss.(type) {
	case logistic, multinomial:
		return 0
	}
	var centre float64
	if len(x.x) > p.cols {
		centre = stat.Mean(p.targets, p.weights)
	}
	coefficients, errors := x.x.rounded(), make([]float64, len(p.rows))
	for i, row := range p.rows {
		terms := math.Abs(p.targets[i]) + math.Abs(p.offsets[i])
		for j, a := range row {
			terms += math.Abs(rounded(a) * coefficients[j])
		}
		errors[i] = relative*math.Abs(p.targets[i]-centre) + rounding*terms
	}
	if l, ok := p.loss.(attained); ok { // An error in the score is a relative error in the mean.
		var level float64
		for i, e := range errors {
			level += p.weights[i] * l.curvatureAtFit(i) * (relative + e) * (relative + e) / 2
		}
		return level
	}
	above := numbers(errors)
	below := zeros(len(above)).plus(number(-1), above)
	return max(rounded(p.loss.value(above, p.weights)), rounded(p.loss.value(below, p.weights)))
}
