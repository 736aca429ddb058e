package main

import (
	"fmt"
	"math"
	"regexp"
	"testing"
)

func TestNotesStayVisibleBesideManyCategories(t *testing.T) {
	for _, firms := range []int{5, 60, 2600} {
		text := "y,x,founded,firm\n"
		for i := range 3 * firms {
			firm, count := i/3, 1+i*i%5
			if firm == 2 {
				count = 0
			}
			text += fmt.Sprintf("%d,%.3f,%d,f%04d\n", count, math.Sin(float64(i)), 1950+firm*firm%60, firm)
		}
		t.Run(fmt.Sprint(firms), func(t *testing.T) {
			enter(t, map[string]string{"d.csv": text})
			summary, _ := invoke(t, exitOK, "fit d.csv --target y --loss poisson --errors robust --table t.csv")
			for _, want := range []string{`(?m)^founded[ ,]+aliased$`, `(?m)^firm=f0002[ ,]+-[\d.]+[ ,]+separated$`, `(?m)^x([ ,]+[-\d.e]+){6},?$`} {
				for _, got := range []string{summary, contents(t, "t.csv")} {
					if !regexp.MustCompile(want).MatchString(got) {
						t.Errorf("nothing matches %s in\n%.2000s", want, got)
					}
				}
			}
		})
	}
}

func TestSummaryCountsTheNotesThatItLeavesOut(t *testing.T) {
	text := "y,site\n"
	for i := range 40 {
		text += fmt.Sprintf("%d,s%d\n", i*i, i)
	}
	enter(t, map[string]string{"d.csv": text})
	summary, _ := invoke(t, exitOK, "fit d.csv --target y --loss squared --errors classical")
	if want := `(?s)\(intercept\)[^\n]* no residuals\n.*Not shown: 11 terms \(no residuals: 10\)`; !regexp.MustCompile(want).MatchString(summary) {
		t.Errorf("nothing matches %s in\n%s", want, summary)
	}
}
