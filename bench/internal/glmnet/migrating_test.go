package glmnet

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
)

func TestEveryRowOfTheGuideIsTranslated(t *testing.T) {
	checkRows(t, "| glmnet | here |", glmnetRows())
	checkRows(t, "| R | `fit` |", modelRows())
}

func TestGuideAgreesWithR(t *testing.T) {
	checkAgainstR(t, slices.Concat(glmnetRows(), modelRows()))
}

func glmnetRows() []translation { return slices.Concat(fitRows(), pathRows(), validationRows()) }

// sigma is the guide's σ for the target "real", with the named columns of the sample, or "" for none.
func sigma(weights, offset string, intercept bool) float64 {
	columns := sample()
	y, w := columns["real"], columns[weights]
	if offset != "" {
		floats.Sub(y, columns[offset])
	}
	centre := 0.0
	if intercept {
		centre = stat.Mean(y, w)
	}
	return math.Sqrt(stat.MomentAbout(2, y, centre, w))
}

// fitRows have λ = 0.02, so nλ = 4, or 8 with the weights w.
func fitRows() []translation {
	fit := func(row, target, arguments, flags string) translation {
		r := fmt.Sprintf("slopes(glmnet(x, %s, lambda = 0.02, %s))", target, arguments)
		return translation{row, r, slopes("fit --target " + target + " " + flags)}
	}
	gaussian := func(arguments, flags string, nLambda, sigma float64) translation {
		penalty := fmt.Sprint("--loss squared --l1 ", nLambda*0.25, " --l2 ", nLambda*0.75/sigma, " ")
		return fit("`lambda =", "real", "alpha = 0.25, "+arguments, penalty+flags)
	}
	const binomial, net = "family = 'binomial', alpha = 0.5, ", "--standardize --l1 2 --l2 2 "
	const factors = "--penalty-factor x1=0,x2=0.5,x3=2.5 "
	return []translation{
		fit("`family =`", "two", "family = 'binomial', alpha = 0.5", net+"--loss logistic"),
		fit("`family =`", "three", "family = 'multinomial', alpha = 0.5", net+"--loss multinomial"),
		fit("`family =`", "count", "family = 'poisson', alpha = 0.5", net+"--loss poisson"),
		fit("`family =`", "real", "family = 'gaussian'", "--standardize --l1 4 --loss squared"),
		fit("`lambda =", "two", "family = 'binomial', alpha = 0.25, standardize = FALSE", "--l1 1 --l2 3"),
		gaussian("standardize = FALSE", "", 4, sigma("", "", true)),
		gaussian("family = gaussian()", "--standardize", 4, 1),
		gaussian("offset = o", "--standardize --offset o", 4, sigma("", "o", true)),
		gaussian("intercept = FALSE", "--standardize --no-intercept", 4, sigma("", "", false)),
		gaussian("weights = w", "--standardize --weights w", 8, sigma("w", "", true)),
		gaussian("weights = w, offset = o, intercept = FALSE", "--standardize --weights w --offset o --no-intercept", 8, sigma("w", "o", false)),
		fit("`standardize =", "two", binomial+"standardize = TRUE", net),
		fit("`penalty.factor", "two", binomial+"penalty.factor = c(0, 1, 5, 2)", net+factors),
		fit("`lower.limits`", "two", binomial+"lower.limits = -0.1, upper.limits = c(0.5, Inf, Inf, Inf)", net+"--lower -0.1 --upper x1=0.5"),
		fit("`exclude", "two", binomial+"exclude = 2", net+"--lower x2=0 --upper x2=0"),
		fit("`exclude", "two", binomial+"exclude = 2, penalty.factor = c(0, 9, 5, 2)", net+factors+"--lower x2=0 --upper x2=0"),
		fit("`exclude", "two", binomial+"penalty.factor = c(0, Inf, 5, 2)", net+factors+"--lower x2=0 --upper x2=0"),
		{
			"`exclude", "slopes(glmnet(x, two, lambda = 0.02, " + binomial + "exclude = 2, penalty.factor = c(0, 9, 5, 2)))[-2]",
			slopes("fit --target two " + net + "--drop x2 --penalty-factor x1=0,x3=2.5"),
		},
		fit("`weights`", "count", "family = 'poisson', weights = w, offset = o", "--loss poisson --standardize --l1 8 --weights w --offset o"),
		fit("`intercept", "two", binomial+"intercept = FALSE, standardize = FALSE", "--l1 2 --l2 2 --no-intercept"),
		fit("`intercept", "two", binomial+"intercept = FALSE", net+"--no-intercept"),
	}
}

func pathRows() []translation {
	call := func(arguments string) string {
		return "slopes(glmnet(x, " + arguments + ", nlambda = 4, lambda.min.ratio = 0.001))"
	}
	path := func(arguments, flags string, alpha, sigma float64) translation {
		words := fmt.Sprint("path --standardize --count 4 --ratio 0.001 --l1 ", alpha, " --l2 ", (1-alpha)/sigma, " ", flags)
		return translation{"`glmnet(", call(fmt.Sprint(arguments, ", alpha = ", alpha)), slopes(words)}
	}
	// ridge leaves out glmnet's first fit, and derives the other penalties from the top of the lasso's path.
	ridge := func(arguments, flags string, sigma float64) translation {
		here := func(t *testing.T, c command) []float64 {
			words := "path --standardize " + flags
			top := 1000 * c.run(t, words+onX+" --l1 1 --count 2").Path[0].L1 / sigma
			return slopes(fmt.Sprintf("%s --penalties %v,%v,%v", words, top/10, top/100, top/1000))(t, c)
		}
		return translation{"the same, for", call(arguments+", alpha = 0") + "[, -1, ]", here}
	}
	const squared = "--target real --loss squared"
	// bounded takes its penalties from the top of the path without bounds.
	bounded := func(t *testing.T, c command) []float64 {
		const words = "path --standardize --l1 1 " + squared
		top := c.run(t, words+onX+" --count 2").Path[0].L1
		return slopes(fmt.Sprintf("%s --upper 0 --penalties %v,%v,%v,%v", words, top, top/10, top/100, top/1000))(t, c)
	}
	return []translation{
		path("two, family = 'binomial'", "--target two", 0.5, 1),
		path("three, family = 'multinomial'", "--target three", 0.5, 1),
		path("count, family = 'poisson', offset = o", "--target count --loss poisson --offset o", 0.5, 1),
		path("real", squared, 1, sigma("", "", true)),
		path("real", squared, 0.25, sigma("", "", true)),
		path("real", squared, 0.001, sigma("", "", true)),
		path("real, weights = w, offset = o", squared+" --weights w --offset o", 0.25, sigma("w", "o", true)),
		path("real, intercept = FALSE", squared+" --no-intercept", 0.25, sigma("", "", false)),
		path("real, penalty.factor = c(0, 1, 5, 2)", squared+" --penalty-factor x1=0,x2=0.5,x3=2.5", 0.25, sigma("", "", true)),
		path("real, exclude = 1", squared+" --lower x1=0 --upper x1=0", 0.25, sigma("", "", true)),
		{"the same, with", call("real, upper.limits = 0"), bounded},
		ridge("two, family = 'binomial'", "--target two", 1),
		ridge("real", squared, sigma("", "", true)),
		{"the same, for", "glmnet(x, real, alpha = 0)$beta[, 1]", func(*testing.T, command) []float64 { return make([]float64, 4) }},
	}
}

// validationRows have K = 4, so n(1 − 1/K) = 150.
func validationRows() (rows []translation) {
	const lambdas = "lambda = c(0.4, 0.2, 0.1, 0.04, 0.02, 0.004), standardize = FALSE"
	for _, c := range []struct{ arguments, model, grid string }{
		{"two, family = 'binomial', alpha = 0.5", "--target two", "--l1 0.5 --l2 0.5 --penalties 30,15,7.5,3,1.5,0.3"},
		{"two, family = 'binomial', alpha = 0", "--target two", "--l1 0 --l2 1 --penalties 60,30,15,6,3,0.6"},
		{"three, family = 'multinomial'", "--target three", "--l1 1 --penalties 60,30,15,6,3,0.6"},
		{"count, family = 'poisson'", "--target count --loss poisson", "--l1 1 --penalties 60,30,15,6,3,0.6"},
		{"real", "--target real --loss squared", "--l1 1 --penalties 60,30,15,6,3,0.6"},
	} {
		r := fmt.Sprintf("cv.glmnet(x, %s, foldid = f, %s)", c.arguments, lambdas)
		cv := fmt.Sprintf("cv %s %s --folds 4 --groups f", c.model, c.grid)
		rows = append(rows,
			translation{"`cv.glmnet(", r + "$cvm", deviances(cv)},
			translation{"`coef(cv", "slopes(" + r + ", s = 'lambda.min')", refitted(cv, c.model)},
			translation{"`coef(cv", "slopes(" + r + ", s = 'lambda.1se')", refitted(cv+" --one-se", c.model)},
		)
	}
	// With one row to a fold, both programs have the same folds without being given them.
	return append(rows,
		translation{
			"`cv.glmnet(", "cv.glmnet(x, real, nfolds = 200, grouped = FALSE, lambda = c(1, 0.1), standardize = FALSE)$cvm",
			deviances("cv --target real --loss squared --l1 1 --folds 200 --penalties 199,19.9"),
		},
		translation{
			"`foldid", "cv.glmnet(x, real, foldid = f, weights = w, lambda = c(1, 0.1), standardize = FALSE)$cvm",
			deviances("cv --target real --loss squared --l1 1 --folds 4 --groups f --weights w --penalties 300,30"),
		},
	)
}

// deviances gives twice the held-out loss of each penalty.
func deviances(cv string) recipe {
	return func(t *testing.T, c command) (values []float64) {
		for _, s := range c.run(t, cv+onX).Validation.Scores {
			values = append(values, 2*s.Mean)
		}
		return values
	}
}

// refitted gives the slopes of a model at K/(K − 1) times the penalty that four folds chose.
func refitted(cv, model string) recipe {
	return func(t *testing.T, c command) []float64 {
		validation := c.run(t, cv+onX).Validation
		best := validation.Scores[validation.Best]
		return slopes(fmt.Sprint("fit ", model, " --l1 ", best.L1*4/3, " --l2 ", best.L2*4/3))(t, c)
	}
}

// modelRows are the rows on lm, glm and rq.
func modelRows() []translation {
	tested := func(words string) recipe { return terms(words, "estimate", "std_error", "p_value") }
	const (
		lm       = "lm(real ~ x)"
		binomial = "glm(two ~ x, binomial, control = tight)"
		shares   = "glm(share ~ x, binomial, weights = w, control = tight)"
		poisson  = "glm(count ~ x, poisson, offset = o, control = tight)"
		gamma    = "glm(amount ~ x, Gamma('log'), control = tight)"

		squaredFlags  = "--target real --loss squared"
		binomialFlags = "--target two --l2 0" + onX
		sharesFlags   = "--target share --loss binomial --weights w" + onX
		poissonFlags  = "--target count --loss poisson --offset o" + onX
		gammaFlags    = "--target amount --loss gamma" + onX

		classical, robust = " --errors classical", " --errors robust"
	)
	return []translation{
		{"`y ~", "tested(lm(real ~ factor(f) + x1))", tested(squaredFlags + " --columns f,x1 --categorical f" + classical)},
		{"`y ~", "tested(lm(real ~ factor(b, c(10, 8, 9)) + x1))", tested(squaredFlags + " --columns b,x1 --categorical b" + classical)},
		{"`summary(lm", "tested(" + lm + ")", tested(squaredFlags + onX + classical)},
		{"`summary(lm", "tested(lm(real ~ x, weights = w))", tested(squaredFlags + onX + " --weights w" + classical)},
		{"`glm(family = binomial", "tested(" + binomial + ")", tested(binomialFlags + classical)},
		{"`glm(family = binomial", "tested(" + shares + ")", tested(sharesFlags + classical)},
		{"`glm(family = poisson", "tested(" + poisson + ")", tested(poissonFlags + classical)},
		{"`glm(family = Gamma", "tested_by_normal(" + gamma + ", vcov(" + gamma + "))", tested(gammaFlags + classical)},
		{"`sandwich", "robust(" + lm + ")", tested(squaredFlags + onX + robust)},
		{"`sandwich", "robust(" + binomial + ")", tested(binomialFlags + robust)},
		{"`sandwich", "robust(" + shares + ")", tested(sharesFlags + robust)},
		{"`sandwich", "robust(" + poisson + ")", tested(poissonFlags + robust)},
		{"`sandwich", "robust_observed(" + gamma + ")", tested(gammaFlags + robust)},
		{"`na.action", "tested(lm(real ~ holed + x1))", tested(squaredFlags + " --columns holed,x1 --drop-missing" + classical)},
		{"`rq(", "coef(quantreg::rq(real ~ x, tau = 0.3))", terms("--target real --loss quantile --tau 0.3"+onX, "estimate")},
		{"`rq(", "coef(quantreg::rq(real ~ x, tau = 0.9, weights = w))", terms("--target real --loss quantile --tau 0.9 --weights w"+onX, "estimate")},
	}
}
