package method

import (
	"context"
	"math"
	"math/rand/v2"

	"github.com/msbacon/msbacon-sparse/internal/matrix"
	"github.com/msbacon/msbacon-sparse/internal/parallel/rows"
	"github.com/msbacon/msbacon-sparse/internal/vec"
	"github.com/msbacon/msbacon-sparse/problems/internal/dual"
	"github.com/msbacon/msbacon-sparse/problems/internal/form"
	"github.com/msbacon/msbacon-sparse/problems/internal/loss"
	"github.com/msbacon/msbacon-sparse/trustregion"
)

const (
	// slowEpoch is the share of the gap that an epoch may leave before Newton's method takes over.
	slowEpoch = 0.65
	// interceptGain is the square of the intercept's entries, relative to the mean squared norm of a row. From 0.1
	// on, it slows the epochs.
	interceptGain = 0.01
)

// DualAscent is randomised coordinate ascent on the dual of Σ ℓᵢ(zᵢ) + (λ/2)‖x‖², in which x = −Aᵀu/λ (Shalev-Shwartz
// and Zhang, 2013). Each of K workers takes some rows, and counts its own changes K times, which makes their sum safe
// (CoCoA+, Ma and others, 2015). It needs a readable matrix, a [loss.Sum], an even ridge and a start at 0.
//
// A row's step is exact for the quadratic model of ℓᵢ about the score that its last step led to, so the loss is
// evaluated for all rows at once, between two epochs. The intercept has a proximal term in place of the ridge, whose
// centre follows it, as in the method of multipliers.
//
// All its epochs together are one step. It goes on until they gain too little.
type DualAscent struct{}

// Coupling returns the mean of a row's curvature times its squared norm over the ridge, times the number of workers, at the
// start of a form that suits [DualAscent]. At ½ an epoch gains a digit, and at 2 half of one.
func Coupling(f form.Form, from form.Point) float64 {
	d := newAscent(f, from)
	set := f.A.Rows()
	curvature := set.Sum(func(b rows.Block) float64 { return vec.Sum(b.Of(d.derivs.Diagonal)) }) / float64(set.Total)
	return curvature * d.meanSquare * d.workers / d.ridge
}

// ascent is the state of a [DualAscent].
type ascent struct {
	a          *matrix.Matrix
	loss       *loss.Sum
	ridge      float64
	workers    float64
	meanSquare float64   // The mean squared norm of a row.
	gain       float64   // The square of the intercept's entries.
	squares    []float64 // The squared norm of each row, with that entry.

	x, u       []float64
	scores     []float64 // The points about which the rows' losses are modelled.
	value      float64   // The loss there.
	derivs     trustregion.Derivatives
	w, offsets []float64
	random     *rand.Rand
}

// newAscent evaluates the loss at the start.
func newAscent(f form.Form, from form.Point) *ascent {
	a, n, stored := f.A, f.A.Rows().Len, f.Coefficients()
	d := &ascent{a: a, loss: f.Loss.(*loss.Sum), ridge: f.Penalty.Ridge[0], workers: a.Workers(), x: f.Start(from), scores: vec.New(n)}
	d.meanSquare = vec.Sum(a.ColumnNorms(nil).Squares[:stored]) / float64(a.Rows().Total)
	if a.Intercept() {
		d.gain = interceptGain * d.meanSquare
		vec.Fill(d.scores, d.x[stored])
	}
	d.derivs = trustregion.Derivatives{Gradient: vec.New(n), Diagonal: vec.New(n)}
	d.value = d.loss.Eval(&d.derivs, d.scores)
	return d
}

func (DualAscent) Run(ctx context.Context, f form.Form, w *Workspace, from form.Point, visit Visitor) (form.Point, error) {
	const name = "dual ascent"
	r, d := run{form: f, workspace: w, visit: visit}, newAscent(f, from)
	first := d.value
	if !vec.Finite(first) || !r.report(&Iterate{Stage: name, X: d.x, Value: first, Pace: Linear}) {
		return from, nil
	}
	d.ascend(ctx, r.request.Goal)
	z := f.Scores(d.x)
	it := Iterate{Stage: name, X: d.x, Value: f.Objective(d.x, z), Step: true, Pace: Linear}
	if it.Value < first {
		from = form.Point{X: d.x, Scores: z, Warm: true}
		it.Offers = offer(Now, nil, func() dual.Estimate {
			d.loss.Clip(d.u)
			return dual.Estimate{U: d.u, Scores: z, Curvature: d.derivs.Diagonal}
		})
	}
	r.report(&it)
	return from, nil
}

// ascend takes epochs until they are slow, or the next would be likely to pass the goal.
func (d *ascent) ascend(ctx context.Context, goal float64) {
	n := len(d.scores)
	d.squares = d.a.RowSquares()
	vec.Affine(d.squares, 1, d.squares, d.gain)
	d.u, d.w, d.offsets = vec.New(n), vec.New(n), vec.New(n)
	d.random = rand.New(rand.NewPCG(0, 0))
	last := math.Inf(1)
	for epochs := 1; ctx.Err() == nil; epochs++ {
		value, gap := d.epoch()
		rate := gap / last
		last = gap
		// The first epoch has no model to measure against, and the second one a poor model.
		if !vec.Finite(value) || epochs > 2 && (!(rate <= slowEpoch) || gap*rate <= goal*value/2) {
			return
		}
	}
}

// epoch takes a step in every row. It returns estimates of the objective, and of the gap that it started from.
func (d *ascent) epoch() (value, gap float64) {
	set, k := d.a.Rows(), d.workers/d.ridge
	// With the score z, uᵢ changes by (g + h(z − scoreᵢ) − uᵢ)/(1 + hk‖aᵢ‖²), and a worker's x by −k times that.
	set.Each(func(b rows.Block) {
		for i := b.Lo; i < b.Hi; i++ {
			g, h := d.derivs.Gradient[i], d.derivs.Diagonal[i]
			scale := k / (1 + h*k*d.squares[i])
			d.w[i] = scale * h
			d.offsets[i] = -scale * (g - h*d.scores[i] - d.u[i])
		}
	})
	d.a.Relax(d.x, d.w, d.offsets, d.gain, d.random)
	sums := set.Sums(func(b rows.Block) (sums rows.Sums) {
		for i := b.Lo; i < b.Hi; i++ {
			g, h, z := d.derivs.Gradient[i], d.derivs.Diagonal[i], d.offsets[i]
			change := (g + h*(z-d.scores[i]) - d.u[i]) / (1 + h*k*d.squares[i])
			sums[0] += h * (z - d.scores[i]) * (z - d.scores[i]) / 2
			d.u[i] += change
			d.scores[i] = z - k*d.squares[i]*change
			sums[1] += d.u[i]
		}
		return sums
	})
	stored := d.x[:len(d.x)-d.a.Implicit()]
	if d.a.Intercept() {
		d.x[len(stored)] -= d.gain * sums[1] / d.ridge
	}
	d.value = d.loss.Eval(&d.derivs, d.scores)
	return d.value + d.ridge*vec.Dot(stored, stored)/2, sums[0]
}
