package infer

import (
	"slices"

	"github.com/msbacon/msbacon-sparse/internal/kernel"
	"github.com/msbacon/msbacon-sparse/internal/vec"
	"github.com/msbacon/msbacon-sparse/problems/internal/effects"
)

// absorbFields gives the columns outside the fields a variance or a flaw. By the theorem of Frisch, Waugh and Lovell,
// those are the same as in a fit to what is left of them after a regression on the fields, which takes one CG solve
// each. The levels get no variance, and only the flaws that can be seen without a factor.
func (a *analysis) absorbFields() error {
	rank := a.dropNestedFields()
	if a.Unsaturated != nil {
		// The rows that are left cannot tell an aliased column from a separated one, so all rows are asked first.
		if err := a.dropAliasedNumeric(); err != nil {
			return err
		}
		a.markSeparatedLevels()
	}
	numeric := a.numeric()
	found, err := a.analyseNumeric(numeric)
	if err != nil {
		return err
	}
	for k, j := range numeric {
		flaw := found.Flaws[0][k]
		if flaw == Aliased && a.Unsaturated != nil {
			flaw = Separated
		}
		if flaw != Aliased {
			rank++
		}
		a.result.Flaws[0][j] = flaw
		a.result.Variance[0][j] = found.Variance[0][k]
	}
	a.result.Rank = rank
	a.result.Exact = found.Exact
	if found.withResiduals == nil {
		return nil
	}
	// A regression on the fields spreads a row over others, so it has to be done anew without the rows in question.
	numeric = slices.DeleteFunc(numeric, func(j int) bool { return a.result.Flaws[0][j] == Aliased })
	return a.markUndetermined(numeric, found.withResiduals, NoResiduals)
}

// markUndetermined gives a flaw to the numeric columns whose coefficients the rows with the given weights leave open.
func (a *analysis) markUndetermined(numeric []int, weights []float64, flaw Flaw) error {
	p, err := a.newProjector(weights)
	if err != nil {
		return err
	}
	r, err := a.reduce(p, numeric)
	if err != nil {
		return err
	}
	found, err := analyse(a.ctx, r.fit, r.x, func(reduced *analysis) error {
		var all []coefficient
		for _, k := range reduced.numeric() {
			all = append(all, coefficient{column: k})
		}
		_, err := reduced.dropUndetermined(all, Scalar(weights), flaw)
		return err
	})
	if err != nil {
		return err
	}
	for k, j := range numeric {
		if found.Flaws[0][k] != 0 {
			a.result.markColumn(j, flaw)
		}
	}
	return nil
}

// dropNestedFields marks as aliased each field that a finer one determines, and keeps the others. It returns the rank of
// the fields and the intercept.
//
// A field loses one for each component that it has with a finer one, and is taken to lose no more than that.
func (a *analysis) dropNestedFields() (rank int) {
	for _, f := range a.Layout.FinestFirst(a.Layout.Fields) {
		levels := a.Layout.Levels(f)
		var most effects.Components
		for _, fine := range a.absorbed[:min(len(a.absorbed), effects.MaxPaired)] {
			if parts := a.Layout.Components(fine, f); parts.Count > most.Count {
				most = parts
			}
		}
		rank += levels - most.Count
		if _, measured := a.Layout.Reference(f, a.Intercept); most.Count < levels || !measured {
			a.absorbed = append(a.absorbed, f)
			continue
		}
		a.Layout.Absorb(a.x[0], most)
		for j := f.First; j < f.End; j++ {
			a.result.markColumn(j, Aliased)
		}
	}
	return rank
}

// markSeparatedLevels marks the levels whose rows are all saturated. If a reference is such a level, all that is measured
// against it is separated: its field, and the constant.
func (a *analysis) markSeparatedLevels() {
	held := vec.New(a.matrix.Cols())
	a.matrix.Diagonal(held, a.unsaturatedWeights())
	lost := func(j int) bool { return held[a.place[j]] == 0 }
	constant := effects.Field{First: a.Cols, End: a.Cols + 1}
	for _, f := range a.Layout.Fields {
		reference, measured := a.Layout.Reference(f, a.Intercept)
		if !measured {
			constant = f
		}
		levels := a.unflawed(f.First, f.End)
		if measured && len(levels) > 0 && lost(reference) {
			levels = append(levels, a.unflawed(constant.First, constant.End)...)
		} else {
			levels = slices.DeleteFunc(levels, func(j int) bool { return !lost(j) })
		}
		for _, j := range levels {
			a.result.markColumn(j, Separated)
		}
	}
}

// dropAliasedNumeric marks the numeric columns that are aliased in all the rows that have weight.
func (a *analysis) dropAliasedNumeric() error {
	p, err := a.newProjector(a.Weights)
	if err != nil {
		return err
	}
	r, err := a.reduce(p, a.numeric())
	if err != nil {
		return err
	}
	found, err := analyse(a.ctx, r.fit, r.x, func(reduced *analysis) error {
		_, err := reduced.dropAliased()
		return err
	})
	if err != nil {
		return err
	}
	a.adopt(r, found)
	return nil
}

// analyseNumeric returns the result for the given columns, in the rows that are not saturated.
func (a *analysis) analyseNumeric(numeric []int) (*Result, error) {
	curvature := slices.Clone(a.Curvature(0, 0))
	scores := slices.Clone(a.Scores[0])
	for i, w := range a.unsaturatedWeights() {
		if w == 0 {
			curvature[i], scores[i] = 0, 0
		}
	}
	p, err := a.newProjector(curvature)
	if err != nil {
		return nil, err
	}
	r, err := a.reduce(p, numeric)
	if err != nil {
		return nil, err
	}
	if err := p.newtonStep(scores); err != nil {
		return nil, err
	}
	r.fit.Curvature = Scalar(curvature)
	r.fit.Scores = [][]float64{scores}
	found, err := analyse(a.ctx, r.fit, r.x, (*analysis).factorAll)
	if err != nil {
		return nil, err
	}
	if a.Unsaturated == nil {
		a.adopt(r, found)
	}
	return found, nil
}

// A reduction is a fit to what a regression on the fields leaves of some numeric columns.
type reduction struct {
	columns []int
	// directions has, for each column, the combination of the standardised columns that gives what is left of it.
	directions [][]float64
	fit        *Fit
	x          [][]float64
}

func (a *analysis) reduce(p *projector, columns []int) (*reduction, error) {
	n := a.Rows.Len
	q := len(columns)
	left := kernel.CSR{Offsets: make([]int64, n+1), Indices: make([]int32, n*q), Values: vec.New(n * q)}
	for i := range left.Offsets {
		left.Offsets[i] = int64(i * q)
	}
	r := &reduction{columns: columns, x: [][]float64{vec.New(q + 1)}}
	for k, j := range columns {
		direction, residual, err := p.project(j)
		if err != nil {
			return nil, err
		}
		scale := a.basis.ScaleOf(a.place[j])
		for i, v := range residual {
			left.Indices[i*q+k] = int32(k)
			left.Values[i*q+k] = v / scale
		}
		r.directions = append(r.directions, direction)
		r.x[0][k] = a.x[0][j]
	}
	fit := *a.Fit
	fit.A = left
	fit.Cols = q
	fit.Intercept = false
	fit.Layout = effects.NewLayout(left, q, a.Weights, nil, a.Rows.Reducer)
	r.fit = &fit
	return r, nil
}

// adopt takes over the aliased columns of a reduced fit, and the coefficients that make up for them.
func (a *analysis) adopt(r *reduction, found *Result) {
	x := a.x[0]
	for k, j := range r.columns {
		target := r.x[0][k]
		if found.Flaws[0][k] == Aliased {
			a.result.markColumn(j, Aliased)
			target = 0
		}
		a.move(x, r.directions[k], j, target-x[j])
	}
}
