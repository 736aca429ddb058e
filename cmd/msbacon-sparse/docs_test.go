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
