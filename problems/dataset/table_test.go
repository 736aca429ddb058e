package dataset

import (
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

// tableCase is a table, and the start of its description or of the error.
type tableCase struct {
	content string
	opts    Options
	want    string
}

func checkTables(t *testing.T, cases []tableCase) {
	t.Helper()
	for _, c := range cases {
		var got string
		path := write(t, c.content)
		if d, err := Read(t.Context(), &c.opts, path); err != nil {
			got = strings.TrimPrefix(err.Error(), path)
		} else {
			got = describe(d)
		}
		if !strings.HasPrefix(got, c.want) {
			t.Errorf("%q: got %s, want %s", c.content, got, c.want)
		}
	}
}

func TestHeadersAndRowLabels(t *testing.T) {
	y := Options{Target: "y"}
	checkTables(t, []tableCase{
		{",y,a\n0,1,2", y, "[{a []}] [1] [] [[2]]"},
		{"\"\",\"y\",\"a\"\n\"1\",1,2\n\"2\",3,4", y, "[{a []}] [1 3] [] [[2] [4]]"},
		{"\"y\" \"a\"\n\"1\" 1 2\n\"2\" 3 4", y, "[{a []}] [1 3] [] [[2] [4]]"},
		{"y,a\nr,1,2\ns,3,4", y, "[{a []}] [1 3] [] [[2] [4]]"},
		{"y,a\n7,1,2\n7,3,4", y, ":1: this line has 2 of the 3 fields"},
		{",0,1,2\n0,5,6,7\n1,8,9,4", Options{Target: "0"}, "[{1 []} {2 []}] [5 8] [] [[6 7] [9 4]]"},
		{"2019,2020,2021\n1,2,3\n4,5,6", Options{Target: "1"}, "[{2020 []} {2021 []}] [1 4] [] [[2 3] [5 6]]"},
		{"2019,2020\n2001,2003", Options{Target: "1"}, "[{2 []}] [2019 2001]"},
	})
}

func TestAmounts(t *testing.T) {
	y := Options{Target: "y"}
	column := func(cells ...string) string { return "y\ta\n1\t" + strings.Join(cells, "\n1\t") }
	checkTables(t, []tableCase{
		{column("1,234.5", "12,345,678", "7"), y, "[{a []}] [1 1 1] [] [[1234.5] [1.2345678e+07] [7]]"},
		{column("1.234,5", "12.500"), y, "[{a []}] [1 1] [] [[1234.5] [12500]]"},
		{column("1'234.5", "1 000"), y, "[{a []}] [1 1] [] [[1234.5] [1000]]"},
		{column("₹500", "₹1,23,456.5"), y, "[{a []}] [1 1] [] [[500] [123456.5]]"},
		{column("CHF 5", "CHF -2.5"), y, "[{a []}] [1 1] [] [[5] [-2.5]]"},
		{column("$1,200", "($3.5)", "-$4", "(6)"), y, "[{a []}] [1 1 1 1] [] [[1200] [-3.5] [-4] [-6]]"},
		{column("2,5 €", "3 €"), y, "[{a []}] [1 1] [] [[2.5] [3]]"},
		{column("$5", "€5"), y, `:3: column 2 ("a"): "€5" is not in $`},
		{column("1.5", "1,23.5"), y, `:3: column 2 ("a"): "1,23.5" is not a plain number`},
		{column("CAD12", "CAD13"), y, "[{a [CAD12 CAD13]}]"},
		{column("10.0.0.1", "192.168.100.200"), y, "[{a [10.0.0.1 192.168.100.200]}]"},
		{column("01.02.2024", "31.12.2023"), y, "[{a [01.02.2024 31.12.2023]}]"},
		{column("caf\u00e9", "cafe\u0301"), y, "[{a [café]}] [1 1] [] [[1] [1]]"},
	})
}

func TestDatesAndMissingValues(t *testing.T) {
	dates, fill := Options{Target: "y", Dates: []string{"d"}}, Options{Target: "y", FillMissing: true}
	checkTables(t, []tableCase{
		{"y,d\n1,1970-01-03\n1,1969-12-31 18:00", dates, "[{d []}] [1 1] [] [[2] [-0.25]]"},
		{"y,d\n1,02/01/1970\n1,13/01/1970", dates, "[{d []}] [1 1] [] [[1] [12]]"},
		{"y,d\n1,02/01/1970\n1,01/13/1970", dates, "[{d []}] [1 1] [] [[31] [12]]"},
		{"y,d\n1,02/01/1970", dates, `:2: column 2 ("d"): "02/01/1970" could have the day or the month first`},
		{"y,d\n1,02/01/1970", Options{Target: "y", Dates: []string{"d"}, DateOrder: "mdy"}, "[{d []}] [1] [] [[31]]"},
		{"y,d\n1,1970-01-03\n1,soon", dates, `:3: column 2 ("d"): "soon" is not a date`},
		{"y,a,b,c\n1,2,1,p\n0,NA,2,\n1,7,3,q", fill,
			"[{a []} {a (missing) []} {b []} {c [(missing) p q]}] [1 0 1] [] [[2 0 1 0 1 0] [4.5 1 2 1 0 0] [7 0 3 0 0 1]]"},
		{"y,a\n1,2\n,3", fill, `:3: column 1 ("y"): the value is missing`},
	})
}

func TestProcessesFillWithTheMeanOfAll(t *testing.T) {
	a, b := write(t, "y,a,c\n1,2,p\n0,4,q\n"), write(t, "y,a,c\n1,,p\n0,12,\n")
	opts := Options{Target: "y", FillMissing: true}
	if d, err := Read(t.Context(), &opts, a, b); err != nil || d.Columns[0].Mean != 6 || d.X.At(2, 0) != 6 {
		t.Fatalf("got %+v, %v, want the mean 6", d, err)
	}
	for size := 2; size <= 5; size++ {
		checkShared(t, size, opts, a, b)
	}
}

func TestDoubtsBecomeWarnings(t *testing.T) {
	identifiers := "y,id\n"
	for i := range 30 {
		identifiers += fmt.Sprintf("1,u%d\n", i)
	}
	for content, want := range map[string]string{
		"y;a\n1;1.234\n0;12.500\n":             "may separate thousands",
		"y,a\n1,\"p\n0,q\n1,r\"\n0,s\n1,t\n":   "stray quote",
		"y,a\n1,Inc.\n0,Ｉｎｃ\n":                 "differ only in",
		"y,a\n1,North\n0,north\n":              "differ only in case",
		"y,a\n1,\x93\x8c\n0,b\n":               "East Asian",
		identifiers:                            "30 categories in 30 rows",
		"y;a;b\n1;1.234;caf\xe9\n0;12.5;bar\n": "",
	} {
		d, err := Read(t.Context(), &Options{Target: "y"}, write(t, content))
		if err != nil {
			t.Errorf("%q: %v", content, err)
		} else if got := strings.Join(d.Warnings, "\n"); !strings.Contains(got, want) || want == "" && got != "" {
			t.Errorf("%q: warns %q, want %q", content, got, want)
		}
	}
}

func TestFolderOfParts(t *testing.T) {
	folder := t.TempDir()
	for name, content := range map[string]string{
		"_SUCCESS": "", ".part-0.crc": "\x00\x01", "_temporary/part-9": "y,a\n9,9\n",
		"city=New%20York/year=2023/part-0": "y,a\n1,2\n", "city=Oslo/year=2024/part-0": "y,a\n3,4\n", "city=Oslo/year=2024/part-1": "a,y\n6,5\n",
	} {
		path := filepath.Join(folder, name)
		if err := os.MkdirAll(filepath.Dir(path), 0o777); err != nil {
			t.Fatal(err)
		} else if err := os.WriteFile(path, []byte(content), 0o666); err != nil {
			t.Fatal(err)
		}
	}
	const want = "[{a []} {city [New York Oslo]} {year []}] [1 3 5] [] [[2 1 0 2023] [4 0 1 2024] [6 0 1 2024]]"
	if d, err := Read(t.Context(), &Options{Target: "y"}, folder); err != nil {
		t.Fatal(err)
	} else if got := describe(d); got != want {
		t.Errorf("got %s", got)
	}
	checkShared(t, 2, Options{Target: "y"}, folder)
	if _, err := Read(t.Context(), nil, t.TempDir()); err == nil || !strings.Contains(err.Error(), "no data files") {
		t.Errorf("an empty folder: %v", err)
	}
}

func TestThreadsChangeNeitherTableNorFault(t *testing.T) {
	random, content := rand.New(rand.NewPCG(5, 6)), new(strings.Builder)
	content.WriteString("y,word,x\n")
	const rows = 60_000 // many blocks
	for i := range rows {
		word := []string{"\"a\n1,b,2\n\"", `"say ""so"""`, `5" nail`, "\",\r\n\"\"\"", fmt.Sprint("late", i/5000)}[random.IntN(5)]
		fmt.Fprintf(content, "%d,%s,%d%s", i, word, random.IntN(3), []string{"\n", "\r\n"}[random.IntN(2)])
	}
	good, lines := content.String(), strings.Count(content.String(), "\n")
	for _, text := range []string{good, good + "1,a,oops\n" + strings.Repeat("1,a\n", rows)} {
		path := write(t, text)
		wantCommon, wantRows := listing(Read(t.Context(), &Options{Target: "y", Threads: 1}, path))
		if text == good && len(wantRows) != rows || text != good && !strings.HasPrefix(wantCommon, fmt.Sprintf("%s:%d: ", path, lines+1)) {
			t.Fatalf("one thread gives %d rows, and %.200s", len(wantRows), wantCommon)
		}
		if common, got := listing(Read(t.Context(), &Options{Target: "y", Threads: 5}, path)); common != wantCommon || !slices.Equal(got, wantRows) {
			t.Errorf("five threads give %d rows, and %.200s", len(got), common)
		}
	}
}

func TestLabelsMayBeWords(t *testing.T) {
	for content, want := range map[string]string{"spam\nham\nspam\n": "[1 0 1] [ham spam]", "2\n1.5\n": "[2 1.5] []"} {
		if y, labels, err := ReadLabels(t.Context(), nil, write(t, content)); err != nil || fmt.Sprint(y, labels) != want {
			t.Errorf("%q: got %v %v, %v", content, y, labels, err)
		}
	}
}
