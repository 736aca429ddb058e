package main

import (
	"github.com/msbacon/msbacon-sparse/bench/internal/objective"
)

// benchCase is a problem of a comparison: a generated kind, or else a file.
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

// suite is sized for the slower peers, so that it takes a few minutes on two cores.
var suite = []benchCase{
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
