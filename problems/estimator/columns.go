package estimator

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/msbacon/msbacon-sparse/internal/schema/cell"
	"github.com/msbacon/msbacon-sparse/problems/dataset"
	"github.com/msbacon/msbacon-sparse/problems/model"
)

// A featureMap returns the feature of a model that a column of the data's matrix stands for.
type featureMap func(col int) uint64

// noFeature is beyond the features of any table's model.
const noFeature = math.MaxUint64

func countingFrom(base int) featureMap { return func(col int) uint64 { return uint64(col + base) } }

// matchColumns pairs the columns of d with the features of m. A table's go by name and category,
// and LIBSVM's by index. A matrix has only positions, whatever its format counts from.
func matchColumns(m *model.Model, d *dataset.Data) (featureMap, error) {
	switch {
	case m.Columns != nil && d.Columns == nil:
		return nil, fmt.Errorf("the model was fitted to a table, but the data is %v and has no column names", d.Format)
	case m.Columns == nil && d.Columns != nil:
		return nil, errors.New("the data is a table, but the model has no column names")
	case m.Columns != nil && !slices.EqualFunc(m.Columns, d.Columns, sameColumn):
		return matchByName(m, d.Columns), nil
	case d.Format == dataset.LIBSVM:
		return d.Index, nil
	case m.Indices != nil || d.Indices != nil:
		return nil, fmt.Errorf("hashed features cannot be matched with the columns of a %v matrix", d.Format)
	}
	return countingFrom(m.IndexBase), nil
}

func sameColumn(a model.Column, b dataset.Column) bool {
	return a.Name == b.Name && slices.Equal(a.Categories, b.Categories)
}

// matchByName gives each column the feature of m with the same name and category, or noFeature.
func matchByName(m *model.Model, columns []dataset.Column) featureMap {
	type place struct {
		first  int
		column model.Column
	}
	places, first := map[string]place{}, m.IndexBase
	for _, c := range m.Columns {
		places[c.Name] = place{first, c}
		first += cell.Width(c.Categories)
	}
	var features []uint64
	for _, c := range columns {
		p, known := places[c.Name]
		for i := range cell.Width(c.Categories) {
			k := -1
			if c.Categories != nil && known {
				k = positionOf(p.column, c.Categories[i])
			} else if known && p.column.Categories == nil {
				k = 0
			}
			feature := uint64(noFeature)
			if k >= 0 {
				feature = uint64(p.first + k)
			}
			features = append(features, feature)
		}
	}
	return func(col int) uint64 { return features[col] }
}

// positionOf returns the position among a column's categories of one that other data has, or −1.
func positionOf(c model.Column, category string) int {
	rule, in := cell.Column(c).Rule(), cell.Notation{}.Read([]byte(category))
	// The data has taken a word such as NA for a category.
	if in.Kind == cell.Missing {
		in.Kind = cell.Text
	}
	if c.Categories == nil || rule.Take(&in) != nil {
		return -1
	}
	return rule.Position()
}

// checkTable checks that d has every column of m, read as the same kind. It returns how many
// entries of d's matrix lie in other columns, which a prediction ignores.
func checkTable(m *model.Model, d *dataset.Data) (ignored int, err error) {
	if err := cmp.Or(checkMeans(m, d), checkCurrencies(m, d)); err != nil {
		return 0, err
	}
	if slices.EqualFunc(m.Columns, d.Columns, sameColumn) {
		return 0, nil
	}
	categorical := map[string]bool{}
	for _, c := range d.Columns {
		categorical[c.Name] = c.Categories != nil
	}
	used := map[string]bool{}
	for _, c := range m.Columns {
		if is, present := categorical[c.Name]; !present {
			return 0, badData("the model's column %q is absent", c.Name)
		} else if is != (c.Categories != nil) {
			return 0, badData("column %q is categorical in only one of the model and the data; read the data with estimator.ReadOptions", c.Name)
		}
		used[c.Name] = true
	}
	// unused has an entry for each column of the matrix.
	var unused []bool
	for _, c := range d.Columns {
		unused = append(unused, slices.Repeat([]bool{!used[c.Name]}, cell.Width(c.Categories))...)
	}
	_, columns, _ := d.X.Raw()
	for _, j := range columns {
		if unused[j] {
			ignored++
		}
	}
	return ignored, nil
}

// checkMeans refuses data whose missing numbers were filled with other values than the model's.
func checkMeans(m *model.Model, d *dataset.Data) error {
	for k, c := range d.Columns {
		if c.MissingOf == "" || k == 0 {
			continue
		}
		source := d.Columns[k-1]
		if at := slices.IndexFunc(m.Columns, func(own model.Column) bool { return own.Name == source.Name }); at >= 0 && m.Columns[at].Mean != source.Mean {
			return badData("column %q was filled with another mean than the model's; read the data with estimator.ReadOptions", source.Name)
		}
	}
	return nil
}

// checkCurrencies refuses data whose amounts are in another currency than the model's.
func checkCurrencies(m *model.Model, d *dataset.Data) error {
	currencies := map[string]string{}
	for _, c := range m.Columns {
		if c.Currency != "" {
			currencies[c.Name] = c.Currency
		}
	}
	for _, c := range d.Columns {
		if want := currencies[c.Name]; want != "" && c.Currency != "" && c.Currency != want {
			return badData("column %q is in %s, but was in %s for the fit", c.Name, c.Currency, want)
		}
	}
	return nil
}

// convertColumns converts a table's columns between the types of packages dataset and model.
func convertColumns[To, From dataset.Column | model.Column](columns []From) []To {
	if columns == nil {
		return nil
	}
	converted := make([]To, len(columns))
	for i, c := range columns {
		converted[i] = To(c)
	}
	return converted
}
