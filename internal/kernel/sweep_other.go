//go:build !amd64 || purego

package kernel

var mul, addTrans, addGram, addTransSquares = mulGo, addTransGo, addGramGo, addTransSquaresGo

var addGramPaired = addGramPairedGo

var gatherRows, scatterRows = gatherRowsGo, scatterRowsGo
