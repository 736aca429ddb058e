package project

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
)

const snippetProgram = `package main

import (
	"context"
	"errors"
	"fmt"
	"log"
	"math"
	"os"
	"time"

	"github.com/msbacon/msbacon-sparse/problems"
	"github.com/msbacon/msbacon-sparse/problems/dataset"
	"github.com/msbacon/msbacon-sparse/problems/estimator"
	"github.com/msbacon/msbacon-sparse/problems/model"
	"github.com/msbacon/msbacon-sparse/sparse"
)

var _ = []any{errors.Join, fmt.Sprint, math.Inf, os.Open, time.Now, problems.Fit, dataset.Open, estimator.Fit, model.Read, sparse.New}

func run(page string, snippet func(ctx context.Context) error) {
	if err := snippet(context.Background()); err != nil {
		log.Fatal(page, ": ", err)
	}
}

func main() {
%s}
`

// eachMatch calls do with the first group of every match in the README and the docs.
func eachMatch(t *testing.T, pattern string, do func(page, match string)) {
	pages, _ := filepath.Glob(filepath.Join(root, "docs", "*.md"))
	matches := 0
	for _, page := range append(pages, filepath.Join(root, "README.md")) {
		text, err := os.ReadFile(page)
		if err != nil {
			t.Fatal(err)
		}
		for _, m := range regexp.MustCompile(pattern).FindAllStringSubmatch(string(text), -1) {
			do(page, m[1])
			matches++
		}
	}
	if matches == 0 {
		t.Fatalf("nothing matches %s", pattern)
	}
}

func TestGoSnippetsRun(t *testing.T) {
	var calls string
	eachMatch(t, "(?s)```go\r?\n(.*?)```", func(page, snippet string) {
		calls += fmt.Sprintf("run(%q, func(ctx context.Context) error {\n%sreturn nil\n})\n", page, snippet)
	})
	program := filepath.Join(t.TempDir(), "main.go")
	if err := os.WriteFile(program, fmt.Appendf(nil, snippetProgram, calls), 0o666); err != nil {
		t.Fatal(err)
	}
	// The snippets write files, so they run beside a copy of the samples.
	dir := filepath.Dir(program)
	if err := os.CopyFS(filepath.Join(dir, "testdata"), os.DirFS(filepath.Join(root, "testdata"))); err != nil {
		t.Fatal(err)
	}
	binary := filepath.Join(dir, "snippets.exe")
	build, run := exec.CommandContext(t.Context(), "go", "build", "-o", binary, program), exec.CommandContext(t.Context(), binary)
	build.Dir, run.Dir = root, dir
	for _, cmd := range []*exec.Cmd{build, run} {
		if output, err := cmd.CombinedOutput(); err != nil {
			t.Fatalf("%v\n%s", err, output)
		}
	}
}

func TestLinksLeadToFiles(t *testing.T) {
	eachMatch(t, `\]\(([^):#]+)[#)]`, func(page, target string) {
		if _, err := os.Stat(filepath.Join(filepath.Dir(page), target)); err != nil {
			t.Errorf("%s: %v", page, err)
		}
	})
}

// anchors returns the fragments by which links can name the headings of a page.
func anchors(page string) ([]string, error) {
	text, err := os.ReadFile(page)
	if err != nil {
		return nil, err
	}
	punctuation := regexp.MustCompile(`[^\pL\pN _-]`)
	var names []string
	for _, m := range regexp.MustCompile(`(?m)^#+ (.*)`).FindAllStringSubmatch(string(text), -1) {
		words := punctuation.ReplaceAllString(strings.ToLower(m[1]), "")
		names = append(names, strings.ReplaceAll(words, " ", "-"))
	}
	return names, nil
}

func TestLinksLeadToHeadings(t *testing.T) {
	eachMatch(t, `\]\(((?:[^):#]+\.md)?#[^)]+)\)`, func(page, link string) {
		file, fragment, _ := strings.Cut(link, "#")
		target := page
		if file != "" {
			target = filepath.Join(filepath.Dir(page), file)
		}
		names, err := anchors(target)
		if err != nil {
			t.Errorf("%s: %v", page, err)
		} else if !slices.Contains(names, fragment) {
			t.Errorf("%s: %s leads to no heading", page, link)
		}
	})
}
