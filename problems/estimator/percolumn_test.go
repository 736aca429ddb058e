package estimator

import (
	"math"
	"reflect"
	"strings"
	"testing"

	"github.com/msbacon/msbacon-sparse/problems"
	"github.com/msbacon/msbacon-sparse/problems/dataset"
	"github.com/msbacon/msbacon-sparse/problems/model"
	"github.com/msbacon/msbacon-sparse/sparse"
)

func TestColumnListsReachTheProblem(t *testing.T) {
	x, err := sparse.FromTriplets(1, 3, nil, nil, nil)
	must(t, err)
	table := dataset.Data{Columns: []dataset.Column{{Name: "a=b"}, {Name: "pay", Categories: []string{"<=50", ">50"}}}}
	indexed, hashed := dataset.Data{IndexBase: 1}, dataset.Data{Indices: []uint64{4, 9, 1 << 63}}
	type names = map[string]float64
	none := math.Inf(-1)
	for _, c := range []struct {
		data  dataset.Data
		list  ColumnList
		want  []float64
		fault string
	}{
		{data: table},
		{data: table, list: ColumnList{All: new(2.0), ByName: names{"a=b": none}}, want: []float64{none, 2, 2}},
		{data: table, list: ColumnList{ByName: names{"pay": 1, "pay=<=50": 3}}, want: []float64{none, 3, 1}},
		{data: indexed, list: ColumnList{Values: []float64{1, 2, 3}, ByName: names{"3": 0}}, want: []float64{1, 2, 0}},
		{data: hashed, list: ColumnList{ByName: names{"9223372036854775808": 0}}, want: []float64{none, none, 0}},
		{data: table, list: ColumnList{ByName: names{"pay=0": 1}}, fault: "the categories are"},
		{data: indexed, list: ColumnList{ByName: names{"0": 1}}, fault: "go from 1 to 3"},
		{data: indexed, list: ColumnList{ByName: names{"1": 1, "01": 2}}, fault: "twice"},
		{data: indexed, list: ColumnList{ByName: names{"age": 1}}, fault: "go by index"},
		{data: hashed, list: ColumnList{ByName: names{"5": 1}}, fault: "no row has"},
		{data: indexed, list: ColumnList{Values: []float64{0, math.NaN(), 0}}, fault: `not NaN for column "2"`},
		{data: indexed, list: ColumnList{All: new(0.0), Values: []float64{1, 2, 3}}, fault: "both All and Values"},
	} {
		c.data.X, c.data.Y = x, []float64{1}
		e, err := New(&c.data, &Options{Loss: model.Loss{Name: "quantile"}, Penalty: &model.Penalty{L1: 2}, Lower: c.list, Standardize: true})
		if c.fault != "" {
			if err == nil || !strings.Contains(err.Error(), c.fault) {
				t.Errorf("%+v: got %v, want %q", c.list, err, c.fault)
			}
			continue
		}
		must(t, err)
		want := problems.Quantile{Targets: c.data.Y, Tau: 0.5, L1: 2, PerColumn: problems.PerColumn{Lower: c.want, Standardize: true}}
		if got := e.problem(); !reflect.DeepEqual(got, want) {
			t.Errorf("%+v: got %+v, want %+v", c.list, got, want)
		}
	}
}
