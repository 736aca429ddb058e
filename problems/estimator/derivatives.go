package estimator

import (
	"math"
	"slices"

	"github.com/msbacon/msbacon-sparse/internal/kernel"
	"github.com/msbacon/msbacon-sparse/internal/parallel/rows"
	"github.com/msbacon/msbacon-sparse/internal/parallel/team"
	"github.com/msbacon/msbacon-sparse/internal/schema/family"
	"github.com/msbacon/msbacon-sparse/internal/vec"
	"github.com/msbacon/msbacon-sparse/problems"
	"github.com/msbacon/msbacon-sparse/problems/internal/infer"
)

const (
	// scoreRounding bounds the error in a score, relative to the sum of the sizes of its terms. It allows for the
	// rounding of the target too.
	scoreRounding = 8 * vec.Eps
	// saturatedShare is the most of the mean loss that a saturated row may have, where the gap is too wide to say.
	saturatedShare = 1e-3
)

// linearize returns the derivatives of the rows at a result, and for a loss of one score Pearson's statistic.
func (e *Estimator) linearize(r *problems.Result) (fit *infer.Fit, pearson float64) {
	n, cols := e.data.X.Dims()
	fit = &infer.Fit{
		A:         e.matrix(),
		Cols:      cols,
		Rows:      rows.New(n, team.Threads(e.settings.Threads), e.settings.Comm),
		Intercept: !e.settings.NoIntercept,
		Layout:    e.layout(),
		Weights:   e.weights,
		Robust:    e.errors == Robust,
	}
	if fit.Weights == nil {
		fit.Weights = slices.Repeat([]float64{1}, n)
	}
	slack := saturationSlack(r, fit.Rows.Total)
	if e.outputs() > 1 {
		e.softmaxDerivatives(fit, e.Scores(r), slack)
		return fit, 0
	}
	fit.Rounding = e.rounding(fit, r)
	return fit, e.derivatives(fit, e.Scores(r), slack)
}

// saturationSlack returns the most loss that a separated row can have left. All the separated rows can be brought to
// their infimum at no cost to the others, so what they have left is part of the duality gap.
func saturationSlack(r *problems.Result, rows int) float64 {
	gapTarget := inferenceTol * r.Objective
	gap := r.Objective - r.LowerBound
	if r.Gap > inferenceTol {
		gap = min(gap, saturatedShare*r.Objective/float64(rows))
	}
	return max(gapTarget, gap)
}

// rounding returns a bound on the error in the score of any row, for a loss of one score.
func (e *Estimator) rounding(fit *infer.Fit, r *problems.Result) float64 {
	largest := 0.0
	for i, w := range fit.Weights {
		if w == 0 {
			continue
		}
		size := math.Abs(r.Intercept[0])
		if e.offsets != nil {
			size += math.Abs(e.offsets[i])
		}
		indices, values := fit.A.Row(i)
		for k, j := range indices {
			size += math.Abs(kernel.ValueAt(values, k) * r.Coef[j])
		}
		largest = max(largest, size)
	}
	if e.objective.Family.InverseLink != nil {
		largest++ // The link turns the relative rounding of a target into an absolute one.
	}
	return scoreRounding * fit.Rows.MaxOf(largest)
}

// derivatives sets the rows' slopes and curvatures for a loss of one score, and returns Pearson's statistic.
func (e *Estimator) derivatives(fit *infer.Fit, z []float64, slack float64) (pearson float64) {
	moments := e.objective.Family.Moments
	momentsAt := momentsOf(e.objective.Family, e.objective.Loss)
	slopes, curvatures := make([]float64, len(z)), make([]float64, len(z))
	unsaturated := slices.Clone(fit.Weights)
	saturated := 0.0
	for i, w := range fit.Weights {
		if w == 0 {
			continue
		}
		y := e.target(i)
		slope, curvature, information := momentsAt(y, z[i])
		// Far along the side to which a loss recedes, slope²/(2·curvature) is at most what is left of it.
		isSaturated := moments.Recedes != nil && moments.Recedes(y) != 0 && w*slope*slope <= 2*curvature*slack
		if e.errors == Classical {
			curvature = information
		}
		slopes[i] = w * slope
		curvatures[i] = w * curvature
		if isSaturated {
			unsaturated[i] = 0
			saturated++
			// A smooth loss meets this limit anyway, but a hinge keeps all its curvature up to the margin.
			curvatures[i] = min(curvatures[i], 2*slack)
		}
		if information > 0 {
			pearson += w * slope * slope / information
		}
	}
	fit.Outputs = 1
	fit.Scores = [][]float64{slopes}
	fit.Curvature = infer.Scalar(curvatures)
	if fit.Rows.SumOf(saturated) > 0 {
		fit.Unsaturated = infer.Scalar(unsaturated)
	}
	return fit.Rows.SumOf(pearson)
}

// softmaxDerivatives sets the rows' slopes and curvatures in the scores of all classes but the first. It overwrites z.
func (e *Estimator) softmaxDerivatives(fit *infer.Fit, z []float64, slack float64) {
	k := len(e.classes)
	fit.Outputs = k - 1
	p := softmax(z, k)
	for c := 1; c < k; c++ {
		slopes := make([]float64, len(fit.Weights))
		for i, w := range fit.Weights {
			if w > 0 {
				slopes[i] = w * (p[i*k+c] - indicator(int(e.target(i)) == c))
			}
		}
		fit.Scores = append(fit.Scores, slopes)
	}
	fit.Curvature = softmaxCurvature(fit.Weights, p, k)

	// A row is saturated in each class, other than its own, whose probability all but vanishes. Equal probabilities for
	// the remaining classes give a curvature with the same null space as their projector.
	remaining := make([]float64, len(p))
	weights := make([]float64, len(fit.Weights))
	saturated := 0.0
	for i, w := range fit.Weights {
		if w == 0 {
			continue
		}
		own := remaining[i*k:][:k]
		for c := range own {
			own[c] = indicator(int(e.target(i)) == c || w*p[i*k+c] > 2*slack)
		}
		count := vec.Sum(own)
		for c := range own {
			own[c] /= count
		}
		weights[i] = w * count
		saturated += float64(k) - count
	}
	if fit.Rows.SumOf(saturated) > 0 {
		fit.Unsaturated = softmaxCurvature(weights, remaining, k)
	}
}

// softmax turns each run of k scores into probabilities, in place.
func softmax(z []float64, k int) []float64 {
	for row := range slices.Chunk(z, k) {
		total := family.LogSumExp(row)
		for c := range row {
			row[c] = math.Exp(row[c] - total)
		}
	}
	return z
}

// softmaxCurvature returns w(diag(p) − ppᵀ) for each row, without the first of the k classes.
func softmaxCurvature(weights, p []float64, k int) infer.Curvature {
	return func(c, d int) []float64 {
		h := make([]float64, len(weights))
		for i, w := range weights {
			if w > 0 {
				h[i] = w * p[i*k+d+1] * (indicator(c == d) - p[i*k+c+1])
			}
		}
		return h
	}
}

func indicator(holds bool) float64 {
	if holds {
		return 1
	}
	return 0
}
