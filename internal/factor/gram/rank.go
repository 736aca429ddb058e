package gram

import (
	"context"
	"math"
	"slices"

	"github.com/msbacon/msbacon-sparse/internal/factor/cholesky"
	"github.com/msbacon/msbacon-sparse/internal/kernel"
	"github.com/msbacon/msbacon-sparse/internal/matrix"
	"github.com/msbacon/msbacon-sparse/internal/parallel/rows"
	"github.com/msbacon/msbacon-sparse/internal/vec"
)

const (
	// leastPivot skips a column that would leave the others barely independent, and so force out
	// every later one that is correlated with them.
	leastPivot = 1e-3
	// smallFactor is the most columns for which further factorisations cost next to nothing.
	smallFactor = 100
	// sumsError covers the rounding of a sum of positive terms: that is below ε for each of at most 2³¹ columns.
	sumsError = 1.01
	// squaresUnderflow exceeds the square root of what a sum of 2³¹ squares can lose to underflow.
	squaresUnderflow = 0x1p-500
	// entryRoundings is more than an entry of SGS has beyond those of its sum: two products, the scales and the threads' parts.
	entryRoundings = 20
)

// Rank is a proof that some columns of A are independent: SGS restricted to them has no
// eigenvalue below μ > 0, for G = Aᵀ diag(w) A in exact arithmetic and S about diag(G)^−½.
//
// The proof is a Cholesky factorisation that succeeds in floating point, after the diagonal has been
// lowered by μ and by a bound on all the rounding errors (Rump, "Verification of positive
// definiteness", 2006). The columns at which it would fail are skipped.
type Rank struct {
	a         *matrix.Matrix
	weights   []float64
	factor    skippingFactor
	solveCost float64

	scale   []float64 // scale is the diagonal of S.
	skipped []bool
	exact   []bool    // exact marks the skipped columns that are proved to depend on the others.
	exactOn []float64 // exactOn is 0 in the rows that those proofs leave out.
	mu      float64   // mu is μ, the proved lower bound on the eigenvalues.
	// backward bounds the norm of the perturbation for which a solve with the factor is exact.
	backward float64
}

type skippingFactor interface {
	factorSkipping(ctx context.Context, shift float64, s cholesky.Skipping) error
	Solve(dst, r []float64)
	longestRow() int
	scales() []float64
}

// RankOptions says how to find a [Rank].
type RankOptions struct {
	// Least is the μ to prove. It is raised to a few times the rounding error.
	Least float64
	// Budget is the most that the factor may cost.
	Budget float64
	// Analysis is the most that a step of the search for a sparse factor may cost, which may well find none.
	Analysis float64
	// Patterns lists analyses that have been begun. The search goes on from one of the same matrix.
	Patterns []*Analysis
	// Known, if not nil, is a Rank of the same matrix. Its
	// exact dependences need no second proof.
	Known *Rank
}

// NewRank factors G for the matrix a, which is for one output, and the given weights, which may
// be nil for all 1. It returns nil if the entries are hidden, or no factor is within the budget.
func NewRank(ctx context.Context, a *matrix.Matrix, weights []float64, o RankOptions) (*Rank, error) {
	if !a.Readable() {
		return nil, nil
	}
	r := &Rank{a: a, weights: weights, skipped: make([]bool, a.Cols()), exact: make([]bool, a.Cols())}
	if err := r.assemble(ctx, o); err != nil || r.factor == nil {
		return nil, err
	}
	if o.Known != nil {
		copy(r.exact, o.Known.exact)
		r.exactOn = o.Known.exactOn
	}
	var entries float64
	r.scale = r.factor.scales()
	for j, s := range r.scale {
		r.skipped[j] = s == 0 || r.exact[j]
		entries = max(entries, a.MaxEntries(j))
	}
	// Each entry of G is a sum, whose error is relative to that entry of |A|ᵀ diag(w) |A|. Once
	// scaled, the norm of that matrix is at most the length of a row. The error of the factor is
	// relative to |L||L|ᵀ, whose norm is at most its trace. ε is twice the unit roundoff.
	r.backward = float64(r.factor.longestRow()+3) * float64(a.Cols()) * vec.Eps
	rounding := (entries+entryRoundings)*a.LongestRow()*vec.Eps + r.backward
	r.mu = max(o.Least, 4*rounding)
	rule := cholesky.Skipping{Threshold: min(leastPivot, 100*r.mu), Skipped: r.skipped}
	if err := r.factor.factorSkipping(ctx, -(r.mu + rounding), rule); err != nil {
		return nil, err
	}
	if a.Cols() <= smallFactor {
		r.raiseBound(ctx, rounding)
	} else if !slices.Contains(r.skipped, true) {
		return r, nil
	}
	// With the least shift, the factor is all but that of G, and still below it.
	rule.Threshold = vec.Tiny
	return r, r.factor.factorSkipping(ctx, -rounding, rule)
}

// assemble forms the system for the cheaper factor, if that is within the budget.
func (r *Rank) assemble(ctx context.Context, o RankOptions) error {
	weights := r.weights
	if weights == nil {
		weights = vec.New(r.a.Rows().Len)
		vec.Fill(weights, 1)
	}
	dense, sparse := DenseCost(r.a), math.Inf(1)
	if 2*dense.Bytes > MemoryBudget {
		dense.Update = math.Inf(1)
	}
	p := NewAnalysis(r.a)
	if k := slices.IndexFunc(o.Patterns, func(p *Analysis) bool { return p != nil && p.a == r.a }); k >= 0 {
		p = o.Patterns[k]
	}
	if o.Analysis > 0 {
		for limit := min(o.Analysis, dense.Update); p.NextStepCost() <= limit; {
			if err := p.Advance(ctx); err != nil {
				return err
			}
		}
		sparse = p.SparseCost(true).Update
	}
	switch cost := min(dense.Update, sparse); {
	case !(cost <= o.Budget) || math.IsInf(cost, 1):
	case sparse < dense.Update/2 || dense.Update > o.Budget:
		f := p.NewSparse(true)
		f.Assemble(weights, func(_ int, assembled float64) float64 { return assembled })
		r.factor, r.solveCost = f, p.SparseCost(true).Apply
	default:
		f := NewDense(r.a)
		f.Assemble(weights, nil, r.a.ColumnNorms(r.weights).Squares)
		r.factor, r.solveCost = repeatable{f, slices.Clone(f.factor)}, dense.Apply
	}
	return nil
}

// raiseBound proves a larger μ for the same columns, if there is one.
func (r *Rank) raiseBound(ctx context.Context, rounding float64) {
	for mu := 0.1; mu > r.mu; mu /= 30 {
		rule := cholesky.Skipping{Threshold: vec.Tiny, Skipped: slices.Clone(r.skipped)}
		if r.factor.factorSkipping(ctx, -(mu+rounding), rule) == nil && slices.Equal(rule.Skipped, r.skipped) {
			r.mu = mu
		}
	}
}

// Matrix returns A and w.
func (r *Rank) Matrix() (a *matrix.Matrix, weights []float64) { return r.a, r.weights }

// Skipped reports whether column j is left out of the proof.
func (r *Rank) Skipped(j int) bool { return r.skipped[j] }

// Solve overwrites dst with about G⁻¹e on the independent columns, and with 0 on the others.
func (r *Rank) Solve(dst, e []float64) { r.factor.Solve(dst, e) }

// InverseNorm returns an upper bound on √(ρᵀG⁻¹ρ), over the independent columns, for every ρ
// with |ρ − e| ≤ radius.
func (r *Rank) InverseNorm(e, radius []float64) float64 {
	s := vec.New(len(e))
	r.Solve(s, e)
	var ee, ss, es, rr float64 // These are inner products of the scaled vectors e, s and radius.
	for j, scale := range r.scale {
		if !r.skipped[j] {
			e, s, radius := scale*e[j], s[j]/scale, scale*(radius[j]+2*vec.Eps*math.Abs(e[j]))
			ee += e * e
			ss += s * s
			es += e * s
			rr += radius * radius
		}
	}
	// The solve gives e = (M + Δ)s, with M = LLᵀ below SGS and ‖Δ‖ within twice the backward error.
	root, perturbed := math.Sqrt(r.mu), 2*r.backward
	norm := math.Sqrt(ee) / root
	if byFactor := math.Sqrt(math.Abs(es)+perturbed*ss) + perturbed*math.Sqrt(ss)/root; byFactor < norm {
		norm = byFactor
	}
	return sumsError * (norm + (math.Sqrt(rr)+squaresUnderflow)/root)
}

// Leverage returns an upper bound on √(aᵢᵀG⁻¹aᵢ), over the rows that have weight.
func (r *Rank) Leverage() float64 {
	return sumsError * math.Sqrt(max(0, r.a.Rows().Max(func(b rows.Block) (most float64) {
		read := r.a.Reader()
		for i := b.Lo; i < b.Hi; i++ {
			w, length := kernel.ValueAt(r.weights, i), 0.0
			if w == 0 {
				continue
			}
			indices, values := read(i)
			for k, j := range indices {
				if v := r.scale[j] * kernel.ValueAt(values, k); !r.skipped[j] {
					length += v * v
				}
			}
			if last := len(r.scale) - 1; r.a.Intercept() {
				length += r.scale[last] * r.scale[last]
			}
			most = max(most, min(length/r.mu, 1/w))
		}
		return most
	})))
}
