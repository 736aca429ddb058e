package parquet

import (
	"slices"
	"testing"

	"github.com/msbacon/msbacon-sparse/problems/dataset/internal/table"
)

func TestRawDurationsStayIntegers(t *testing.T) {
	b := write(t, []waiting{{Wait: 43200}}, withArrow(durationMessage(0)))
	for raw, want := range map[bool]float64{false: 0.5, true: 43200} {
		got, err := read(t, b, table.Options{Target: "wait", Aside: []string{"wait"}, RawDurations: raw})
		if err != nil || got.Y[0] != want || got.Aside[0][0] != want {
			t.Errorf("raw %v: got %+v, %v; want %v", raw, got, err, want)
		}
	}
}

func TestModelWithoutUnitFindsItsDurationInAnotherCase(t *testing.T) {
	b := write(t, []waiting{{Wait: 43200}}, withArrow(durationMessage(0)))
	got, err := read(t, b, table.Options{Schema: []table.Column{{Name: "Wait"}}})
	if err != nil || got.X.At(0, 0) != 43200 {
		t.Errorf("got %+v, %v", got, err)
	}
}

func TestDecimalCategoriesKeepTheirScale(t *testing.T) {
	type priced struct {
		Price int64 `parquet:"price,decimal(2:18)"`
	}
	b := write(t, []priced{{310}, {-5}, {200}, {123456789012345670}})
	got, err := read(t, b, table.Options{NoTarget: true, Categorical: []string{"price"}})
	if err != nil {
		t.Fatal(err)
	}
	if names := got.Columns[0].Categories; !slices.Equal(names, []string{"-0.05", "1234567890123456.70", "2.00", "3.10"}) {
		t.Errorf("got %q", names)
	}
	short := table.Column{Name: "price", Categories: []string{"-0.05", "1234567890123456.7", "2", "3.1"}}
	got, err = read(t, b, table.Options{Schema: []table.Column{short}})
	if err != nil || got.Unseen != 0 {
		t.Errorf("with the short names: got %+v, %v", got, err)
	}
}
