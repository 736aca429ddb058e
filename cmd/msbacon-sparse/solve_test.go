package main

import (
	"fmt"
	"testing"

	"github.com/msbacon/msbacon-sparse/problems/dataset"
)

func TestSolveReadsATableAndWritesAnArray(t *testing.T) {
	enter(t, map[string]string{"a.csv": "1,0\n0,1\n2,1\n1,3\n", "b.txt": "2\n3\n7\n11\n"})
	invoke(t, exitOK, "solve a.csv b.txt --header no -o x.npy")
	x, err := dataset.ReadVector(t.Context(), nil, "x.npy")
	must(t, err)
	if got := fmt.Sprintf("%.6f", x); got != "[2.000000 3.000000]" {
		t.Errorf("x = %s", got)
	}
}
