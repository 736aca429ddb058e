package main

import (
	"strings"
	"testing"
)

func TestInfo(t *testing.T) {
	enter(t, map[string]string{"d.csv": "y;a;b\nno;1,5;u\nyes;0;v\nno;2;u\n", "v.txt": "1.5\n2\n3\n", "a.mtx": smallArray})
	for line, wants := range map[string][]string{
		"d.csv --target y --json": {`"separator":";"`, `"decimal":","`, `"rows":3,"cols":3,"nnz":5`, `{"label":"no","rows":2}`, `"categories":["u","v"]`},
		"d.csv":                   {"3 rows × 5 columns", "--target"},
		"v.txt":                   {"3 rows"},
		"a.mtx":                   {"Matrix Market", "4 rows × 2 columns"},
	} {
		got, _ := invoke(t, exitOK, "info "+line)
		for _, want := range wants {
			if !strings.Contains(got, want) {
				t.Errorf("%s: %q lacks %q", line, got, want)
			}
		}
	}
}
