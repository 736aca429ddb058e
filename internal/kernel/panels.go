package kernel

// PanelRows is the height of a panel: four vector registers, which hides the latency of their sums.
const PanelRows = 16

// lanes is how many partial sums a transposed product keeps for each column.
const lanes = 4

// panels is a dense matrix in panels of [PanelRows] rows, each stored by columns, so that the products
// with the matrix and its transpose both stream through it with whole vectors. The last panel is padded
// with zeros. One of the two slices is nil: single precision serves where it holds every entry exactly.
type panels struct {
	cols    int
	doubles []float64
	singles []float32
}

// from returns the rows from lo on, which is a multiple of PanelRows.
func (p panels) from(lo int) panels {
	if p.singles != nil {
		p.singles = p.singles[lo*p.cols:]
	} else {
		p.doubles = p.doubles[lo*p.cols:]
	}
	return p
}

// The sweeps below are the plain Go twins of those in panels_amd64.s. Their row vectors fill whole panels.

// addPanelsGo adds Ax to z.
func addPanelsGo[T float32 | float64](a []T, z, x []float64) {
	for ; len(z) > 0; z = z[PanelRows:] {
		for _, t := range x {
			for r, v := range (*[PanelRows]T)(a) {
				z[r] += t * float64(v)
			}
			a = a[PanelRows:]
		}
	}
}

// addTransPanelsGo adds Aᵀu, or the same with the squares of the entries, to the lanes of each column in y.
func addTransPanelsGo[T float32 | float64](a []T, y, u []float64, squared bool) {
	for ; len(u) > 0; u = u[PanelRows:] {
		for j := 0; j < len(y); j += lanes {
			for r, v := range (*[PanelRows]T)(a) {
				term := u[r] * float64(v)
				if squared {
					term *= float64(v)
				}
				y[j+r%lanes] += term
			}
			a = a[PanelRows:]
		}
	}
}

func (p panels) addGo(z, x []float64) {
	if p.singles != nil {
		addPanelsGo(p.singles, z, x)
	} else {
		addPanelsGo(p.doubles, z, x)
	}
}

func (p panels) addTransGo(y, u []float64, squared bool) {
	if p.singles != nil {
		addTransPanelsGo(p.singles, y, u, squared)
	} else {
		addTransPanelsGo(p.doubles, y, u, squared)
	}
}
