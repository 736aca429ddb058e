package parquet

import (
	"encoding/json"
	"fmt"
	"math/big"
	"regexp"
)

// pandasKey is the entry of the footer in which pandas describes its data frame, in JSON.
const pandasKey = "pandas"

// unnamedIndex matches the columns in which pandas saves unnamed row labels. They are not data.
var unnamedIndex = regexp.MustCompile(`^__index_level_\d+__$`)

// rangeIndex is row labels at even steps, such as years. pandas does not store them as a column, but only describes them.
type rangeIndex struct {
	name              string
	start, stop, step int64
}

// namedRange returns the index that pandas' metadata describes, or nil unless it is a range that has a name.
func namedRange(metadata string) *rangeIndex {
	var frame struct {
		Index []struct {
			Kind              string
			Name              any
			Start, Stop, Step int64
		} `json:"index_columns"`
	}
	// An index that is stored is given as the name of its column, which fails to decode.
	if err := json.Unmarshal([]byte(metadata), &frame); err != nil || len(frame.Index) != 1 {
		return nil
	}
	index := frame.Index[0]
	if index.Kind != "range" || index.Name == nil || index.Name == "" || index.Step == 0 {
		return nil
	}
	return &rangeIndex{name: fmt.Sprint(index.Name), start: index.Start, stop: index.Stop, step: index.Step}
}

// covers reports whether the range has exactly one label for each of the rows. It does not if pyarrow has filtered or
// partitioned the table, since the metadata then still describes the whole.
func (r *rangeIndex) covers(rows int64) bool {
	// The length is ⌈(stop − start)/step⌉, and the difference may need 65 bits.
	span := new(big.Int).Sub(big.NewInt(r.stop), big.NewInt(r.start))
	if span.Sign() != big.NewInt(r.step).Sign() {
		return rows == 0
	}
	length, rest := new(big.Int).QuoRem(span, big.NewInt(r.step), new(big.Int))
	if rest.Sign() != 0 {
		length.Add(length, big.NewInt(1))
	}
	return length.Cmp(big.NewInt(rows)) == 0
}

// label returns the label of a row, which is counted from 0.
func (r *rangeIndex) label(row int64) int64 { return r.start + row*r.step }
