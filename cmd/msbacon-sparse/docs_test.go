package main

import (
	"path/filepath"
	"regexp"
	"strings"
	"testing"
)

// TestDocumentedCommandsRun runs the commands of each page in order, those for mpirun on goroutines.
func TestDocumentedCommandsRun(t *testing.T) {
	command := regexp.MustCompile(`(?m)^(go run \./cmd/|mpirun .* \./|)msbacon-sparse (?:--mpi )?([^#\r\n]*)`)
	pages, err := filepath.Glob("../../docs/*.md")
	must(t, err)
	ran := 0
	for _, page := range append(pages, "../../README.md") {
		t.Run(filepath.Base(page), func(t *testing.T) {
			text := contents(t, page)
			enter(t, nil)
			for _, m := range command.FindAllStringSubmatch(text, -1) {
				ran++
				if !strings.HasPrefix(m[1], "mpirun") {
					invoke(t, exitOK, m[2])
				} else if code, _, stderr := inGoroutines(t, 2, m[2]); code != exitOK {
					t.Errorf("%s: exit %d\n%s", m[0], code, stderr)
				}
			}
		})
	}
	if ran == 0 {
		t.Error("found no command in the docs")
	}
}

// TestDocumentedFlagsExist checks the flags that start a span of code, such as `--l2 0`. The pages that describe the
// harness and the release tool are left out, since those have flags of their own.
func TestDocumentedFlagsExist(t *testing.T) {
	parser, err := newParser(new(globalFlags), nil)
	must(t, err)
	known := map[string]bool{"allow-run-as-root": true} // This one is mpirun's.
	for _, command := range parser.Model.Children {
		for _, group := range command.AllFlags(false) {
			for _, flag := range group {
				known[flag.Name] = true
			}
		}
	}
	flag := regexp.MustCompile("`--([a-z0-9-]+)")
	pages, err := filepath.Glob("../../docs/*.md")
	must(t, err)
	checked := 0
	for _, page := range pages {
		switch filepath.Base(page) {
		case "architecture.md", "method.md", "performance.md":
			continue
		}
		for _, m := range flag.FindAllStringSubmatch(contents(t, page), -1) {
			checked++
			if !known[m[1]] {
				t.Errorf("%s: no command has the flag --%s", page, m[1])
			}
		}
	}
	if checked == 0 {
		t.Error("found no flag in the docs")
	}
}

func TestREADMEShowsTheRealOutput(t *testing.T) {
	readme := contents(t, "../../README.md")
	enter(t, nil)
	stdout, _ := invoke(t, exitOK, "fit testdata/reviews.svm")
	for line := range strings.Lines(stdout) {
		// The other lines, and the last digits, vary with the processor.
		switch label, _, _ := strings.Cut(line, " "); label {
		case "objective", "lower":
			line = line[:len("objective    135.08")]
		case "gap", "intercept", "work", "time":
			line = label
		}
		line = "\n" + strings.TrimSpace(line)
		if !strings.Contains(readme, line) {
			t.Errorf("the README lacks %q", line)
		}
	}
}
