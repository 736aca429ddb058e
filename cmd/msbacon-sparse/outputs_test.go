package main

import (
	"fmt"
	"math"
	"regexp"
	"strings"
	"testing"
)

func TestTableKeepsNamesAsText(t *testing.T) {
	enter(t, map[string]string{"d.csv": "y,\"=a,b\",<i>\n1,0,p\n3,1,p\n4,1,q\n7,2,q\n2,0,q\n"})
	invoke(t, exitOK, "fit d.csv --target y --loss squared --errors robust --table t.csv --report r.html -o m.json")
	for _, want := range []string{"term,estimate,std_error,statistic,p_value,low,high,note\n(intercept),", "\n\"'=a,b\",2.", "\n<i>=p,0,,,,,,reference\n"} {
		if text := contents(t, "t.csv"); !strings.Contains(text, want) {
			t.Errorf("the table lacks %q:\n%s", want, text)
		}
	}
	if page := contents(t, "r.html"); strings.Contains(page, "<i>") || !strings.Contains(page, "95% interval") {
		t.Errorf("the page has a name as markup, or no intervals:\n%s", page)
	}
	if stdout, _ := invoke(t, exitOK, "info m.json --json"); !strings.Contains(stdout, `"largest":[{"term":"=a,b","estimate":2.`) {
		t.Errorf("info prints %s", stdout)
	}
}

func TestErrorsSayWhyTheyAreRefused(t *testing.T) {
	enter(t, nil)
	for line, want := range map[string]string{
		"fit d --errors robust":                       "--l2 0",
		"fit d --errors robust --l2 0 --lower 0":      "near a bound",
		"fit d --errors classical --loss huber":       "no likelihood",
		"fit d --errors robust --loss quantile":       "smooth",
		"cv d --errors robust --loss squared":         "no penalty",
		"fit d --errors robust --l2 0 --table t.xlsx": ".csv",
	} {
		if _, stderr := invoke(t, exitUsage, line); !strings.Contains(stderr, want) {
			t.Errorf("%s: printed %q, want %q", line, stderr, want)
		}
	}
}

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

func TestOutputsKeepToTheirExtensions(t *testing.T) {
	enter(t, map[string]string{"d.svm": "1 1:1\n2 1:2\n3 1:3\n"})
	for _, flag := range []string{"-o", "--checkpoint", "--trace", "--coef"} {
		invoke(t, exitUsage, "fit d.svm "+flag+" out.json.gz")
	}
	invoke(t, exitOK, "fit d.svm --coef x.csv")
	if text := contents(t, "x.csv"); strings.Count(text, ",") != 2 || strings.Contains(text, " ") {
		t.Errorf("x.csv holds %q", text)
	}
}
