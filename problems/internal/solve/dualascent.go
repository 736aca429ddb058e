package solve

import (
	"math"
	"math/rand/v2"

	"github.com/msbacon/msbacon-sparse/internal/matrix"
	"github.com/msbacon/msbacon-sparse/internal/parallel/rows"
	"github.com/msbacon/msbacon-sparse/internal/vec"
	"github.com/msbacon/msbacon-sparse/problems/internal/loss"
	"github.com/msbacon/msbacon-sparse/trustregion"
)

const (
	// mostCoupling bounds the mean of a row's curvature times its squared norm over the ridge, times the number of
	// workers. At ½ an epoch gains a digit, and at 2 half of one. A pass of Newton's method gains a tenth.
	mostCoupling = 4
	// slowEpoch is the share of the gap that an epoch may leave before Newton's method takes over.
	slowEpoch = 0.65
	// interceptGain is the square of the intercept's entries, relative to the mean squared norm of a row. From 0.1
	// on, it slows the epochs.
	interceptGain = 0.01
	// leastAscentRow is the mean length of a row from which a pass outweighs the work on the row vectors.
	leastAscentRow = 8
	// ridgeFitPasses is about the least that Newton's method takes.
	ridgeFitPasses = 20
)

// dualAscent is randomised coordinate ascent on the dual of Σ ℓᵢ(zᵢ) + (λ/2)‖x‖², in which x = −Aᵀu/λ (Shalev-Shwartz
// and Zhang, 2013). Each of K workers takes some rows, and counts its own changes K times, which makes their sum safe
// (CoCoA+, Ma and others, 2015).
//
// A row's step is exact for the quadratic model of ℓᵢ about the score that its last step led to, so the loss is
// evaluated for all rows at once, between two epochs. The intercept has a proximal term in place of the ridge, whose
// centre follows it, as in the method of multipliers.
type dualAscent struct {
	a       *matrix.Matrix
	loss    *loss.Sum
	ridge   float64
	workers float64
	gain    float64   // the square of the intercept's entries
	squares []float64 // of the rows, with that

	x, u       []float64
	scores     []float64 // of the models
	derivs     trustregion.Derivatives
	w, offsets []float64
	random     *rand.Rand
}

// newDualAscent returns nil unless the fit has an even ridge that is strong against the rows.
func (s *state) newDualAscent() *dualAscent {
	a, h, stored := s.form.A, s.form.Penalty, s.space.coefficients()
	g, isSum := s.form.Loss.(*loss.Sum)
	if !isSum || h.Ridge == nil || stored == 0 || s.form.basis != nil || a.Work() < leastAscentRow*float64(a.Rows().Total) {
		return nil
	}
	if !(h.Ridge[0] > 0) || !vec.Equal(h.Ridge[:stored-1], h.Ridge[1:stored]) || vec.MaxAbs(s.best.x[:stored]) > 0 {
		return nil
	}
	set, vector := a.Rows(), func() []float64 { return vec.New(a.Rows().Len) }
	d := &dualAscent{a: a, loss: g, ridge: h.Ridge[0], workers: a.Workers(), scores: vector()}
	d.derivs = trustregion.Derivatives{Gradient: vector(), Diagonal: vector()}
	meanSquare := vec.Sum(a.ColumnNorms(nil).Squares[:stored]) / float64(set.Total)
	if a.Intercept() {
		d.gain = interceptGain * meanSquare
		vec.Fill(d.scores, s.best.x[stored])
	}
	g.Eval(&d.derivs, d.scores)
	curvature := set.Sum(func(b rows.Block) float64 { return vec.Sum(b.Of(d.derivs.Diagonal)) }) / float64(set.Total)
	if !(curvature*meanSquare*d.workers <= mostCoupling*d.ridge && meanSquare > 0) {
		return nil
	}
	d.squares, d.x = a.RowSquares(), append([]float64{}, s.best.x...)
	vec.Affine(d.squares, 1, d.squares, d.gain)
	d.u, d.w, d.offsets, d.random = vector(), vector(), vector(), rand.New(rand.NewPCG(0, 0))
	return d
}

// epoch takes a step in every row. It returns estimates of the objective, and of the gap that it started from.
func (d *dualAscent) epoch() (value, gap float64) {
	set, k := d.a.Rows(), d.workers/d.ridge
	// With the score z, uᵢ changes by (g + h(z − scoreᵢ) − uᵢ)/(1 + hk‖aᵢ‖²), and a worker's x by −k times that.
	set.Each(func(b rows.Block) {
		for i := b.Lo; i < b.Hi; i++ {
			g, h := d.derivs.Gradient[i], d.derivs.Diagonal[i]
			scale := k / (1 + h*k*d.squares[i])
			d.w[i], d.offsets[i] = scale*h, -scale*(g-h*d.scores[i]-d.u[i])
		}
	})
	d.a.Relax(d.x, d.w, d.offsets, d.gain, d.random)
	sums := set.Sums(func(b rows.Block) (sums rows.Sums) {
		for i := b.Lo; i < b.Hi; i++ {
			g, h, z := d.derivs.Gradient[i], d.derivs.Diagonal[i], d.offsets[i]
			change := (g + h*(z-d.scores[i]) - d.u[i]) / (1 + h*k*d.squares[i])
			sums[0] += h * (z - d.scores[i]) * (z - d.scores[i]) / 2
			d.u[i], d.scores[i] = d.u[i]+change, z-k*d.squares[i]*change
			sums[1] += d.u[i]
		}
		return sums
	})
	stored := d.x[:len(d.x)-d.a.Implicit()]
	if d.a.Intercept() {
		d.x[len(stored)] -= d.gain * sums[1] / d.ridge
	}
	return d.loss.Eval(&d.derivs, d.scores) + d.ridge*vec.Dot(stored, stored)/2, sums[0]
}

// ascendDual starts a ridge fit by dual coordinate ascent, where that suits it. Often it finishes it too.
func (d *smoothDriver) ascendDual() {
	s := d.fit
	if s.warm || s.space.options.Paper || s.mayPolish(ridgeFitPasses) {
		return
	}
	ascent := s.newDualAscent()
	if ascent == nil {
		return
	}
	s.meter.enter("dual ascent")
	s.best.update(s.best.x, d.loss.Value(ascent.scores))
	for last, epochs := math.Inf(1), 1; s.ctx.Err() == nil; epochs++ {
		value, gap := ascent.epoch()
		rate := gap / last
		// The first epoch has no model to measure against, and the second one a poor model.
		if last = gap; !vec.Finite(value) || epochs > 2 && (!(rate <= slowEpoch) || gap*rate <= s.goal()*value/2) {
			break
		}
	}
	z := s.form.scores(ascent.x)
	value := d.loss.Value(z) + s.form.Penalty.Value(ascent.x)
	if s.warm = value < s.best.value; s.warm {
		s.best.replace(ascent.x, value)
		d.loss.Clip(ascent.u)
		d.proveFrom(ascent.u, z, ascent.derivs.Diagonal)
	}
	s.polish.unwanted = true
	s.closeIteration()
	s.polish.unwanted = false
}
