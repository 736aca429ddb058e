package effects

import "slices"

// AllOutcomes is the outcome of a row whose loss has a minimum.
const AllOutcomes = -1

// Outcomes says which way the loss of each row falls for ever. A level whose rows all fall one way is separated: its
// effect runs to infinity, and the value that a fit leaves it is arbitrary.
type Outcomes struct {
	// Count is the number of classes, or 2 for a loss of one score.
	Count int
	// Of returns the class of row i or, for one score, 0 if the loss falls towards −∞ and 1 if towards +∞.
	// It may return AllOutcomes. It is nil if the loss always has a minimum.
	Of func(i int) int
}

// finiteWeights returns, for each level and output, the weight of the rows that hold its effect at a finite value.
// A row of a separated level holds no other level, so setting those aside can separate more.
func (l *Layout) finiteWeights(fields []Field, outputs int, o Outcomes) []float64 {
	if o.Of == nil {
		return l.totals
	}
	rows := slices.Clone(l.rows)
	for {
		totals, shown := l.tally(rows, fields, o)
		separated := make([]bool, l.cols)
		for j, total := range totals {
			separated[j] = total > 0 && countPositive(shown[j*o.Count:][:o.Count]) < 2
		}
		if !slices.Contains(separated, true) {
			return weightsByOutput(totals, shown, outputs)
		}
		rows = slices.DeleteFunc(rows, func(i int32) bool {
			indices, _ := l.a.Row(int(i))
			return slices.ContainsFunc(indices, func(j int32) bool { return separated[j] })
		})
	}
}

// tally returns the weight of each level in the given rows of all processes, and a 1 for each outcome that it shows.
func (l *Layout) tally(rows []int32, fields []Field, o Outcomes) (totals, shown []float64) {
	totals = make([]float64, l.cols)
	shown = make([]float64, l.cols*o.Count)
	for _, i := range rows {
		first := o.Of(int(i))
		end := first + 1
		if first == AllOutcomes {
			first, end = 0, o.Count
		}
		for _, f := range fields {
			j := l.level(i, f)
			totals[j] += l.weight(i)
			for outcome := first; outcome < end; outcome++ {
				shown[j*o.Count+outcome] = 1
			}
		}
	}
	l.comm.Sum(totals)
	l.comm.Max(shown)
	return totals, shown
}

// weightsByOutput gives a level's weight to each class that it shows. The effect on any other class runs to −∞.
func weightsByOutput(totals, shown []float64, outputs int) []float64 {
	if outputs == 1 {
		return totals
	}
	weights := make([]float64, len(shown))
	for k := range weights {
		weights[k] = shown[k] * totals[k/outputs]
	}
	return weights
}

func countPositive(x []float64) int {
	count := 0
	for _, v := range x {
		if v > 0 {
			count++
		}
	}
	return count
}
