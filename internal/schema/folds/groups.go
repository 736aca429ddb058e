package folds

import (
	"cmp"
	"fmt"
	"math/rand/v2"
	"slices"

	"github.com/msbacon/msbacon-sparse/internal/kernel"
	"github.com/msbacon/msbacon-sparse/internal/parallel/comm"
	"github.com/msbacon/msbacon-sparse/internal/parallel/rows"
)

// A tally counts the rows of one class in one group. Its fields are exported so that it can be sent.
type tally struct {
	Group float64
	Class int
	Rows  float64
}

// tallies returns those of all processes, as one list for each group, in ascending order of group.
func (s Split) tallies(set *rows.Set) (byGroup [][]tally) {
	counts := map[tally]float64{}
	for i, group := range s.Groups {
		if kernel.ValueAt(s.Weights, i) > 0 {
			counts[tally{Group: group, Class: s.classOf(i)}]++
		}
	}
	own := make([]tally, 0, len(counts))
	for t, n := range counts {
		own = append(own, tally{t.Group, t.Class, n})
	}
	all := slices.Concat(comm.Gather(set.Reducer, own)...)
	slices.SortFunc(all, func(a, b tally) int {
		return cmp.Or(cmp.Compare(a.Group, b.Group), cmp.Compare(a.Class, b.Class), cmp.Compare(a.Rows, b.Rows))
	})
	for lo, hi := 0, 0; lo < len(all); lo = hi {
		for hi < len(all) && all[hi].Group == all[lo].Group {
			hi++
		}
		byGroup = append(byGroup, all[lo:hi])
	}
	return byGroup
}

func size(group []tally) (n float64) {
	for _, t := range group {
		n += t.Rows
	}
	return n
}

// dealGroups gives each group, largest first, to the fold that so far has the least share of the group's classes.
func (s Split) dealGroups(set *rows.Set) (foldOf []int, err error) {
	groups := s.tallies(set)
	if len(groups) < s.Count {
		return nil, fmt.Errorf("%d groups are fewer than the %d folds; set --folds", len(groups), s.Count)
	}
	rand.New(rand.NewPCG(s.Seed, 0)).Shuffle(len(groups), func(a, b int) { groups[a], groups[b] = groups[b], groups[a] })
	slices.SortStableFunc(groups, func(a, b []tally) int { return cmp.Compare(size(b), size(a)) })
	classes := max(len(s.Classes), 1)
	totals := make([]float64, classes)
	held := make([]float64, classes*s.Count)
	sizes := make([]float64, s.Count)
	for _, t := range slices.Concat(groups...) {
		totals[t.Class] += t.Rows
	}
	foldOfGroup := make(map[float64]int, len(groups))
	for _, group := range groups {
		best, least := 0, 0.0
		for fold := range s.Count {
			var overlap float64
			for _, t := range group {
				overlap += t.Rows * held[t.Class*s.Count+fold] / (totals[t.Class] * totals[t.Class])
			}
			if fold == 0 || overlap < least || overlap == least && sizes[fold] < sizes[best] {
				best, least = fold, overlap
			}
		}
		for _, t := range group {
			held[t.Class*s.Count+best] += t.Rows
		}
		foldOfGroup[group[0].Group] = best
		sizes[best] += size(group)
	}
	for k := range s.Classes {
		if slices.Contains(held[k*s.Count:][:s.Count], totals[k]) {
			return nil, &LoneClassError{k}
		}
	}
	foldOf = make([]int, set.Len)
	for i, group := range s.Groups {
		foldOf[i] = foldOfGroup[group]
	}
	return foldOf, nil
}
