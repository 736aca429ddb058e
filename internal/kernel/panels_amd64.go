//go:build !purego

package kernel

import "github.com/msbacon/msbacon-sparse/internal/vec/cpu"

func (p panels) add(z, x []float64) {
	switch {
	case !cpu.AVX2:
		p.addGo(z, x)
	case p.singles != nil:
		addSingles(&p.singles[0], z, x)
	default:
		addDoubles(&p.doubles[0], z, x)
	}
}

func (p panels) addTrans(y, u []float64, squared bool) {
	switch {
	case !cpu.AVX2:
		p.addTransGo(y, u, squared)
	case p.singles != nil:
		addTransSingles(&p.singles[0], y, u, squared)
	default:
		addTransDoubles(&p.doubles[0], y, u, squared)
	}
}

//go:noescape
func addSingles(a *float32, z, x []float64)

//go:noescape
func addDoubles(a *float64, z, x []float64)

//go:noescape
func addTransSingles(a *float32, y, u []float64, squared bool)

//go:noescape
func addTransDoubles(a *float64, y, u []float64, squared bool)
