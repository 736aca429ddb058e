package cell

import (
	"slices"

	"golang.org/x/text/unicode/norm"
)

// truths lists the ways in which programs write false and true.
var truths = [2][]string{{"false", "False", "FALSE", "0"}, {"true", "True", "TRUE", "1"}}

// Canonical returns the one form of all those that Unicode takes for the same text.
func Canonical(text string) string { return norm.NFC.String(text) }

// Find returns the position of text among ascending categories. It also finds it in another Unicode form, and true
// or false as another program writes them.
func Find(categories []string, text string) (k int, found bool) {
	if k, found = slices.BinarySearch(categories, text); found {
		return k, true
	}
	spellings := []string{norm.NFC.String(text), norm.NFD.String(text)}
	if v, ok := Truth(text); ok {
		spellings = truths[int(v)]
	}
	for _, other := range spellings {
		if k, found = slices.BinarySearch(categories, other); found {
			return k, true
		}
	}
	return 0, false
}
