package problems

import (
	"cmp"
	"errors"
	"fmt"

	"github.com/msbacon/msbacon-sparse/internal/parallel/rows"
	"github.com/msbacon/msbacon-sparse/internal/vec"
	"github.com/msbacon/msbacon-sparse/problems/internal/loss"
	"github.com/msbacon/msbacon-sparse/problems/internal/solve"
	"github.com/msbacon/msbacon-sparse/trustregion"
)

// Custom is a loss of your own, under either schedule:
//
//	g(z) + L1·‖x‖₁ + (L2/2)·‖x‖²
//
// The certificate is only as true as the fields. It needs no conjugate, since M
// bounds g from below. A Hessian that is not diagonal allows less: there the dual
// vector has to be the gradient itself, so with an intercept or without L2 a bound
// is proved only once ∇f has reached rounding level, as under the adaptive schedule.
type Custom struct {
	// Loss is g: smooth, convex and never negative. It sees all the rows at once.
	Loss trustregion.Loss
	// Concordance is a positive M with |∇³g[u, u, h]| ≤ M·‖h‖₂·∇²g[u, u]. For a sum
	// over rows it bounds |ℓ‴|/ℓ″.
	Concordance float64
	// Smoothness bounds the eigenvalues of ∇²g. Only the paper's schedule needs it.
	Smoothness float64
	L1, L2     float64
	// PerColumn may be nil. It is a pointer so that a Custom is comparable.
	PerColumn *PerColumn
}

func (p Custom) spec() spec {
	scale := func(_ spec, set *rows.Set, _ bool) (*scaled, error) {
		switch {
		case set.Shared():
			return nil, errors.New("problems: Custom needs all the rows in one process")
		case p.Loss == nil:
			return nil, errors.New("problems: Custom has no Loss")
		case !(p.Concordance > 0 && p.Smoothness >= 0 && vec.Finite(p.Concordance+p.Smoothness)):
			return nil, fmt.Errorf("problems: Concordance is %v and Smoothness %v, want positive numbers", p.Concordance, p.Smoothness)
		}
		g := &loss.Custom{Loss: p.Loss, Constants: loss.Regularity{Concordance: p.Concordance, Smoothness: p.Smoothness}}
		return &scaled{problem: solve.Problem{Loss: g, Outputs: 1, Unit: 1}}, nil
	}
	return spec{penalty: Penalty{p.L1, p.L2}, perColumn: *cmp.Or(p.PerColumn, new(PerColumn)), paper: p.Smoothness != 0, scale: scale}
}
