package dataset

import (
	"slices"

	"github.com/msbacon/msbacon-sparse/internal/parallel/comm"
	"github.com/msbacon/msbacon-sparse/internal/schema/cell"
	"github.com/msbacon/msbacon-sparse/internal/schema/classes"
	"github.com/msbacon/msbacon-sparse/problems/dataset/internal/table"
)

// maxCodes is the most codes whose text is kept. Targets with more are no classes.
const maxCodes = 4 * classes.Max

// settleTargets gives the targets of a table their final form. Labels that are all numbers become numbers, and those
// whose text is more than their value keep it in Codes. codes is nil if the reader kept none.
func (d *Data) settleTargets(codes *table.Codes) {
	if d.Labels == nil {
		if codes != nil {
			d.Codes = codes.Decode(d.Y)
		}
		return
	}
	values, spellings := make([]float64, len(d.Labels)), make([]string, len(d.Labels))
	seen, collide := map[float64]bool{}, false
	for k, label := range d.Labels {
		v, err := cell.ParseNumber(label)
		if err != nil {
			return
		}
		if cell.IsCode(label, v) {
			spellings[k] = label
		} else {
			collide = collide || seen[v]
			seen[v] = true
		}
		values[k] = v
	}
	// Labels such as 3.1 and 3.10 have one value, so all the spellings are kept.
	if collide {
		spellings = d.Labels
	}
	if slices.Max(spellings) != "" {
		d.Codes = make([]string, len(d.Y))
		for i, y := range d.Y {
			d.Codes[i] = spellings[int(y)]
		}
	}
	for i, y := range d.Y {
		d.Y[i] = values[int(y)]
	}
	d.Labels = nil
}

// spellTargets turns a table's numeric targets into labels, so that they can join those of a file that has text.
func (d *Data) spellTargets(codes *table.Codes) {
	if d.Labels == nil && d.Columns != nil && len(d.Y) > 0 {
		d.Y, d.Labels = classes.Spell(comm.Alone{}, d.Y, codes.Decode(d.Y))
	}
}
