// Package phrase words the parts that messages have in common.
package phrase

import (
	"fmt"
	"strings"
)

// Count returns n with its noun, as "1 row" or "2 rows".
func Count(n int, noun string) string {
	if n != 1 {
		noun += "s"
	}
	return fmt.Sprintf("%d %s", n, noun)
}

// sampleSize is how many values are enough to recognise a column by.
const sampleSize = 5

// Sample quotes the first few of some texts.
func Sample(texts []string) string {
	var quoted []string
	for _, text := range texts[:min(len(texts), sampleSize)] {
		quoted = append(quoted, fmt.Sprintf("%.40q", text))
	}
	if len(texts) > sampleSize {
		quoted = append(quoted, "…")
	}
	return strings.Join(quoted, ", ")
}
