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
		Metric: poissonDeviance, Moments: poissonMoments,
	},
	{
		Name: "gamma", Problem: "Gamma", Domain: positive, InverseLink: math.Exp,
		Metric: gammaDeviance, Moments: gammaMoments,
	},
	{
		Name: "tweedie", Problem: "Tweedie", Parameter: power, Domain: nonNegative, InverseLink: math.Exp,
		Metric: tweedieDeviance, Moments: tweedieMoments,
	},
	{Name: "squared", Problem: "Squared", Moments: normalMoments},
	{Name: "huber", Problem: "Huber", Parameter: delta, Metric: huberLoss, Moments: huberMoments},
	{Name: "quantile", Problem: "Quantile", Parameter: tau, Metric: pinballLoss},
	{Name: "lp", Problem: "Lp", Parameter: exponent, PaperSchedule: func(o Objective) bool { return o.Loss.P >= 3 && o.L2 == 0 }},
	{Name: "linf", Problem: "Lp", LimitOf: exponent, PaperSchedule: func(o Objective) bool { return o.L2 == 0 }},

	{Name: OneVsRest, Classes: Many, Logits: oneVsRestLogits},
	{Name: SVC, Classes: Many},
	{Name: SVR},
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
