package main

import (
	"os"
	"regexp"
	"strings"
	"testing"

	"github.com/alecthomas/kong"
)

// The documented experiments take minutes and depend on the clock, so they are only parsed.
func TestDocumentedCommandsParse(t *testing.T) {
	t.Chdir("..")
	command := regexp.MustCompile(`(?m)^ *go run \./bench ([^#\r\n]*)`)
	for _, page := range []string{"performance", "method", "clusters", "hard-problems"} {
		text, err := os.ReadFile("docs/" + page + ".md")
		matches := command.FindAllStringSubmatch(string(text), -1)
		if len(matches) == 0 {
			t.Fatalf("no command in %s: %v", page, err)
		}
		for _, m := range matches {
			line := strings.ReplaceAll(m[1], "news20.svm", "testdata/reviews.svm")
			if _, err := kong.Must(new(commands), kinds).Parse(strings.Fields(line)); err != nil {
				t.Errorf("%s: %v", m[0], err)
			}
		}
	}
}
