package problems

import (
	"fmt"
	"math"

	"github.com/msbacon/msbacon-sparse/internal/parallel/rows"
	"github.com/msbacon/msbacon-sparse/internal/vec"
	"github.com/msbacon/msbacon-sparse/problems/internal/loss"
)

// NegativeBinomial is regression of overdispersed counts b with a log link. A count with the mean
// μ = exp z has the variance μ + μ²/θ, for a given θ. The loss is half the deviance:
//
//	Σ wᵢ (bᵢ log(bᵢ/μᵢ) − (bᵢ + θ) log((bᵢ + θ)/(μᵢ + θ)))
//
// It tends to that of [Poisson] as θ grows. An offset is the logarithm of an exposure. [Problem]
// describes the shared fields.
type NegativeBinomial struct {
	Targets          []float64 // none negative; they need not be whole
	Theta            float64   // θ, finite and above 0; it has no default
	Weights, Offsets []float64
	L1, L2           float64
	PerColumn        PerColumn
}

func (p NegativeBinomial) spec() spec {
	row := negativeBinomial{theta: p.Theta}
	scale := func(st spec, set *rows.Set, intercept bool) (*scaled, error) {
		if !(p.Theta > 0 && vec.Finite(p.Theta)) {
			return nil, fmt.Errorf("problems: Theta is %v, want a finite number above 0", p.Theta)
		}
		if err := st.checkNonNegative(set, intercept); err != nil {
			return nil, err
		}
		t := sumOf(row, st, set)
		t.problem.Exact = st.exactMeans(set, row.information)
		return t, nil
	}
	return spec{
		targets: p.Targets, noun: "count", weights: p.Weights, offsets: p.Offsets,
		penalty: Penalty{p.L1, p.L2}, perColumn: p.PerColumn, deviance: row, scale: scale,
	}
}

// negativeBinomial is the [loss.Row] of a [NegativeBinomial]. It is part of the certificate's trusted base.
type negativeBinomial struct{ theta float64 }

// information returns μθ/(μ + θ), which is the curvature of a row whose count equals its mean μ.
// No step of it can overflow.
func (l negativeBinomial) information(mean float64) float64 {
	lesser := min(mean, l.theta)
	greater := max(mean, l.theta)
	return lesser / (1 + lesser/greater)
}

// Eval uses ℓ′ = θp − bq and ℓ″ = (θ + b)pq, where p = μ/(μ + θ) and q = θ/(μ + θ). In that form the
// slope cannot be rounded out of its domain.
func (l negativeBinomial) Eval(value, gradient, curvature, z, b, mean []float64) {
	vec.Exp(mean, z)
	for i, count := range b {
		p := 1 / (1 + l.theta/mean[i])
		q := 1 / (1 + mean[i]/l.theta)
		rising := l.information(mean[i]) // This is θp.
		falling := count * q
		gradient[i] = rising - falling
		curvature[i] = rising*q + falling*p
		if count == 0 {
			value[i] = l.valueOfZero(z[i], mean[i])
		} else {
			value[i] = l.value(z[i], count)
		}
	}
}

// valueOfZero returns θ log(1 + μ/θ), the loss of a count of 0.
func (l negativeBinomial) valueOfZero(z, mean float64) float64 {
	if math.IsInf(mean/l.theta, 1) {
		return l.theta * logAddExp(0, z-math.Log(l.theta))
	}
	return scaledLog1p(l.theta, mean)
}

// value returns the loss of a count b > 0. With n = b + θ, t = z − log b and E(t) = eᵗ − 1 − t, it is
//
//	n log(1 + (b·E(θt/n) + θ·E(−bt/n))/n).
//
// No term is negative, so nothing cancels, however large θ or b is and however close the fit.
func (l negativeBinomial) value(z, b float64) float64 {
	n := b + l.theta
	logB := math.Log(b)
	up := (z - logB) * (l.theta / n)
	down := (logB - z) * (b / n)
	excess := b*loss.ExpRemainder(up, math.Exp(up)) + l.theta*loss.ExpRemainder(down, math.Exp(down))
	if !vec.Finite(excess / n) {
		// The same number is n log((b·exp(up) + θ·exp(down))/n), whose logarithms do not overflow.
		return n * (logAddExp(logB+up, math.Log(l.theta)+down) - math.Log(n))
	}
	return scaledLog1p(n, excess)
}

func (l negativeBinomial) Domain(lo, hi, b []float64) {
	vec.Scale(lo, -1, b)
	vec.Fill(hi, l.theta)
}

// Dual is Poisson's, less u + (θ − u) log(1 − u/θ). That term vanishes as θ grows. Its parts are of about the
// size of u, so θ log θ is never formed, and the error does not grow with θ. The slope of the term is at most
// 37 where u is within rounding of θ, and the size of Poisson's dual, at least 4|u|, covers that.
func (l negativeBinomial) Dual(value, size, u, b, _ []float64) {
	for i, v := range u {
		poisson, terms := loss.PoissonDual(v, b[i])
		share := v / l.theta
		tail := -v // This is the limit for a small share, which may have underflowed.
		if math.Abs(share) > vec.Eps {
			tail = (l.theta - v) * math.Log1p(max(-share, -1+vec.Eps))
		}
		value[i] = poisson - (v + tail)
		size[i] = terms + math.Abs(v) + math.Abs(tail)
	}
}

func (negativeBinomial) Link(mean float64) float64 { return math.Log(mean) }

func (negativeBinomial) Traits() loss.Traits { return loss.Traits{Exponential: true} }

// scaledLog1p returns n log(1 + x/n) for x ≥ 0, even if x/n underflows.
func scaledLog1p(n, x float64) float64 {
	if x/n < vec.Eps {
		return x
	}
	return n * math.Log1p(x/n)
}

// logAddExp returns log(eˣ + eʸ), without overflow.
func logAddExp(x, y float64) float64 { return max(x, y) + math.Log1p(math.Exp(-math.Abs(x-y))) }
