package cell

import (
	"math"
	"slices"
	"strconv"
	"strings"

	"golang.org/x/text/unicode/norm"
)

// truths lists the ways in which programs write false and true.
var truths = [2][]string{{"false", "False", "FALSE", "0"}, {"true", "True", "TRUE", "1"}}

// Canonical returns the one form of all those that Unicode takes for the same text.
func Canonical(text string) string { return norm.NFC.String(text) }

// Find returns the position of text among ascending categories. It also finds it in another Unicode form, and true
// or false as another program writes them.
func Find(categories []string, text string) (k int, found bool) {
	k, found = slices.BinarySearch(categories, text)
	if found {
		return k, true
	}
	spellings := []string{norm.NFC.String(text), norm.NFD.String(text)}
	if v, ok := Truth(text); ok {
		spellings = truths[int(v)]
	}
	for _, other := range spellings {
		k, found = slices.BinarySearch(categories, other)
		if found {
			return k, true
		}
	}
	return 0, false
}

// The ways in which a number is matched with categories that lack its spelling. A model from before version 3 of the
// format has neither: its categories named each number by its value, so that is looked for.
const (
	MatchText   = "text"   // only 3003.0 stands for 3003
	MatchNumber = "number" // any spelling of the same value
)

// maxPadding is the most zeros that a category is expected to have at the end of its fraction.
const maxPadding = 8

// MatchOf returns [MatchNumber] if the categories are all different numbers, and otherwise [MatchText].
func MatchOf(categories []string) string {
	seen := map[float64]bool{}
	for _, category := range categories {
		if category == MissingCategory {
			continue
		}
		v, err := ParseNumber(category)
		if err != nil || seen[v] {
			return MatchText
		}
		seen[v] = true
	}
	return MatchNumber
}

// Position returns the position of the last cell's category among the fixed ones, or −1.
func (r *Rule) Position() int {
	text := string(r.Category)
	if k, found := Find(r.Categories, text); found {
		return k
	}
	if r.source != Number && r.source != Malformed {
		return -1
	}
	for _, other := range otherSpellings(text, r.Match) {
		if k, found := slices.BinarySearch(r.Categories, other); found {
			return k
		}
	}
	return -1
}

// otherSpellings returns the names that the category of a number may have, in order of preference. Digits alone are
// never read as a value, since they may be a code such as 007, or too many for a float64.
func otherSpellings(text, match string) []string {
	text = strings.Replace(text, ",", ".", 1)
	plain := withoutPointZero(text)
	if match == MatchText {
		return []string{plain}
	}
	value, err := ParseNumber(text)
	if err == ErrRange || err == ErrInfinite {
		value = math.Inf(1)
		if text[0] == '-' {
			value = math.Inf(-1)
		}
	} else if err != nil {
		return nil
	}
	if match != MatchNumber && isInteger(text) {
		return nil
	} else if match != MatchNumber {
		return []string{Format(value)}
	}
	spellings := []string{plain}
	if !isInteger(plain) {
		plain = Format(value)
		spellings = append(spellings, plain, strconv.FormatFloat(value, 'e', -1, 64))
	}
	if isInteger(plain) {
		plain += "."
	}
	for range maxPadding {
		plain += "0"
		spellings = append(spellings, plain)
	}
	return spellings
}

// Twins returns two names that differ only in case, in the width of their letters or in a final point, if there are any.
func Twins(names []string) (first, second string, found bool) {
	folded := make(map[string]string, len(names))
	for _, name := range names {
		key := strings.ToLower(strings.TrimSuffix(norm.NFKC.String(name), "."))
		if other, found := folded[key]; found {
			return other, name, true
		}
		folded[key] = name
	}
	return "", "", false
}

// Width returns how many columns of the matrix a table's column takes: one for each category,
// or one if it is numeric and so has none.
func Width(categories []string) int { return max(len(categories), 1) }
