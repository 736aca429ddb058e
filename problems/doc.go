// Package problems fits sparse regressions and proves how near optimal each fit is.
//
// [Fit] takes a matrix A and a [Problem], which names the loss and holds the
// targets. With z = Ax + c it minimises the loss of z, plus any penalty on x. Losses
// are sums over the rows, not means, and the intercept c is never penalised.
//
// The problems are the classifiers [Logistic], [Multinomial] and [SquaredHinge]; the generalised
// linear models [Binomial], [Poisson], [NegativeBinomial], [Gamma] and [Tweedie]; [Squared],
// [Huber], [Lp] and [Quantile]; and [Custom], for a loss of your own. [Path] fits
// a sequence of penalties, and [CrossValidate] chooses among them. A [Communicator] spreads
// the rows over several processes.
//
// # The proof
//
// Every [Result] has a lower bound on the optimum, and the dual vector u that proves
// it. The bound is true whatever the [Status]; where nothing better is proved it is
// 0. [Converged] means that the objective is within the tolerance of that bound.
//
// [Result.Proof] is [Verified] if the bound holds for the data exactly as given, with every
// rounding error allowed for. That needs a penalty on the columns, or a factor of their Gram
// matrix that is affordable. Otherwise it is [Conditional].
package problems
