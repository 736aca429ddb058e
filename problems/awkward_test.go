package problems_test

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/msbacon/msbacon-sparse/internal/dev/testmat"
	"github.com/msbacon/msbacon-sparse/problems"
)

// This file draws problems that are awkward in the ways that real tables are.

const unixTime = 1.7e9 // seconds

// awkward is a drawn problem, with the words that describe it.
type awkward struct {
	a          *mat.Dense
	problem    problems.Problem
	settings   problems.Settings
	loss, kind string
	traits     []string
}

func (c *awkward) note(format string, args ...any) {
	c.traits = append(c.traits, fmt.Sprintf(format, args...))
}

func (c *awkward) String() string {
	n, d := c.a.Dims()
	return fmt.Sprintf("%s on %s, %d × %d", c.loss, c.kind, n, d) + strings.Join(slices.Concat([]string{""}, c.traits), ", ")
}

// columnKinds draw columns, and a signal of size about 1 that lies in or near their span. It
// often needs the directions that they barely span, so that a fit which misses those is far off.
var columnKinds = []struct {
	name string
	draw func(src testmat.Source, n int) (columns [][]float64, signal []float64)
}{
	{"plain", plainColumns},
	{"mixed", mixedColumns},
	{"polynomial", polynomialColumns},
	{"times", startAndEndColumns},
	{"uncentred", uncentredColumns},
	{"one-hot", oneHotColumns},
	{"total", totalColumns},
}

func tabulate(n int, entry func(i int) float64) []float64 {
	v := make([]float64, n)
	for i := range v {
		v[i] = entry(i)
	}
	return v
}

func columnsOf(a mat.Matrix) [][]float64 {
	_, d := a.Dims()
	columns := make([][]float64, d)
	for j := range columns {
		columns[j] = mat.Col(nil, j, a)
	}
	return columns
}

func signalOf(src testmat.Source, a mat.Matrix) []float64 {
	_, d := a.Dims()
	return testmat.Mul(a, floats.ScaleTo(make([]float64, d), 1/math.Sqrt(float64(d)), src.Normal(d)))
}

func plainColumns(src testmat.Source, n int) ([][]float64, []float64) {
	a := src.Matrix(n, 1+src.IntN(5), pick(src, 0.3, 1))
	return columnsOf(a), signalOf(src, a)
}

// mixedColumns have singular values spread over up to 16 decades.
func mixedColumns(src testmat.Source, n int) ([][]float64, []float64) {
	d, decades := 2+src.IntN(5), 16*src.Float64()
	basis, values := src.Matrix(n, d, 1), src.Positive(d, decades)
	values[0], values[d-1] = math.Pow(10, decades/2), math.Pow(10, -decades/2)
	var qr mat.QR
	var rotation, mixed mat.Dense
	qr.Factorize(src.Matrix(d, d, 1))
	qr.QTo(&rotation)
	mixed.Product(basis, mat.NewDiagDense(d, values), &rotation)
	return columnsOf(&mixed), signalOf(src, basis)
}

// polynomialColumns are the powers of a year, or of a number between 0 and 1.
func polynomialColumns(src testmat.Source, n int) ([][]float64, []float64) {
	t := tabulate(n, func(int) float64 { return src.Float64() })
	x, degree := t, 2+src.IntN(min(pick(src, 6, 6, 20), n/3))
	if src.IntN(2) == 0 {
		x, degree = tabulate(n, func(i int) float64 { return 1990 + math.Floor(35*t[i]) }), 2+src.IntN(5)
	}
	columns := make([][]float64, degree)
	for j := range columns {
		columns[j] = tabulate(n, func(i int) float64 { return math.Pow(x[i], float64(j+1)) })
	}
	return columns, tabulate(n, func(i int) float64 { return math.Cos(float64(degree) * math.Acos(2*t[i]-1)) })
}

// startAndEndColumns are two times, in seconds to nanoseconds, whose difference is the signal.
func startAndEndColumns(src testmat.Source, n int) ([][]float64, []float64) {
	unit, span, duration := pick(src, 1, 1e3, 1e9), pick(src, 3600, 86400, 3e7), pick(src, 1e-5, 1e-3, 1, 600)
	signal := tabulate(n, func(int) float64 { return src.ExpFloat64() })
	start := tabulate(n, func(int) float64 { return math.Floor(unit * (unixTime + span*src.Float64())) })
	end := floats.AddScaledTo(make([]float64, n), start, unit*duration, signal)
	floats.AddConst(-1, signal)
	return [][]float64{start, end, src.Normal(n)}[:2+src.IntN(2)], signal
}

// uncentredColumns are far from 0 against their spread, and one may be a date in nanoseconds.
func uncentredColumns(src testmat.Source, n int) ([][]float64, []float64) {
	columns, signal := plainColumns(src, n)
	for _, column := range columns {
		if src.IntN(4) == 0 {
			floats.Scale(1e16, column)
			floats.AddConst(1e9*unixTime, column)
		} else {
			floats.AddConst(pick(src, 0, 2000, 1e6, unixTime, 1e3*unixTime), column)
		}
	}
	return columns, signal
}

// oneHotColumns are fields with every category, beside a number that may be a time.
func oneHotColumns(src testmat.Source, n int) ([][]float64, []float64) {
	signal, centre := src.Normal(n), pick(src, 0, 0, unixTime)
	columns := [][]float64{tabulate(n, func(i int) float64 { return centre + 100*signal[i] })}
	for range 1 + src.IntN(2) {
		effects := src.Normal(2 + src.IntN(3))
		field := mat.NewDense(n, len(effects), nil)
		for i := range n {
			k := src.IntN(len(effects))
			field.Set(i, k, 1)
			signal[i] += effects[k] / 2
		}
		columns = append(columns, columnsOf(field)...)
	}
	return columns, signal
}

// totalColumns are parts beside their total, which is exact or printed to a number of digits.
func totalColumns(src testmat.Source, n int) ([][]float64, []float64) {
	const allDigits = -1
	parts, digits := src.Matrix(n, 2+src.IntN(3), 1), pick(src, allDigits, allDigits, 6, 10, 15, 17)
	signal := signalOf(src, parts)
	if digits == allDigits { // of whole numbers
		parts.Apply(func(_, _ int, v float64) float64 { return math.Round(100 * v) }, parts)
	}
	total := tabulate(n, func(i int) float64 {
		printed, _ := strconv.ParseFloat(strconv.FormatFloat(floats.Sum(parts.RawRowView(i)), 'g', digits, 64), 64)
		return printed
	})
	return append(columnsOf(parts), total), signal
}

func drawAwkward(seed uint64) *awkward {
	src := testmat.New(seed)
	n := 8 + src.IntN(pick(src, 30, 30, 100))
	switch u := src.IntN(10000); {
	case u == 0:
		n = 1e5
	case u < 8:
		n = int(1e3 * math.Pow(100, src.Float64()))
	case u < 60:
		n = 200 + src.IntN(800)
	}
	c := &awkward{}
	signal := c.drawMatrix(src, n)
	c.drawProblem(src, signal)
	c.drawSettings(src)
	c.drawPerColumn(src)
	return c
}

func (c *awkward) drawMatrix(src testmat.Source, n int) (signal []float64) {
	kind := pick(src, columnKinds...)
	columns, signal := kind.draw(src, n)
	if src.IntN(6) == 0 {
		factor := pick(src, 1, 1, -1, 0x1p-20, 3, 0)
		columns = append(columns, floats.ScaleTo(make([]float64, n), factor, pick(src, columns...)))
		c.note("a column repeated times %g", factor)
	}
	if src.IntN(6) == 0 {
		for _, column := range columns {
			floats.Scale(math.Ldexp(1, src.IntN(53)-26), column)
		}
		c.note("scaled columns")
	}
	c.kind, c.a = kind.name, mat.NewDense(n, len(columns), nil)
	for j, k := range src.Perm(len(columns)) {
		c.a.SetCol(j, columns[k])
	}
	return signal
}

func (c *awkward) drawProblem(src testmat.Source, signal []float64) {
	n := len(signal)
	c.loss = pick(src, "logistic", "logistic", "multinomial", "squared-hinge", "binomial", "poisson", "gamma", "tweedie",
		"negative-binomial", "squared", "squared", "huber", "quantile", "l1", "lp", "lp", "linf")
	var w, offsets []float64
	if src.IntN(4) == 0 {
		w = src.Positive(n, pick(src, 1.0, 3, 6))
		clear(w[4 : 4+src.IntN(3)]) // the first rows make sure of every class
		c.note("weights")
	}
	if src.IntN(5) == 0 && c.loss != "multinomial" {
		offsets = src.Normal(n)
		floats.Add(signal, offsets)
		c.note("offsets")
	}
	switch c.loss {
	case "logistic":
		labels, p := src.Labels(signal), c.drawPenalty(src)
		labels[0], labels[1] = 1, -1
		c.problem = problems.Logistic{Labels: labels, Weights: w, Offsets: offsets, L1: p.L1, L2: p.L2}
	case "multinomial":
		labels, p := tabulate(n, func(i int) float64 { return min(max(math.Round(signal[i]+src.NormFloat64()), -1), 1) }), c.drawPenalty(src)
		copy(labels, []float64{-1, 0, 1})
		c.problem = problems.Multinomial{Labels: labels, Weights: w, L1: p.L1, L2: p.L2}
	case "poisson":
		p := c.drawPenalty(src)
		c.problem = problems.Poisson{Targets: c.drawCounts(src, signal), Weights: w, Offsets: offsets, L1: p.L1, L2: p.L2}
	case "negative-binomial":
		p := c.drawPenalty(src)
		theta := pick(src, 1e-6, 0.01, 1, 5, 1e3, 1e12)
		c.problem = problems.NegativeBinomial{Targets: c.drawCounts(src, signal), Theta: theta, Weights: w, Offsets: offsets, L1: p.L1, L2: p.L2}
		c.note("θ %g", theta)
	case "squared-hinge":
		labels, p := src.Labels(signal), c.drawPenalty(src)
		labels[0], labels[1] = 1, -1
		c.problem = problems.SquaredHinge{Labels: labels, Weights: w, Offsets: offsets, L1: p.L1, L2: p.L2}
	case "binomial":
		p := c.drawPenalty(src)
		c.problem = problems.Binomial{Targets: c.drawProportions(src, signal), Weights: w, Offsets: offsets, L1: p.L1, L2: p.L2}
	case "gamma":
		p := c.drawPenalty(src)
		c.problem = problems.Gamma{Targets: c.drawAmounts(src, signal, 0), Weights: w, Offsets: offsets, L1: p.L1, L2: p.L2}
	case "tweedie":
		p, power := c.drawPenalty(src), pick(src, 1.01, 1.3, 1.5, 1.9, 1.99)
		c.problem = problems.Tweedie{Targets: c.drawAmounts(src, signal, pick(src, 0, 0.2, 0.7)), Power: power, Weights: w, Offsets: offsets, L1: p.L1, L2: p.L2}
		c.note("power %g", power)
	case "squared":
		p := c.drawPenalty(src)
		c.problem = problems.Squared{Targets: c.drawTargets(src, signal), Weights: w, Offsets: offsets, L1: p.L1, L2: p.L2}
	case "huber":
		p, delta := c.drawPenalty(src), pick(src, 0.01, 1, 1)
		c.problem = problems.Huber{Targets: c.drawTargets(src, signal), Delta: delta, Weights: w, Offsets: offsets, L1: p.L1, L2: p.L2}
		c.note("δ %g", delta)
	case "quantile":
		p, tau := c.drawPenalty(src), pick(src, 0.02, 0.3, 0.5, 0.5, 0.9)
		c.problem = problems.Quantile{Targets: c.drawTargets(src, signal), Tau: tau, Weights: w, Offsets: offsets, L1: p.L1, L2: p.L2}
		c.note("τ %g", tau)
	default:
		p := map[string]float64{"l1": 1, "lp": pick(src, 1.1, 1.5, 2, 3, 8, 100), "linf": inf}[c.loss]
		h := c.drawPenalty(src)
		c.problem = problems.Lp{Targets: c.drawTargets(src, signal), P: p, Weights: w, Offsets: offsets, L1: h.L1, L2: h.L2}
		c.note("p %g", p)
	}
}

func (c *awkward) drawPenalty(src testmat.Source) problems.Penalty {
	p := problems.Penalty{L1: pick(src, 0, 0, 0, 0, 0, 0, 1e-3, 1), L2: pick(src, 0, 0, 0, 0, 1, 1, 1e-3, 1e-8, 1e-14)}
	if p != (problems.Penalty{}) {
		c.note("l1 %g, l2 %g", p.L1, p.L2)
	}
	return p
}

func (c *awkward) drawPerColumn(src testmat.Source) {
	if src.IntN(3) == 0 {
		perColumn := anyPerColumn(src, c.a)
		c.problem = withPerColumn(c.problem, perColumn)
		c.note("factors %.2g, standardize %v, bounds %.2g to %.2g", perColumn.Factors, perColumn.Standardize, perColumn.Lower, perColumn.Upper)
	}
}

func (c *awkward) drawCounts(src testmat.Source, signal []float64) []float64 {
	level := pick(src, 1, 1, 30, 1e6)
	counts := tabulate(len(signal), func(i int) float64 {
		mean := level * math.Exp(signal[i])
		return max(0, math.Round(mean+math.Sqrt(mean)*src.NormFloat64()))
	})
	counts[0]++
	c.note("counts near %g", level)
	if src.IntN(8) == 0 {
		counts[src.IntN(len(counts))] = 999999999
		c.note("an outlier")
	}
	return counts
}

func (c *awkward) drawProportions(src testmat.Source, signal []float64) []float64 {
	trials, centre := pick(src, 1, 5, 100, 1e9), pick(src, 0.0, 0, -3, 8)
	b := tabulate(len(signal), func(i int) float64 {
		chance := 1 / (1 + math.Exp(-centre-signal[i]))
		successes := math.Round(trials*chance + math.Sqrt(trials*chance*(1-chance))*src.NormFloat64())
		return min(max(successes/trials, 0), 1)
	})
	b[0], b[1] = max(b[0], 1/trials), min(b[1], 1-1/trials)
	c.note("%g trials at log odds near %g", trials, centre)
	return b
}

// drawAmounts makes about the given share of the amounts 0.
func (c *awkward) drawAmounts(src testmat.Source, signal []float64, zeros float64) []float64 {
	level, noise := pick(src, 1, 1, 1e-8, 1e8), pick(src, 2, 1, 0.1, 1e-4)
	b := tabulate(len(signal), func(i int) float64 {
		if i > 0 && src.Float64() < zeros {
			return 0
		}
		return level * math.Exp(signal[i]+noise*src.NormFloat64())
	})
	c.note("amounts near %g with noise %g, %g of them 0", level, noise, zeros)
	if src.IntN(8) == 0 {
		b[src.IntN(len(b))] = 999999999
		c.note("an outlier")
	}
	return b
}

func (c *awkward) drawTargets(src testmat.Source, signal []float64) []float64 {
	noise := pick(src, 1, 1, 0.1, 0.1, 1e-3, 1e-3, 1e-6, 0)
	b := floats.AddScaledTo(make([]float64, len(signal)), signal, noise, src.Normal(len(signal)))
	c.note("noise %g", noise)
	if src.IntN(4) == 0 {
		centre := pick(src, 1e3, 1e6, unixTime)
		floats.AddConst(centre, b)
		c.note("targets near %g", centre)
	}
	if src.IntN(6) == 0 {
		size := pick(src, 1e4, 999999999, -1e15)
		for range 1 + src.IntN(2) {
			b[src.IntN(len(b))] = size
		}
		c.note("outliers of %g", size)
	}
	return b
}

func (c *awkward) drawSettings(src testmat.Source) {
	// The bits of a fit depend on the threads, and a seed should mean the same on every machine.
	c.settings = problems.Settings{NoIntercept: src.IntN(4) == 0, Threads: pick(src, 1, 1, 1, 2)}
	if c.settings.NoIntercept {
		c.note("no intercept")
	}
	switch src.IntN(8) {
	case 0:
		c.settings.MaxIter = 1 + src.IntN(pick(src, 3, 20))
		c.note("at most %d iterations", c.settings.MaxIter)
	case 1:
		c.settings.Tol = pick(src, 0.1, 1e-3, 1e-9, 1e-12)
		c.note("tol %g", c.settings.Tol)
	}
}
