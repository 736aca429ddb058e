// Package loss holds the functions g of the scores z = Ax that a fit minimises: their values,
// derivatives and convex conjugates. Each loss has a file.
//
// A loss knows nothing of the matrix, the penalty or the method. Its vectors have an entry for
// each of this process's rows, and its sums are over the rows of all processes.
package loss

import (
	"github.com/msbacon/msbacon-sparse/internal/vec"
	"github.com/msbacon/msbacon-sparse/trustregion"
)

// sumError bounds the rounding error of a sum over rows, relative to its terms.
const sumError = 8 * vec.Eps

// Loss is a convex function g ≥ 0, which need not be smooth. It is a [Smooth] or a [Norm].
type Loss interface {
	// Value returns g(z).
	Value(z []float64) float64
	// Dual returns −g*(u), less its rounding error. It may first scale u into the domain of
	// g*, which keeps Aᵀu = 0. It returns −Inf if u stays outside.
	Dual(u []float64) float64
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
	// Metric sets m to about the Hessian, but to 0 where u is on the edge of that domain.
	Metric(m *trustregion.Derivatives, u, curvature []float64)
	// Diverges reports whether a last Newton step that changed the scores by dz shows that
	// some of them tend to infinity.
	Diverges(dz []float64) bool
	// Separates reports whether the loss tends to 0 along the ray through z.
	Separates(z []float64) bool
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
	Concordance float64 // M, of quasi-self-concordance
	Smoothness  float64 // L
}
