package main

import (
	"github.com/msbacon/msbacon-sparse/bench/internal/objective"
)

// A benchCase is a problem of a comparison. Its data is generated from the kind, or read from the
// user's file. Its entries are the size to generate if --entries has no value.
type benchCase struct {
	name    string
	kind    string
	entries size
	objective.Objective
}

// ridge is the default problem of the solver, of LIBLINEAR and of scikit-learn.
var ridge = objective.Objective{Loss: objective.Logistic, L2: 1}

var median = objective.Objective{Loss: objective.Lp, P: 1}

var nnls = objective.Objective{Loss: objective.Lp, P: 2, NonNegative: true}

// peerSuite is sized for the slower peers, so that it takes a few minutes on two cores.
var peerSuite = []benchCase{
	{"text", "text", 2e6, ridge},
	{"clicks", "clicks", 2e6, ridge},
	{"images", "images", 47e5, ridge},
	{"text-l1", "text", 2e6, objective.Objective{Loss: objective.Logistic, L1: 0.25}},
	{"topics", "topics", 2e5, objective.Objective{Loss: objective.Multinomial, L2: 1}},
	{"table-median", "table", 3e6, median},
	{"surface-median", "surface", 6e5, median},
	{"scatter-linf", "scatter", 6e4, objective.Objective{Loss: objective.Linf}},
	{"surface-linf", "surface", 1.5e5, objective.Objective{Loss: objective.Linf}},
	{"graph-linf", "graph", 4e4, objective.Objective{Loss: objective.Linf}},
	{"scatter-p64", "scatter", 3e5, objective.Objective{Loss: objective.Lp, P: 64}},
	{"surface-p64", "surface", 3e5, objective.Objective{Loss: objective.Lp, P: 64}},
	{"graph-p8", "graph", 2e5, objective.Objective{Loss: objective.Lp, P: 8}},
	{"scatter-nnls", "scatter", 2e5, nnls},
	{"surface-nnls", "surface", 3e5, nnls},
}

// pathSuite holds the lasso paths that are raced against glmnet.
var pathSuite = []benchCase{
	caseOf("text", objective.Logistic),
	caseOf("clicks", objective.Logistic),
	caseOf("scatter", objective.Squared),
	caseOf("surface", objective.Squared),
}

// warmSuites holds, for each loss, the cases whose paths are compared with cold fits.
var warmSuites = map[string][]benchCase{
	objective.Logistic:    {caseOf("text", objective.Logistic), caseOf("clicks", objective.Logistic)},
	objective.Multinomial: {caseOf("topics", objective.Multinomial)},
}

// caseOf returns a case that is named for its kind, and whose row supplies the size and the penalties.
func caseOf(kind, loss string) benchCase {
	return benchCase{name: kind, kind: kind, Objective: objective.Objective{Loss: loss}}
}
