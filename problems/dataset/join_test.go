package dataset

import (
	"fmt"
	"reflect"
	"slices"
	"strings"
	"testing"
)

func TestLIBSVMFilesAreReadAsOne(t *testing.T) {
	pieces := []string{"1 1:2 3:1\n", "\n-1 0:1\n", "1 2:1 9000000000:4\n", "0\n"}
	for _, a := range pieces {
		for _, b := range pieces {
			second := write(t, gzipped(b))
			got, err := Open(write(t, a), second)
			if err != nil {
				t.Fatal(err)
			}
			want := open(t, a+b)
			if describe(got) != describe(want) || got.IndexBase != want.IndexBase || !slices.Equal(got.Indices, want.Indices) {
				t.Errorf("%q, %q: got %s, want %s", a, b, describe(got), describe(want))
			}
			if file, line := got.Position(1); file != second || line != strings.Count(b, "\n") {
				t.Errorf("%q, %q: the second row is at %s:%d", a, b, file, line)
			}
		}
	}
}

func TestTablesPoolCategoriesAndLabels(t *testing.T) {
	opts, first := &Options{Target: "y", Aside: []string{"w"}}, write(t, "y,c,a,w\nyes,q,2,7\n")
	d, err := Read(t.Context(), opts, first, write(t, "w;a;c;y\n8;3;p;no\n"))
	if err != nil {
		t.Fatal(err)
	}
	if got := fmt.Sprint(describe(d), d.Aside); got != "[{c [p q]} {a []}] [1 0] [no yes] [[0 1 2] [1 0 3]][[7 8]]" {
		t.Errorf("got %s", got)
	}
	for _, other := range []string{"y,c,w\nno,q,1", "y,c,a,w\nno,1,1,1", "y,c,a,w\n1,q,1,1"} {
		if _, err := Read(t.Context(), opts, first, write(t, other)); err == nil {
			t.Errorf("%q is accepted", other)
		}
	}
}

func TestBatchesAddUpToTheFile(t *testing.T) {
	for content, opts := range map[string]*Options{
		strings.Repeat("1 1:2\r\n\r\n# note\r\n-1 0:1 7:3\r\n", 50): nil,
		"y,c\n" + strings.Repeat("no,q\n\nyes,p\n1,\n", 50):         {Target: "y", DropMissing: true},
	} {
		path := write(t, content)
		want, err := Read(t.Context(), opts, path)
		if err != nil {
			t.Fatal(err)
		}
		var all []*Data
		for d, err := range batches(t.Context(), opts, []string{path}, 25) {
			if err != nil {
				t.Fatal(err)
			}
			all = append(all, d)
		}
		got, err := joinAlone(all)
		if err != nil || len(all) < 10 || got.Dropped != want.Dropped || describe(got) != describe(want) || !reflect.DeepEqual(tabulate(got), tabulate(want)) {
			t.Errorf("%.30q differs in %d batches: %v", content, len(all), err)
		}
	}
}

func TestProgressRisesToTheTotal(t *testing.T) {
	plain := strings.Repeat("1 1:2\n", 100_000)
	size, last, calls := int64(len(plain)+len(gzipped(plain))), int64(0), 0
	_, err := Read(t.Context(), &Options{Progress: func(done, total int64) {
		if done <= last || total != size {
			t.Errorf("%d of %d after %d", done, total, last)
		}
		last, calls = done, calls+1
	}}, write(t, plain), write(t, gzipped(plain)))
	if err != nil || last != size || calls < 4 {
		t.Errorf("%d of %d in %d calls: %v", last, size, calls, err)
	}
}

func TestTruncatedArchiveIsAnError(t *testing.T) {
	for row, opts := range map[string]*Options{"1 1:2\n": nil, "1,2\n": {Target: "1"}} {
		packed := gzipped(strings.Repeat(row, 200_000))
		for _, n := range []int{12, len(packed) / 2, len(packed) - 1} {
			if _, err := Read(t.Context(), opts, write(t, packed[:n])); err == nil {
				t.Errorf("%q: %d of %d bytes are accepted", row, n, len(packed))
			}
		}
	}
}

func TestEmptyFilesAmongOthersAreNamed(t *testing.T) {
	blank, comments := write(t, ""), write(t, "# 1 1:1\n")
	d, err := Open(blank, write(t, "1 2:3\n"), comments)
	if err != nil || describe(d) != "[] [1] [] [[0 3]]" || !slices.Equal(d.Empty, []string{blank, comments}) {
		t.Errorf("got %+v, %v", d, err)
	}
	if _, err := Open(blank, comments); err == nil {
		t.Error("files that are all empty are accepted")
	}
}
