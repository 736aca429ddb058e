package dataset

import (
	"bytes"
	"compress/gzip"
	"encoding/csv"
	"fmt"
	"math"
	"math/rand/v2"
	"reflect"
	"strconv"
	"strings"
	"testing"

	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"

	"github.com/msbacon/msbacon-sparse/problems/dataset/internal/text"
)

// describe prints the columns, the targets, the labels and the rows.
func describe(d *Data) string {
	rows, cols := d.X.Dims()
	x := make([][]float64, rows)
	for i := range x {
		x[i] = make([]float64, cols)
	}
	d.X.DoNonZero(func(i, j int, v float64) { x[i][j] = v })
	columns := make([]string, len(d.Columns))
	for j, c := range d.Columns {
		columns[j] = fmt.Sprintf("{%s %v}", c.Name, c.Categories)
	}
	return fmt.Sprint(columns, d.Y, d.Labels, x)
}

func gzipped(s string) string {
	var b bytes.Buffer
	w := gzip.NewWriter(&b)
	w.Write([]byte(s))
	w.Close()
	return b.String()
}

func TestCSVAsPeopleSaveIt(t *testing.T) {
	const clean = "y,a,città\n1,0.5,café\n-1,1.25,bar\n1,0,bar\n"
	const want = "[{a []} {città [bar café]}] [1 -1 1] [] [[0.5 0 1] [1.25 1 0] [0 1 0]]"
	with := func(pairs ...string) string { return strings.NewReplacer(pairs...).Replace(clean) }
	wide, _ := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(with(",", "\t"))
	legacy, _ := charmap.Windows1252.NewEncoder().String(clean)
	for _, content := range []string{
		clean, wide, legacy, gzipped(wide), "# " + clean, strings.TrimSpace(clean), clean + ",,\n\x1a",
		"\ufeff" + with(",", ";", ".", ",", "\n", "\r\n"), with("\n", "\r"), with("\n", "\n\n"), with("\n", ",\n"),
		with(",", " , "), with(",", "|"), with(",", "   "), with("0.5", `"0,5"`, "1.25", `"1,25"`),
		`"` + strings.TrimSuffix(with(",", `", "`, "\n", "\"\n\""), `"`),
		"Export\n\n" + clean, "Export,,\n,,\n" + clean, "Sales, by town, 2024\n\n" + clean, "2024 sales\n" + clean,
		"sep=;\n" + with(",", ";"),
	} {
		if d, err := Read(t.Context(), &Options{Target: "y"}, write(t, content)); err != nil {
			t.Errorf("%q: %v", content, err)
		} else if got := describe(d); got != want {
			t.Errorf("%q: got %s", content, got)
		}
	}
}

func TestTableOptions(t *testing.T) {
	y, schema := Options{Target: "y"}, []Column{{Name: "c", Categories: []string{"NA", "p"}}, {Name: "a"}}
	checkTables(t, []tableCase{
		{"1,2\n3,4", Options{Target: "2"}, "[{1 []}] [2 4] [] [[1] [3]]"},
		{"1,2\n3,4", Options{Target: "2", Header: HeaderYes}, "[{1 []}] [4] [] [[3]]"},
		{"1,5;2,5\n3,5;4", Options{Target: "1"}, "[{2 []}] [1.5 3.5] [] [[2.5] [4]]"},
		{"y,a\nyes,1\nno,2", y, "[{a []}] [1 0] [no yes] [[1] [2]]"},
		{"y,a\n10,1.0\n9,1\n9,02", Options{Target: "y", Categorical: []string{"y", "a"}}, "[{a [02 1]}] [10 9 9] [] [[0 1] [0 1] [1 0]]"},
		{"y,a,b,c\n1,2,,4", Options{Target: "y", Columns: []string{"c", "b"}, Drop: []string{"3"}}, "[{c []}] [1] [] [[4]]"},
		{"y,a,c\n1,2,p\n1,NA,q\n1,x,r\n0,3,p", Options{Target: "y", DropMissing: true}, "[{a []} {c [p]}] [1 0] [] [[2 1] [3 1]]"},
		{"a,z,c\n2,,p\n3,,new\n4,,NA", Options{Target: "y", Schema: schema}, "[{c [NA p]} {a []}] [] [] [[0 1 2] [0 0 3] [1 0 4]]"},
		{"5,6\n7,8", Options{Target: "1", Schema: []Column{{Name: "2"}, {Name: "3"}}}, "[{2 []} {3 []}] [] [] [[5 6] [7 8]]"},
		{",y,a\n0,1,2", Options{Target: "y", Drop: []string{"1"}}, "[{a []}] [1] [] [[2]]"},
		{"y,a\n1,\x83\x41", Options{Target: "y", Encoding: "shift_jis"}, "[{a [ア]}]"},
		{"y,a\n1,\xe9", Options{Target: "y", Encoding: "utf-8"}, ":2: the line is not UTF-8"},
		{"y,a\n1,\xcc\xee\xf1\xea\xe2\xe0", y, ":2: the line is not UTF-8"},
		{"Y,a,b\n1,é,\xe9", y, "[{a [é]} {b [é]}]"},
		{"a\n2", Options{Schema: schema}, `: the model's column "c" is absent`},
		{"y,a\n1,2", Options{}, `: name the column to predict with --target; the columns are "y", "a"`},
		{"y,a\n1,2", Options{Target: "z"}, `: --target: there is no column "z"`},
		{"y,a\n1,2\n\n1,", y, `:4: column 2 ("a"): the value is missing; --drop-missing`},
		{"y,a\n1,x\n1,2\n1,3", y, `:2: column 2 ("a"): "x" is not a number`},
		{"y,a\n1,5%\n1,6%", y, `:2: column 2 ("a"): "5%" is not a plain number`},
		{"y,a\n1,2\n1,inf", y, `:3: column 2 ("a"): the value is infinite`},
		{"y,a\n1,2\n1,2,3\n1,2", y, ":3: expected 2 fields"},
		{"y,a\n1,\"p\n1,\"q\"\n", y, ":2: a quote is opened"},
		{"y,a,a\n1,2,3", y, `: several columns are named "a"`},
		{"y,a\n", y, ": the file has no data"},
		{"y\ta\n1\t1,234", y, `: the comma in "1,234" may mark`},
		{"a;b,c\nd;e,f", y, ": both ';' and ','"},
		{"1,x,3\n1,2,3", Options{Target: "1"}, ":1: this line could be a header or a row"},
		{"0,1,2\n4,5,6", Options{Target: "1"}, ":1: this line could be a header or a row"},
		{"1 1:2", y, ": this is LIBSVM"},
	})
}

func TestCSVAgreesWithStandardWriter(t *testing.T) {
	words := []string{"a,b", "a;b", "say \"so\"", "two\nlines", "tab\there", "plain"}
	for seed, separator := range ",;\t|" {
		random, content := rand.New(rand.NewPCG(uint64(seed), 1)), new(strings.Builder)
		w := csv.NewWriter(content)
		w.Comma, w.UseCRLF = separator, seed%2 == 0
		w.Write([]string{"y", "word"})
		var y []float64
		var chosen []string
		for i := range 12_000 { // more than the sample
			y = append(y, random.NormFloat64()*math.Pow10(random.IntN(20)-10))
			chosen = append(chosen, words[random.IntN(len(words))])
			w.Write([]string{strconv.FormatFloat(y[i], 'g', -1, 64), chosen[i]})
		}
		w.Flush()
		d, err := Read(t.Context(), &Options{Target: "y"}, write(t, content.String()))
		if err != nil {
			t.Fatal(err)
		}
		var got []string
		d.X.DoNonZero(func(_, j int, _ float64) { got = append(got, d.Columns[0].Categories[j]) })
		if !reflect.DeepEqual(d.Y, y) || !reflect.DeepEqual(got, chosen) {
			t.Errorf("the table separated by %q differs", separator)
		}
	}
}

func TestVectorBelowHeader(t *testing.T) {
	for content, want := range map[string]string{
		"weight\n4\n1.5": "[4 1.5]", "\"w\"\r\n\"4\"\r\n": "[4]", "row weight\n4\n5": "[4 5]",
		"w\n4\nx\n5": "[]", "a,b\n1,2": "[]", "w\nyes\nno": "[]",
	} {
		if got, err := ReadVector(t.Context(), nil, write(t, content)); fmt.Sprint(got) != want || (err != nil) != (want == "[]") {
			t.Errorf("%q: got %v, %v", content, got, err)
		}
	}
}

// FuzzCSV checks that any table is consistent, and the same in batches as at once.
func FuzzCSV(f *testing.F) {
	for _, content := range []string{"y,a\n1,p\n0,\"q\"\"\n\"", "Title\r\ry;a;\r1,5;NA;\r2;3;", "1\t2e3\n$4\t\xe9", "# a b\n1 2\n", "0\t0\n1\t \n"} {
		f.Add(content, false)
		f.Add(content, true)
	}
	f.Fuzz(func(t *testing.T, content string, drop bool) {
		read := func(batch int) (counts [3]int, err error) {
			src, err := text.FromStream(strings.NewReader(content))
			if err != nil {
				return counts, err
			}
			err = parseCSV(t.Context(), "-", src, &Options{Target: "1", DropMissing: drop}, batch, func(d *Data) error {
				rows, cols := d.X.Dims()
				for _, c := range d.Columns {
					cols -= max(1, len(c.Categories))
				}
				if rows != len(d.Y) || cols != 0 {
					t.Errorf("inconsistent: %s", describe(d))
				}
				counts = [3]int{counts[0] + rows, counts[1] + d.X.NNZ(), counts[2] + d.Dropped}
				return nil
			})
			return counts, err
		}
		want, wantErr := read(0)
		if got, err := read(1); fmt.Sprint(err) != fmt.Sprint(wantErr) || err == nil && got != want {
			t.Errorf("in batches %v, %v; at once %v, %v", got, err, want, wantErr)
		}
	})
}
