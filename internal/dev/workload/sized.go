package workload

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/stat"
)

// MinEntries is the least size at which every kind keeps its structure.
const MinEntries = 2000

// Generate returns a problem with about the given number of entries. The kinds "text",
// "clicks" and "images" have labels ±1; "topics" is "text" labelled by topic; "table", "scatter",
// "surface" and "graph" have real targets.
func Generate(kind string, entries int, seed uint64) (Data, error) {
	if entries < MinEntries {
		return Data{}, fmt.Errorf("%d entries are too few, want at least %d", entries, MinEntries)
	}
	switch kind {
	case "text":
		rng := newRand(seed)
		a := topical(entries, rng).A
		// The large scale makes the labels easy to predict, as those of real text are.
		return Data{a, labels(standardized(scores(a, rng), 0), 5, rng)}, nil
	case "topics":
		return topical(entries, newRand(seed)), nil
	case "clicks":
		return clicks(entries, newRand(seed)), nil
	case "images":
		return images(entries, newRand(seed)), nil
	case "table":
		return table(entries, newRand(seed)), nil
	case "scatter":
		const perRow, rowsPerCol = 10, 20
		rows := entries / perRow
		return Scatter(Shape{rows, rows / rowsPerCol, perRow}, seed), nil
	case "surface":
		const rowsPerCol = 25
		rows := entries / splinesPerPoint
		return Surface(rows, max(4, int(math.Sqrt(float64(rows/rowsPerCol)))), seed), nil
	case "graph":
		return graph(entries, newRand(seed)), nil
	}
	return Data{}, fmt.Errorf("unknown kind of problem %q", kind)
}

// vocabulary grows as the root of the size, as Heaps' law has it: 95,000 at ten
// million entries.
func vocabulary(entries int) int { return int(30 * math.Sqrt(float64(entries))) }

// zipf maps a uniform u in [0, 1) to a rank below count, whose frequency falls as 1/rank.
func zipf(u float64, count int) int { return min(int(math.Pow(float64(count+1), u)), count) - 1 }

// topical returns tf-idf rows of length 1. Each document mixes common words with those
// of one topic, which is its label. Columns are numbered at random, as an alphabetical
// order would be.
func topical(entries int, rng *rand.Rand) Data {
	const (
		topics, topicShare = 32, 1.0 / 3
		// These are the median and the greatest number of words in a document.
		median, longest = 70, 1500
		// Files of tf-idf seldom keep more than six decimals.
		decimals = 1e6
	)
	cols := vocabulary(entries)
	column, documents := rng.Perm(cols), make([]int, cols)
	b := newBuilder(entries + longest)
	var words []int
	var y []float64
	for len(b.indices) < entries {
		topic := rng.IntN(topics)
		first := topic * cols / topics
		y = append(y, float64(topic))
		words = words[:0]
		for range min(1+int(median*math.Exp(rng.NormFloat64()/2)), longest) {
			rank := zipf(rng.Float64(), cols)
			if rng.Float64() < topicShare {
				rank = (first + rank) % cols
			}
			words = append(words, column[rank])
		}
		slices.Sort(words)
		for k, j := range words {
			if k > 0 && j == words[k-1] {
				b.values[len(b.values)-1]++
				continue
			}
			b.add(j, 1)
			documents[j]++
		}
		b.endRow()
	}
	idf := make([]float64, cols)
	for j, count := range documents {
		idf[j] = math.Log1p(float64(len(b.ends)) / float64(1+count))
	}
	var start int64
	for _, end := range b.ends {
		row, squares := b.values[start:end], 0.0
		for k, j := range b.indices[start:end] {
			row[k] = math.Sqrt(row[k]) * idf[j]
			squares += row[k] * row[k]
		}
		for k, v := range row {
			row[k] = math.Round(v/math.Sqrt(squares)*decimals) / decimals
		}
		start = end
	}
	return Data{b.matrix(cols), y}
}

// clickFields is the number of one-hot fields, and so of entries in a row.
const clickFields = 16

// clicks returns one-hot fields that shrink geometrically down to two levels. A field
// mostly follows from the one before, as a country does from a city.
func clicks(entries int, rng *rand.Rand) Data {
	// With this rarity, about one row in seven is a click.
	const inherited, rarity = 0.75, -1.5
	var first [clickFields + 1]int
	// follows gives each field's usual level, for each level of the field before it.
	var follows [clickFields][]int
	for f := range clickFields {
		levels := int(2 * math.Pow(float64(vocabulary(entries))/2, 1-float64(f)/(clickFields-1)))
		first[f+1] = first[f] + levels
		if f > 0 {
			for range first[f] - first[f-1] {
				follows[f] = append(follows[f], zipf(rng.Float64(), levels))
			}
		}
	}
	// Every entry is 1, so no values are stored.
	b := builder{indices: make([]int32, 0, entries)}
	for range entries / clickFields {
		var level int
		for f := range clickFields {
			if f > 0 && rng.Float64() < inherited {
				level = follows[f][level]
			} else {
				level = zipf(rng.Float64(), first[f+1]-first[f])
			}
			b.indices = append(b.indices, int32(first[f]+level))
		}
		b.endRow()
	}
	a := b.matrix(first[clickFields])
	return Data{a, labels(standardized(scores(a, rng), rarity), 1.6, rng)}
}

// graph returns the interpolation of a few known values over a graph: a row is the
// weighted difference along an edge. Nodes lie on a periodic cubic lattice, and each
// links to a few random nodes near it.
func graph(entries int, rng *rand.Rand) Data {
	// knownEvery is a prime, so that the known nodes do not form a plane.
	const links, reach, knownEvery = 5, 2, 97
	side := int(math.Round(math.Cbrt(float64(entries) / (2 * links))))
	nodes := side * side * side
	height := func(node int) float64 {
		angle := func(k int) float64 { return 2 * math.Pi * float64(k%side) / float64(side) }
		return math.Sin(angle(node)) + math.Cos(angle(node/side))*math.Sin(angle(node/side/side))
	}
	b, y := newBuilder(2*links*nodes), make([]float64, 0, links*nodes)
	for from := range nodes {
		for range links {
			to, squares := 0, 0
			for stride := 1; stride < nodes; stride *= side {
				step := rng.IntN(2*reach+1) - reach
				to += (from/stride + step + side) % side * stride
				squares += step * step
			}
			if to == from || from%knownEvery+to%knownEvery == 0 {
				continue
			}
			weight, target := (0.5+rng.Float64())/math.Sqrt(float64(squares)), 0.0
			for _, node := range [...]int{min(from, to), max(from, to)} {
				if node%knownEvery == 0 {
					target = -weight * height(node)
				} else {
					b.add(node-node/knownEvery-1, weight)
				}
				weight = -weight
			}
			b.endRow()
			y = append(y, target)
		}
	}
	return Data{b.matrix(nodes - (nodes-1)/knownEvery - 1), y}
}

// standardized shifts and scales z to the given mean and a deviation of 1.
func standardized(z []float64, mean float64) []float64 {
	was, deviation := stat.MeanStdDev(z, nil)
	for i, v := range z {
		z[i] = mean + (v-was)/deviation
	}
	return z
}
