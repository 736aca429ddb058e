package family

import "math"

// table has a row for each loss, in the order in which the command lists them.
var table = []*Family{
	{
		Name: "logistic", Problem: "Logistic", Classes: Two, Logits: binaryLogits,
		DefaultL2: 1, Metric: logLoss, PaperSchedule: always, Moments: binomialMoments,
	},
	{
		Name: "multinomial", Problem: "Multinomial", Classes: Many, Logits: softmaxLogits,
		DefaultL2: 1, Metric: logLoss, Moments: &Moments{Likelihood: true},
	},
	{Name: SquaredHinge, Problem: "SquaredHinge", Classes: Two, DefaultL2: 1, Metric: squaredHingeLoss, Moments: squaredHingeMoments},
	{
		Name: "binomial", Problem: "Binomial", Domain: proportion, InverseLink: sigmoid,
		Metric: binomialDeviance, Moments: binomialMoments,
	},
	{
		Name: "poisson", Problem: "Poisson", Domain: nonNegative, InverseLink: math.Exp,
		Metric: &Metric{Name: "poisson_deviance"}, Moments: &Moments{Recedes: atZero, Likelihood: true},
	},
	{
		Name: "negative-binomial", Problem: "NegativeBinomial", Domain: nonNegative, InverseLink: math.Exp,
		Parameter: &Parameter{
			Name: "theta", high: math.Inf(1),
			Placeholder: "THETA", Help: "The θ of the negative-binomial loss, whose variance is μ + μ²/θ. It has no default.",
		},
		Metric: &Metric{Name: "negative_binomial_deviance"}, Moments: &Moments{Recedes: atZero, Likelihood: true},
	},
	{
		Name: "gamma", Problem: "Gamma", Domain: positive, InverseLink: math.Exp,
		Metric: &Metric{Name: "gamma_deviance"}, Moments: &Moments{Likelihood: true, Dispersed: true},
	},
	{
		Name: "tweedie", Problem: "Tweedie", Domain: nonNegative, InverseLink: math.Exp,
		Parameter: &Parameter{
			Name: "power", Default: 1.5, low: 1, high: 2,
			Placeholder: "K", Help: "The variance power of the tweedie loss, between 1 and 2 (default 1.5).",
		},
		Metric: &Metric{Name: "tweedie_deviance"}, Moments: &Moments{Recedes: atZero, Likelihood: true, Dispersed: true},
	},
	{Name: "squared", Problem: "Squared", Moments: normalMoments},
	{
		Name: "huber", Problem: "Huber", Metric: huberLoss, Moments: huberMoments,
		Parameter: &Parameter{
			Name: "delta", Default: 1, high: math.Inf(1),
			Placeholder: "D", Help: "The residual at which the huber loss turns linear (default 1).",
		},
	},
	{
		Name: "quantile", Problem: "Quantile", Metric: pinballLoss,
		Parameter: &Parameter{
			Name: "tau", Default: 0.5, high: 1,
			Placeholder: "T", Help: "The level of the quantile loss, between 0 and 1 (default 0.5).",
		},
	},
	{Name: "lp", Problem: "Lp", Parameter: exponent, PaperSchedule: func(o Objective) bool { return o.Loss.P >= 3 && o.L2 == 0 }},
	{Name: "linf", Problem: "Lp", LimitOf: exponent, PaperSchedule: func(o Objective) bool { return o.L2 == 0 }},

	{Name: OneVsRest, Classes: Many, Logits: oneVsRestLogits},
	{Name: SVC, Classes: Many},
	{Name: SVR},
}

// exponent is the parameter that two rows share.
var exponent = &Parameter{
	Name: "p", Default: 2, low: 1, high: math.Inf(1), closed: true,
	Placeholder: "P", Help: "Exponent of the lp loss, from 1 to inf (default 2). Alone, it selects lp.",
}

// The losses that are taken where none is named.
const (
	Binary     = "logistic"    // for two classes
	Multiclass = "multinomial" // for more
	Norm       = "lp"          // for a linear system, or if only an exponent is given
)

// SquaredHinge is the loss of LIBLINEAR's default classifier.
const SquaredHinge = "squared-hinge"

// The losses of models that only LIBLINEAR fits.
const (
	OneVsRest = "one-vs-rest" // a logistic regression for each class
	SVC       = "svc"
	SVR       = "svr"
)

func always(Objective) bool { return true }

func nonNegative(y float64) bool { return y >= 0 }

func positive(y float64) bool { return y > 0 }

func proportion(y float64) bool { return y >= 0 && y <= 1 }

func sigmoid(z float64) float64 { return 1 / (1 + math.Exp(-z)) }

func binaryLogits(dst, z []float64) { dst[0], dst[1] = 0, z[0] }

func softmaxLogits(dst, z []float64) { copy(dst, z) }

// oneVsRestLogits gives each class the logarithm of its own sigmoid.
func oneVsRestLogits(dst, z []float64) {
	for k, v := range z {
		dst[k] = -softplus(-v)
	}
}
