package kernel

// AddOuter adds each product t·aⱼaₖ of two different entries of a row to the row-major
// matrix g, once: at (j, k) if j comes later in the row. It changes only the rows first
// to last of g. Nil values are all 1.
//
// It updates four rows of g at a time, which shares the loads and, more to the point,
// the mispredicted ends of the short inner loops.
func AddOuter(g []float64, stride, first, last int, t float64, indices []int32, values []float64) {
	value := func(p int) float64 {
		if values == nil {
			return 1
		}
		return *at(values, p)
	}
	// add handles the entry p against the entries from q up to it.
	add := func(p, q int) {
		row, s := g[int(indices[p])*stride:], t*value(p)
		for ; q < p; q++ {
			*at(row, *at(indices, q)) += s * value(q)
		}
	}
	var group [4]int
	n := 0
	for p := len(indices) - 1; p > 0; p-- {
		if j := int(indices[p]); j < first || j >= last {
			continue
		}
		group[n&3] = p
		n++
		if n&3 != 0 {
			continue
		}
		p0, p1, p2 := group[0], group[1], group[2]
		g0, g1, g2, g3 := g[int(indices[p0])*stride:], g[int(indices[p1])*stride:], g[int(indices[p2])*stride:], g[int(indices[p])*stride:]
		if values == nil {
			for _, k := range indices[:p] {
				*at(g0, k) += t
				*at(g1, k) += t
				*at(g2, k) += t
				*at(g3, k) += t
			}
		} else {
			s0, s1, s2, s3 := t*values[p0], t*values[p1], t*values[p2], t*values[p]
			for q, k := range indices[:p] {
				v := *at(values, q)
				*at(g0, k) += s0 * v
				*at(g1, k) += s1 * v
				*at(g2, k) += s2 * v
				*at(g3, k) += s3 * v
			}
		}
		add(p0, p)
		add(p1, p)
		add(p2, p)
	}
	for _, p := range group[:n&3] {
		add(p, 0)
	}
}
