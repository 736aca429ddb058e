// Package record keeps the promise that nothing released ever breaks. A test lists what the
// project offers, one fact a line, and compares that with a file.
package record

import (
	"flag"
	"os"
	"slices"
	"strings"
	"testing"
)

var add = flag.Bool("record", false, "add new lines to the records of the API; lost ones still fail")

// Check fails if a recorded line is gone, which is a break, or if a new one is not recorded.
func Check(t *testing.T, path string, lines []string) {
	t.Helper()
	text, err := os.ReadFile(path)
	if err != nil && !*add {
		t.Fatal(err)
	}
	recorded := strings.FieldsFunc(string(text), func(r rune) bool { return r == '\n' || r == '\r' })
	for _, line := range recorded {
		if !slices.Contains(lines, line) {
			t.Errorf("%s: released, but gone or changed: %s", path, line)
		}
	}
	if *add {
		all := slices.Compact(slices.Sorted(slices.Values(slices.Concat(recorded, lines))))
		if err := os.WriteFile(path, []byte(strings.Join(all, "\n")+"\n"), 0o666); err != nil {
			t.Fatal(err)
		}
		return
	}
	for _, line := range lines {
		if !slices.Contains(recorded, line) {
			t.Errorf("%s: new, so run this test with -record if it is to be kept for good: %s", path, line)
		}
	}
}
