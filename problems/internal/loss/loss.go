// Package loss holds the functions g of the scores z = Ax that a fit minimises: their values,
// derivatives and convex conjugates. Each loss has a file. A [Row] that the solver need not know by name may
// instead lie beside its problem, in package problems.
//
// A loss knows nothing of the matrix, the penalty or the method. Its vectors have an entry for
// each of this process's rows, and its sums are over the rows of all processes.
package loss

import (
	"github.com/msbacon/msbacon-sparse/internal/parallel/rows"
	"github.com/msbacon/msbacon-sparse/internal/vec"
	"github.com/msbacon/msbacon-sparse/trustregion"
)

// sumError bounds the rounding error of a pairwise sum over the rows, relative to the sizes of its
// terms: 13 roundings in a block, one for each process, and some twenty in a term.
func sumError(set *rows.Set) float64 { return float64(16+set.Reducer.Size()) * vec.Eps }

// Loss is a convex function g ≥ 0, which need not be smooth. It is a [Smooth] or a [Norm].
type Loss interface {
	// Value returns g(z).
	Value(z []float64) float64
	// Dual returns −g*(u), less its rounding error. It may first scale u into the domain of
	// g*, which keeps Aᵀu = 0. It returns −Inf if u stays outside.
	Dual(u []float64) float64
	// Radius returns an upper bound on √(Σ wᵢzᵢ²) over the z with g(z) ≤ value, where w is a
	// [Smooth] loss's RowWeights. It is +Inf, whatever the value, unless g is coercive.
	Radius(value float64) float64
}

// Smooth is a loss that Newton's method can minimise as it stands.
type Smooth interface {
	Loss
	trustregion.Loss
	// Start sets the intercepts of a good first point.
	Start(intercept []float64)
	// RowWeights returns a weight for each entry of z, or nil for all 1.
	RowWeights() []float64
	// Clip moves u into the domain of the conjugate, and reports whether it had to.
	Clip(u []float64) bool
	// Room sets h so that the box u ± h lies within that
	// domain. It returns a Lipschitz constant of Dual on the box u ± h/2, for the norm √(Σ vᵢ²/hᵢ).
	Room(h, u []float64) float64
	// Metric sets m to about the Hessian, but to 0 where u is on the edge of that domain.
	Metric(m *trustregion.Derivatives, u, curvature []float64)
	// Diverges reports whether a last Newton step that changed the scores by dz shows that
	// some of them tend to infinity.
	Diverges(dz []float64) bool
	// Separates reports whether the loss tends to 0 along the ray through z.
	Separates(z []float64) bool
}

// OfResidual is a loss that may depend on the residuals alone, and be linear in them beyond some size.
type OfResidual interface {
	// Tails returns the residuals, the rows' weights, and that size, which is +Inf if there is none.
	Tails() (e Residuals, weights []float64, beyond float64)
	// WithTargets returns the loss with other targets.
	WithTargets(b []float64) Loss
}

// Receding is a loss that may fall for ever along a ray.
type Receding interface {
	// Asymptotes sets the sign of the direction in which each score lowers the loss for ever, or 0 if there
	// is none. For a [Contrasting] loss the scores are measured from the reference class.
	Asymptotes(signs []float64)
}

// Contrasting is a loss that sees only the differences among each row's scores. In a dual vector
// the entry of a row's reference class stands for minus the sum of the others, and has no room.
type Contrasting interface {
	Reference(i int) int
}

// Local is a loss whose conjugate is known only near the gradient at one point.
type Local interface {
	// Expand makes z that point.
	Expand(z []float64)
}

// Reweighable is a loss that is a weighted sum over rows.
type Reweighable interface {
	// Reweighted returns the loss with the weights that f makes of its own, which are nil for
	// all 1.
	Reweighted(f func(weights []float64) []float64) Loss
}

// Regular is a loss that the paper's schedule can take.
type Regular interface {
	Regularity() Regularity
}

// Regularity holds the constants of a smooth loss that the paper's schedule needs.
type Regularity struct {
	Concordance float64 // Concordance is the constant M of quasi-self-concordance.
	Smoothness  float64 // Smoothness is the bound L on the curvature.
}
