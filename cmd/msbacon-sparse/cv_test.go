package main

import (
	"strings"
	"testing"
)

func TestGroupsFromColumnOrFile(t *testing.T) {
	enter(t, map[string]string{"d.csv": "y,x,site\n1,0,a\n2,1,b\n4,2,a\n3,3,c\n6,4,b\n5,5,c\n", "g.txt": "1\n2\n1\n3\n2\n3\n"})
	const line = "cv d.csv --target y --loss squared --folds 3 --penalties 2,1 --groups "
	scores := func(summary string) string { return summary[:strings.Index(summary, "data")] }
	want, _ := invoke(t, exitOK, line+"g.txt --drop site")
	if code, got, stderr := inGoroutines(t, 2, line+"site"); code != exitOK || scores(got) != scores(want) {
		t.Errorf("got %s%s, want %s", got, stderr, want)
	}
}
