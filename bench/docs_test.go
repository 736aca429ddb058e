package main

import (
	"io"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
)

// eachMatch calls do with the first group of every match in the pages that the globs name.
func eachMatch(t *testing.T, globs []string, pattern string, do func(page, match string)) {
	t.Helper()
	expression := regexp.MustCompile(pattern)
	for _, glob := range globs {
		pages, err := filepath.Glob(glob)
		if err != nil {
			t.Fatal(err)
		}
		matches := 0
		for _, page := range pages {
			text, err := os.ReadFile(page)
			if err != nil {
				t.Fatal(err)
			}
			for _, m := range expression.FindAllStringSubmatch(string(text), -1) {
				do(page, m[1])
				matches++
			}
		}
		if matches == 0 {
			t.Errorf("nothing in %s matches %s", glob, pattern)
		}
	}
}

// The documented experiments take minutes and depend on the clock, so they are only parsed.
func TestDocumentedCommandsParse(t *testing.T) {
	t.Chdir("..")
	pages := []string{"docs/*.md", "bench/results/*.md"}
	eachMatch(t, pages, `(?m)^ *go run \./bench ([^#\r\n]*)`, func(page, line string) {
		if strings.Contains(line, "--help") {
			// The parser would print the help and exit.
			return
		}
		if _, _, err := parse(t, line, io.Discard); err != nil {
			t.Errorf("%s: %s: %v", page, line, err)
		}
	})
}

func TestLinksOfResultsLeadToFiles(t *testing.T) {
	eachMatch(t, []string{"results/*.md"}, `\]\(([^):#]+)[#)]`, func(page, target string) {
		if _, err := os.Stat(filepath.Join(filepath.Dir(page), target)); err != nil {
			t.Errorf("%s: %v", page, err)
		}
	})
}
