package classes

import (
	"maps"
	"slices"

	"github.com/msbacon/msbacon-sparse/internal/parallel/comm"
	"github.com/msbacon/msbacon-sparse/internal/schema/cell"
)

// Spell turns numeric labels into text: a row's code if it has one, and otherwise its number. Codes may be nil. It
// returns the different texts of all the processes, ascending, and the position of each row's among them.
func Spell(c comm.Comm, values []float64, codes []string) (positions []float64, labels []string) {
	texts, place := make([]string, len(values)), map[string]int{}
	for i, v := range values {
		if codes != nil && codes[i] != "" {
			texts[i] = codes[i]
		} else {
			texts[i] = cell.Format(v + 0) // +0 turns −0 into 0
		}
		place[texts[i]] = 0
	}
	labels = slices.Concat(comm.Gather(c, slices.Collect(maps.Keys(place)))...)
	slices.Sort(labels)
	labels = slices.Compact(labels)
	for k, label := range labels {
		place[label] = k
	}
	positions = make([]float64, len(values))
	for i, text := range texts {
		positions[i] = float64(place[text])
	}
	return positions, labels
}

// NeedText reports whether labels from [Spell] would lose something as numbers: one is written as an identifier, as 007
// is, or two have the same value, as 3.1 and 3.10 do.
func NeedText(labels []string) bool {
	isCode := func(label string) bool {
		v, err := cell.ParseNumber(label)
		return err == nil && cell.IsCode(label, v)
	}
	return slices.ContainsFunc(labels, isCode) || cell.MatchOf(labels) == cell.MatchText
}
