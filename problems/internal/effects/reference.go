package effects

import "slices"

// Reference returns the level against which a field's others are measured, which is the first that occurs. Without
// an intercept, the first field holds the constant, and so has none.
func (l *Layout) Reference(f Field, intercept bool) (j int, ok bool) {
	if !intercept && f == l.Fields[0] {
		return 0, false
	}
	return f.First + slices.IndexFunc(l.totals[f.First:f.End], func(w float64) bool { return w > 0 }), true
}

// ZeroReferences moves the effect of each reference into the constant. x has the coefficients of one output, and then
// its intercept. Levels that do not occur keep their coefficients.
func (l *Layout) ZeroReferences(x []float64, intercept bool) {
	constant := l.intercept()
	for _, f := range l.Fields {
		reference, ok := l.Reference(f, intercept)
		if !ok {
			constant = f
			continue
		}
		shift := x[reference]
		for j := range l.occurring(f) {
			x[j] -= shift
		}
		for j := range l.occurring(constant) {
			x[j] += shift
		}
	}
}

// Absorb moves all the effects of the coarse field into the fine one, which has to be nested in it. x has the
// coefficients of one output.
func (l *Layout) Absorb(x []float64, nested Components) {
	effect := make([]float64, nested.Count)
	for j := range l.occurring(nested.Coarse) {
		effect[nested.Of(j)] = x[j]
		x[j] = 0
	}
	for j := range l.occurring(nested.Fine) {
		x[j] += effect[nested.Of(j)]
	}
}
