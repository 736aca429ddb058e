package dataset

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/msbacon/msbacon-sparse/problems/dataset/internal/text"
)

// pastSample is a number of rows that the start of a file does not cover.
const pastSample = 12_000

func TestFilesShareTypesMarksAndCurrencies(t *testing.T) {
	y := Options{Target: "y"}
	checkAsOneFile(t, y, "a\ty\n", "12.500\t12\n2.000\t3\n", "1.200,5\t1,5\n")
	checkAsOneFile(t, y, "a\ty\n", "1,200\t1\n", "2.5\t2\n")
	checkAsOneFile(t, y, "a,y\n", "7,1\n3.10,2\n", "p,3\nq,4\nr,5\n")
	checkAsOneFile(t, y, "a,y\n", "1,1\n", "2,no\n3,yes\n")
	checkAsOneFile(t, y, "a,y\n", "0,1\n", "$5,2\n")
	checkAsOneFile(t, Options{Target: "y", Dates: []string{"d"}}, "d,y\n", "01/02/2024,1\n", "13/02/2024,2\n")

	// A file that shows its own mark keeps it.
	if d, err := Read(t.Context(), &y, write(t, "a,y\n1.5,1\n"), write(t, "a;y\n2,5;2\n")); err != nil || describe(d) != "[{a []}] [1 2] [] [[1.5] [2.5]]" {
		t.Errorf("files of two dialects: %+v, %v", d, err)
	}
	dollars, yen := write(t, "fee,y\n$1,1\n"), write(t, "fee,y\n¥2,2\n")
	if _, err := Read(t.Context(), &y, dollars, yen); err == nil || !strings.HasPrefix(err.Error(), yen+`:2: column 1 ("fee"): "¥2" is not in $`) {
		t.Errorf("two currencies: %v", err)
	}
	checkShared(t, 2, y, dollars, yen)
}

func TestOnlyNumericColumnsInUseShowTheMark(t *testing.T) {
	checkTables(t, []tableCase{
		{"a\tv\ty\n1.200\t1.5\t1\n2,5\t2.5\t2\n", Options{Target: "y", Drop: []string{"v"}}, "[{a []}] [1 2] [] [[1200] [2.5]]"},
		{"a\tv\ty\n1.200\t1,5\t1\n", Options{Target: "y", Drop: []string{"v"}}, "[{a []}] [1] [] [[1.2]]"},
		{"a\tv\ty\n2\t1,200\t1\n", Options{Target: "y", Columns: []string{"a"}}, "[{a []}] [1] [] [[2]]"},
		{"a\tv\ty\n1.200\t3.1\t1\n2,5\t3.2\t2\n", Options{Target: "y", Categorical: []string{"v"}}, "[{a []} {v [3.1 3.2]}] [1 2] [] [[1200 1 0] [2.5 0 1]]"},
	})
}

// readPiped reads content that can be read only once.
func readPiped(t *testing.T, opts Options, content string) (d *Data, err error) {
	src, err := text.FromStream(strings.NewReader(content))
	if err != nil {
		t.Fatal(err)
	}
	err = parseCSV(t.Context(), "-", src, &opts, 0, func(read *Data) error {
		d = read
		return nil
	})
	return d, err
}

func TestBlankFirstRowsDecideNothing(t *testing.T) {
	blank := "y;a\n" + strings.Repeat("1;\n", 20*pastSample)
	for rest, want := range map[string]string{
		"2;web\n3;7\n4;shop\n": "[{a [7 shop web]}] [2 3 4] [] [[0 0 1] [1 0 0] [0 1 0]]",
		"2;7\n3;web\n4;shop\n": "[{a [7 shop web]}] [2 3 4] [] [[1 0 0] [0 0 1] [0 1 0]]",
		"2;1.200\n3;2,5 €\n":   "[{a []}] [2 3] [] [[1200] [2.5]]",
	} {
		opts := Options{Target: "y", DropMissing: true}
		checkTables(t, []tableCase{{blank + rest, opts, want}})
		if d, err := readPiped(t, opts, blank+rest); err != nil || describe(d) != want {
			t.Errorf("%q from a pipe: %v", rest, err)
		}
	}
	opts := Options{Target: "y", FillMissing: true, DropMissing: true}
	path := write(t, "y;a\n"+strings.Repeat("1;\n", pastSample)+"2;web\n")
	if d, err := Read(t.Context(), &opts, path); err != nil || !slices.Equal(d.Columns[0].Categories, []string{"(missing)", "web"}) {
		t.Errorf("filled: %v", err)
	}
	checkShared(t, 3, opts, path)
}

func TestLaterRowsOverruleTheStart(t *testing.T) {
	start := "y\ta\n" + strings.Repeat("1\t2.000\n", pastSample)
	for rest, want := range map[string]string{
		"1\t3,5\n":                             "2000 [] ",
		"1\t$3\n":                              "2 [] $",
		strings.Repeat("1\tp\n", pastSample+1): "1 [2.000 p] ",
	} {
		for _, drop := range []bool{false, true} {
			opts, path := Options{Target: "y", DropMissing: drop}, write(t, start+rest)
			d, err := Read(t.Context(), &opts, path)
			if err != nil {
				t.Fatal(err)
			}
			if got := fmt.Sprint(d.X.At(0, 0), " ", d.Columns[0].Categories, " ", d.Columns[0].Currency); got != want {
				t.Errorf("%.20q: got %q, want %q", rest, got, want)
			}
			checkShared(t, 2, opts, path)
		}
	}
}

func TestSchemaKeepsMarkAndCurrency(t *testing.T) {
	fitted, err := Read(t.Context(), &Options{Target: "y"}, write(t, "a\ty\n1.200,5 €\t1\n"))
	if err != nil {
		t.Fatal(err)
	}
	again := Options{Schema: fitted.Columns}
	checkTables(t, []tableCase{
		{"a\n12.500\n", again, "[{a []}] [] [] [[12500]]"},
		{"a\tb\n1,250 €\t0.5\n", again, "[{a []}] [] [] [[1.25]]"},
		{"a,b\n12.500,1\n0.5,1\n", again, "[{a []}] [] [] [[12.5] [0.5]]"},
		{"a\n$5\n", again, `:2: column 1 ("a"): "$5" is not in €`},
	})
}
