package family

import (
	"math"
	"slices"
)

// The metrics that do not depend on the loss.
const (
	Accuracy             = "accuracy"
	AUC                  = "auc"
	MeanAbsoluteError    = "mean_absolute_error"
	RootMeanSquaredError = "root_mean_squared_error"
	MaxError             = "max_error"
)

// A Metric is the mean over the rows of a loss's own term.
type Metric struct {
	Name string
	// Of returns the term of a row with the scores z. For a classifier, y is the
	// position of the row's class; otherwise it is a target in the loss's domain.
	// If Of is nil, the term is the deviance, which is twice the solver's own loss.
	Of func(l Loss, y float64, z []float64) float64
}

// MetricNames lists the metrics that a model may have, in the order of a report.
func (f *Family) MetricNames() []string {
	var own []string
	if f.Metric != nil {
		own = []string{f.Metric.Name}
	}
	if f.Classes == None {
		return append([]string{MeanAbsoluteError, RootMeanSquaredError, MaxError}, own...)
	}
	return slices.Concat([]string{Accuracy}, own, []string{AUC})
}

// logLoss is −log p, for the probability p of the row's class.
var logLoss = &Metric{"log_loss", func(_ Loss, class float64, z []float64) float64 {
	if len(z) > 2 {
		return LogSumExp(z) - z[int(class)]
	}
	return softplus(Margin(z) * (1 - 2*class))
}}

// squaredHingeLoss is max(0, 1 − yz)², for y = ±1.
var squaredHingeLoss = &Metric{"squared_hinge_loss", func(_ Loss, class float64, z []float64) float64 {
	slack := max(0, 1-(2*class-1)*z[0])
	return slack * slack
}}

// binomialDeviance is 2(y log(y/μ) + (1 − y) log((1 − y)/(1 − μ))), for μ = 1/(1 + exp(−z)).
var binomialDeviance = &Metric{"binomial_deviance", func(_ Loss, y float64, z []float64) (sum float64) {
	if y > 0 {
		sum += 2 * y * (math.Log(y) + softplus(-z[0]))
	}
	if y < 1 {
		sum += 2 * (1 - y) * (math.Log1p(-y) + softplus(z[0]))
	}
	return sum
}}

// huberLoss is r²/2 up to |r| = δ, and then δ(|r| − δ/2), for r = y − z.
var huberLoss = &Metric{"huber_loss", func(l Loss, y float64, z []float64) float64 {
	size := math.Abs(y - z[0])
	clipped := min(size, l.Delta)
	return clipped * (size - clipped/2)
}}

// pinballLoss is max(τr, (τ − 1)r), for r = y − z.
var pinballLoss = &Metric{"pinball_loss", func(l Loss, y float64, z []float64) float64 {
	r := y - z[0]
	return max(l.Tau*r, (l.Tau-1)*r)
}}

// Margin returns by how much a row's scores, one or two, favour the greater of two classes.
func Margin(z []float64) float64 {
	if len(z) == 2 {
		return z[1] - z[0]
	}
	return z[0]
}

// LogSumExp returns log Σ exp zₖ, without overflow.
func LogSumExp(z []float64) float64 {
	top, sum := slices.Max(z), 0.0
	for _, v := range z {
		sum += math.Exp(v - top)
	}
	return top + math.Log(sum)
}

// softplus returns log(1 + exp t), without overflow.
func softplus(t float64) float64 { return max(t, 0) + math.Log1p(math.Exp(-math.Abs(t))) }
