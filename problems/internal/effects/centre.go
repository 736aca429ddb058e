package effects

import (
	"slices"

	"github.com/msbacon/msbacon-sparse/internal/vec"
)

const (
	// separatedShare is the share of its weight that a separated effect keeps. It then counts only in a mean that has
	// no finite effect.
	separatedShare = 1e-30
	// Centring within several other fields, or over classes that some levels lack, is an alternating projection. It ends
	// when a sweep moves less than settled times the largest effect, or after maxSweeps. No sweep changes the fit.
	settled   = 1e-13
	maxSweeps = 200
)

// A Centring chooses, among the coefficients that give the rows the same predictions, those in which each field's
// effects have the weighted mean 0. So a new level, whose effect is 0, is predicted as an average one. Where a field is
// nested in another, that holds within each level of the other: a new city is an average one of its region.
// Separated effects are left out of the means. Beside an intercept, a numeric column that a field determines gets the
// slope 0, since any other would be arbitrary too.
type Centring struct {
	layout  *Layout
	fields  []Field
	outputs int
	weights []float64 // This has the weight in the means of each column and output.
	// moves has, for each field in the order in which they are centred, the components that its means move within.
	moves      [][]Components
	attributes []attribute
}

// NewCentring returns the centring of some of the layout's fields and numeric columns, which must have no penalty and
// no bounds. Without an intercept, the first field takes the constant. Several outputs are the scores of a softmax.
func NewCentring(l *Layout, fields []Field, numeric []int, intercept bool, outputs int, o Outcomes) *Centring {
	c := &Centring{layout: l, fields: fields, outputs: outputs, weights: make([]float64, l.cols*outputs)}
	for k, finite := range l.finiteWeights(fields, outputs, o) {
		c.weights[k] = finite + separatedShare*l.totals[k/outputs]
	}
	constant := l.intercept()
	if intercept {
		c.attributes = l.attributes(fields, numeric)
	} else {
		constant = fields[0]
		fields = fields[1:]
	}
	// Means move from finer fields to coarser ones, and of two equal fields from the later to the earlier.
	fields = slices.Clone(fields)
	slices.Reverse(fields)
	fields = l.FinestFirst(fields)
	paired := min(len(fields), MaxPaired)
	for k, fine := range fields {
		var moves []Components
		for _, coarse := range fields[min(k+1, paired):paired] {
			if parts := l.Components(fine, coarse); parts.Count > 1 {
				moves = append(moves, parts)
			}
		}
		if intercept {
			moves = append(moves, whole(fine, constant))
		} else {
			moves = append(moves, l.Components(fine, constant))
		}
		c.moves = append(c.moves, moves)
	}
	return c
}

// Apply centres x, which has the outputs of one column after another, and then the intercepts. Levels that do not occur
// become 0, as new ones are. It returns the size of the largest number that it has rounded. It does not read the
// rows, so one process may call it alone.
func (c *Centring) Apply(x []float64) (largest float64) {
	for _, a := range c.attributes {
		c.moveSlope(x, a)
		largest = max(largest, vec.MaxAbs(c.of(x, a.field)))
	}
	for _, moves := range c.moves {
		f := moves[0].Fine
		for range maxSweeps {
			c.centreClasses(x, f)
			moved := 0.0
			for _, parts := range moves {
				moved = max(moved, c.moveMeans(x, parts))
			}
			if moved <= settled*vec.MaxAbs(c.of(x, f)) {
				break
			}
		}
	}
	for _, f := range c.fields {
		for j := f.First; j < f.End; j++ {
			if !c.layout.Occurs(j) {
				clear(c.of(x, Field{j, j + 1}))
			}
		}
		largest = max(largest, vec.MaxAbs(c.of(x, f)))
	}
	return largest
}

// of returns the entries of x that belong to a field.
func (c *Centring) of(x []float64, f Field) []float64 { return x[f.First*c.outputs : f.End*c.outputs] }

// moveSlope moves an attribute's part of the scores into the effects of its field.
func (c *Centring) moveSlope(x []float64, a attribute) {
	slopes := c.of(x, Field{a.column, a.column + 1})
	for j := range c.layout.occurring(a.field) {
		own := c.of(x, Field{j, j + 1})
		vec.AddScaled(own, own, a.values[j-a.field.First], slopes)
	}
	clear(slopes)
}

// centreClasses subtracts from each level's effects their mean over the classes, which a softmax ignores. Otherwise a
// class that runs to −∞ would push up the level's effects on the others.
func (c *Centring) centreClasses(x []float64, f Field) {
	if c.outputs == 1 {
		return
	}
	for j := range c.layout.occurring(f) {
		level := Field{j, j + 1}
		own := c.of(x, level)
		weights := c.of(c.weights, level)
		if total := vec.Sum(weights); total > 0 {
			vec.Affine(own, 1, own, -vec.Dot(weights, own)/total)
		}
	}
}

// moveMeans moves the mean effect in each component from the fine field to the coarse one, and returns the largest move.
func (c *Centring) moveMeans(x []float64, parts Components) (largest float64) {
	means, totals := make([]float64, parts.Count), make([]float64, parts.Count)
	for output := range c.outputs {
		at := func(j int) int { return j*c.outputs + output }
		clear(means)
		clear(totals)
		for j := range c.layout.occurring(parts.Fine) {
			totals[parts.Of(j)] += c.weights[at(j)]
		}
		for j := range c.layout.occurring(parts.Fine) {
			if w := c.weights[at(j)]; w > 0 {
				means[parts.Of(j)] += w / totals[parts.Of(j)] * x[at(j)]
			}
		}
		// A mean is rounded to what its destination can take exactly, since an intercept may be far larger than the effects.
		for j := range c.layout.occurring(parts.Coarse) {
			sum := x[at(j)] + means[parts.Of(j)]
			means[parts.Of(j)] = sum - x[at(j)]
		}
		for j := range c.layout.occurring(parts.Coarse) {
			x[at(j)] += means[parts.Of(j)]
		}
		for j := range c.layout.occurring(parts.Fine) {
			x[at(j)] -= means[parts.Of(j)]
		}
		largest = max(largest, vec.MaxAbs(means))
	}
	return largest
}
