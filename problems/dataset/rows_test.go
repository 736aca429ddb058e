package dataset

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/msbacon/msbacon-sparse/internal/parallel/comm"
	"github.com/msbacon/msbacon-sparse/internal/parallel/comm/commtest"
)

func TestEmptyRowsKeepTheirPlace(t *testing.T) {
	a, b := Column{Name: "a", Filled: true, Mean: 7}, Column{Name: "b", Filled: true, Mean: 8}
	filled, single := Options{Schema: []Column{a, b}}, Options{Schema: []Column{a}}
	strict := Options{Schema: []Column{{Name: "a"}, {Name: "b"}}}
	dropping := strict
	dropping.DropMissing = true
	const two, one = "[{a []} {b []}] [] [] ", "[{a []}] [] [] "
	checkTables(t, []tableCase{
		{"a,b\n,\n1,2\n\n\"\",\"\"\n3,4\n\n", filled, two + "[[7 8] [1 2] [7 8] [3 4]]"},
		{"a,b\n1,2\n,\n\n", filled, two + "[[1 2] [7 8]]"},
		{"a\n1\n\n3\n\n\n", single, one + "[[1] [7] [3]]"},
		{"a\n1\n\"\"\n", single, one + "[[1] [7]]"},
		{"a,b\n1,2\n,\n,\n", strict, two + "[[1 2]]"},
		{"a,b\n1,2\n,\n3,4\n", strict, `:3: the row is empty: column 1 ("a"): the value is missing`},
		{"a,b\n1,2\n,\n3,4\n", dropping, two + "[[1 2] [3 4]]"},
		{"a,b,y\n1,2,3\n,,\n", Options{Schema: filled.Schema, Target: "y"}, "[{a []} {b []}] [3] [] [[1 2]]"},
		{"a\n1\n\n3\n", Options{NoTarget: true, FillMissing: true}, "[{a []} {a (missing) []}] [] [] [[1 0] [2 1] [3 0]]"},
		{"a,y\n1,2\n,\n3,4\n", Options{Target: "y", FillMissing: true}, "[{a []}] [2 4] [] [[1] [3]]"},
	})
	for content, want := range map[string]string{"a\n1\n\n3\n": ":3: in a table of one", "a\n1\n\n": ":3: the blank lines", "a\n1\n\"\"\n": ":3: the empty rows"} {
		if d, err := Read(t.Context(), &single, write(t, content)); err != nil || len(d.Warnings) != 1 || !strings.Contains(d.Warnings[0], want) {
			t.Errorf("%q: got %+v, %v, want the warning %q", content, d, err, want)
		}
	}
	if d, err := Read(t.Context(), &dropping, write(t, "a,b\n1,2\n,\n3,4\n,\n")); err != nil || d.Dropped != 1 {
		t.Errorf("got %+v, %v, want one row dropped", d, err)
	}
}

func TestEmptyRowsInAnyBatch(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	content, want := "a\n", []float64{}
	for i := range 300 {
		if random.IntN(3) > 0 && i < 299 {
			content, want = content+"\n", append(want, -1)
		} else {
			content, want = content+fmt.Sprintln(i+1), append(want, float64(i+1))
		}
	}
	path := write(t, content+"\n\n")
	for _, size := range []int{1, 7, 100, 1 << 20} {
		var got []float64
		for d, err := range batches(t.Context(), &Options{Schema: []Column{{Name: "a", Filled: true, Mean: -1}}, Threads: 3}, []string{path}, size) {
			if err != nil {
				t.Fatal(err)
			}
			for i := range d.rows() {
				got = append(got, d.X.At(i, 0))
				if _, line := d.Position(i); line != len(got)+1 {
					t.Fatalf("row %d is at line %d", len(got), line)
				}
			}
		}
		if !slices.Equal(got, want) {
			t.Errorf("batches of %d bytes give %v", size, got)
		}
	}
}

func TestRowsAndColumnsThatAreNoData(t *testing.T) {
	const body = "p,1,10\nq,2,30\np,3,20\nq,4,50\np,5,40\nq,6,70\n"
	column := func(cells ...string) string { return "g,y\n" + strings.Join(cells, ",1\n") + ",1\n" }
	for content, want := range map[string]string{
		"g,a,y\n" + body:                            "",
		"g,a,y\n" + body + "All,21,220\n":           ":8: this row looks like a total",
		"g,a,y\nAll,21,220\n" + body:                ":2: this row looks like a total",
		"g,a,y\n" + body + "p,2,220\n":              "",
		"g,a,y\n" + body + "p Total,1,2\n" + body:   ":8: this row looks like a total",
		"a,g,y\n1,p,2\n3,q,5\n2,TOTAL:,3\n,,\n":     ":4: this row looks like a total",
		"g,a,y\n" + body + "\nSource: sales,,\n":    ":9: this line looks like a footer",
		"g,a,y\nNew York,,\n" + body + "La Paz,,\n": "",
		"g,y\np,1\nq,-1\np,1\nq,-1\np,1\nq,1\n":     "",
		"g,y\np,1\nq,2\np,1\nq,3\np,1\nr,8\n":       ":7: this row looks like a total",
		column(".", ".", ".", "2.5", "."):           `column "g" looks numeric, as in "2.5", but was read as 2 categories because of "."`,
		column("None", "1", "None", "0", "None"):    `because of "None"`,
		column("12 kg", "7 kg", "9.5 kg"):           `column "g" looks numeric`,
		column("1st", "2nd", "3rd", "4th"):          "",
		column("None", "some", "1", "many"):         "",
	} {
		opts, path := Options{Target: "y", DropMissing: true}, write(t, content)
		d, err := Read(t.Context(), &opts, path)
		if err != nil {
			t.Errorf("%q: %v", content, err)
			continue
		}
		if got := strings.Join(d.Warnings, "\n"); !strings.Contains(got, want) || len(d.Warnings) != min(len(want), 1) {
			t.Errorf("%q: warns %q, want %q", content, got, want)
		}
		commtest.Run(3, func(c comm.Comm) {
			opts := opts
			opts.Comm = c
			if shared, err := Read(t.Context(), &opts, path); err != nil || !slices.Equal(shared.Warnings, d.Warnings) {
				t.Errorf("%q on rank %d: %+v, %v", content, c.Rank(), shared, err)
			}
		})
	}
	checkTables(t, []tableCase{
		{"g,a,y\n" + body + "(6 rows)\n", Options{Target: "y"}, ":8: expected 3 fields"},
	})
	first := write(t, "g,a,y\n"+body+"All,21,220\n")
	if d, err := Read(t.Context(), &Options{Target: "y"}, first, write(t, "g,a,y\n"+body)); err != nil || len(d.Warnings) != 1 || !strings.HasPrefix(d.Warnings[0], first+":8:") {
		t.Errorf("a total in the first of two files: %+v, %v", d, err)
	}
}
