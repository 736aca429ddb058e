package solver

import "slices"

// Median returns the median of each figure.
func Median(costs []Cost) Cost {
	of := func(figure func(Cost) float64) float64 {
		values := make([]float64, len(costs))
		for k, c := range costs {
			values[k] = figure(c)
		}
		slices.Sort(values)
		return (values[(len(values)-1)/2] + values[len(values)/2]) / 2
	}
	return Cost{
		Read:      of(func(c Cost) float64 { return c.Read }),
		Solve:     of(func(c Cost) float64 { return c.Solve }),
		Wall:      of(func(c Cost) float64 { return c.Wall }),
		PeakBytes: of(func(c Cost) float64 { return c.PeakBytes }),
		Passes:    of(func(c Cost) float64 { return c.Passes }),
	}
}
