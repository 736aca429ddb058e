package dataset

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
)

func TestTextStaysText(t *testing.T) {
	y, codes := Options{Target: "y"}, Options{Target: "y", Categorical: []string{"a"}}
	checkTables(t, []tableCase{
		{"y,a\n1,3.10\n1,3.1\n1,3.0\n1,p\n1,q\n1,r\n1,s", y, "[{a [3.0 3.1 3.10 p q r s]}]"},
		{"y,a\n1,12e999\n1,47e801\n1,0e12", y, "[{a [0e12 12e999 47e801]}]"},
		{"y,a\n1,3.10\n1,3.1\n1,3003.0\n1,3003\n1,1e3", codes, "[{a [1e3 3.1 3.10 3003]}]"},
		{"y;a\n1,5;3,10\n1;7,0", codes, "[{a [3.10 7]}]"},
	})
}

func TestTargetsKeepTheirCodes(t *testing.T) {
	late := "y,a\n" + strings.Repeat("7,1\n", pastSample) + "007,1\n9007199254740993,1\n"
	for _, opts := range []Options{{Target: "y"}, {Target: "y", Categorical: []string{"y"}}} {
		path := write(t, late)
		d, err := Read(t.Context(), &opts, path, path)
		if err != nil {
			t.Fatal(err)
		}
		last := len(d.Y) - 3
		if got := fmt.Sprintf("%v %q %v", d.Y[last:], d.Codes[last:], d.Labels); got != `[7 7 9.007199254740992e+15] ["" "007" "9007199254740993"] []` {
			t.Errorf("got %s", got)
		}
		checkShared(t, 3, opts, path)
	}
	if d, err := Read(t.Context(), &Options{Target: "y"}, write(t, "y,a\n0,1\n0.5,1\n+1,1\n")); err != nil || d.Codes != nil {
		t.Errorf("plain numbers: %+v, %v", d, err)
	}
}

func TestLabelsThatLookLikeNumbers(t *testing.T) {
	for content, want := range map[string]string{
		"# ids\n007\n\n7 # plain\r\n30\n":               "[7 7 30] []",
		"id\n01\n1\n":                                   "[1 1] []",
		"1790000000000000001\n1790000000000000000\n":    "[1.79e+18 1.79e+18] []",
		"g\n1790000000000000001\n1790000000000000000\n": "[1.79e+18 1.79e+18] []",
		"3.10\nbeta\n12e999\n":                          "[1 2 0] [12e999 3.10 beta]",
	} {
		if y, labels, err := ReadLabels(t.Context(), nil, write(t, content)); err != nil || fmt.Sprint(y, labels) != want {
			t.Errorf("%q: got %v %v, %v", content, y, labels, err)
		}
	}
	if v, err := ReadVector(t.Context(), nil, write(t, "w\n007\n1\n")); err != nil || !slices.Equal(v, []float64{7, 1}) {
		t.Errorf("a vector with leading zeros: %v, %v", v, err)
	}
}

func TestQuotesDoubledOrEscaped(t *testing.T) {
	common := []string{`say "so"`, `5"`, `"`, `a "b", c`, `5" nail`, `5", x`, `"a" "b"`, "plain", "two\nlines", `a\b`, "\"two\"\nlines"}
	for escape, words := range map[string][]string{
		`\"`: common,
		`""`: append([]string{`C:\dir\`, `{"a":"x\"y"}`, `a\"b`, `\"`}, common...),
	} {
		for _, separator := range []string{",", " ", "\t"} {
			random, content := rand.New(rand.NewPCG(1, 2)), new(strings.Builder)
			quote := func(word string) string { return `"` + strings.ReplaceAll(word, `"`, escape) + `"` }
			fmt.Fprintln(content, strings.Join([]string{quote("a"), quote("y"), quote("b")}, separator))
			var want []string
			for range pastSample {
				a, b := words[random.IntN(len(words))], words[random.IntN(len(words))]
				fmt.Fprintln(content, strings.Join([]string{quote(a), "1", quote(b)}, separator))
				want = append(want, "a="+a, "b="+b)
			}
			d, err := Read(t.Context(), &Options{Target: "y", Threads: 2}, write(t, content.String()))
			if err != nil {
				t.Errorf("%s between %q: %v", escape, separator, err)
				continue
			}
			var got []string
			d.X.DoNonZero(func(_, j int, _ float64) { got = append(got, d.ColumnName(j)) })
			if !slices.Equal(got, want) {
				t.Errorf("%s between %q: the categories are %q", escape, separator, d.Columns[0].Categories)
			}
		}
	}
}

func TestLevelsOfAnIndex(t *testing.T) {
	y := Options{Target: "y"}
	checkTables(t, []tableCase{
		{",,a,y\np,0,1,2\np,1,3,4", y, "[{a []}] [2 4] [] [[1] [3]]"},
		{"g,,a,y\np,0,1,2\np,1,3,4", y, "[{g [p]} {a []}] [2 4] [] [[1 1] [1 3]]"},
		{",g,a,y\n0,p,1,2\n1,p,3,4", y, "[{g [p]} {a []}] [2 4] [] [[1 1] [1 3]]"},
		{",,0,1\n0,0,1,2\n0,1,3,4", Options{Target: "1"}, "[{0 []}] [2 4] [] [[1] [3]]"},
		{",,a,y\np,5,1,2\np,6,3,4", Options{Target: "y", Columns: []string{"2", "a"}}, "[{2 []} {a []}] [2 4] [] [[5 1] [6 3]]"},
	})
}

func TestFormsThatExportsHave(t *testing.T) {
	y, schema := Options{Target: "y"}, []Column{{Name: "age"}, {Name: "price"}}
	checkTables(t, []tableCase{
		{"y,a\n1,2.5-\n1,$3-\n1,4", y, "[{a []}] [1 1 1] [] [[-2.5] [-3] [4]]"},
		{"y,a\n1,１２．５\n1,－３", y, "[{a []}] [1 1] [] [[12.5] [-3]]"},
		{"Details,,Values\ng,a,y\np,1,2", y, "[{g [p]} {a []}] [2] [] [[1 1]]"},
		{",Values,\ng,a,y\np,1,2", y, "[{g [p]} {a []}] [2] [] [[1 1]]"},
		{"PRICE,Age,Y\n1,2,3", Options{Target: "y", Schema: schema}, "[{age []} {price []}] [3] [] [[2 1]]"},
		{"age,Price\n1,2", Options{Target: "Price", Schema: schema}, `: the model's column "price" is absent`},
	})
}
