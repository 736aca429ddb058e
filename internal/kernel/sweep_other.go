//go:build !amd64 || purego

package kernel

var mul, addTrans, addGram, addTransSquares = mulGo, addTransGo, addGramGo, addTransSquaresGo

var relax, addTile = relaxGo, addTileGo

var gatherRows, scatterRows = gatherRowsGo, scatterRowsGo

func (p panels) add(z, x []float64) { p.addGo(z, x) }

func (p panels) addTrans(y, u []float64, squared bool) { p.addTransGo(y, u, squared) }
