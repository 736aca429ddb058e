package dataset

import (
	"context"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/msbacon/msbacon-sparse/internal/parallel/comm"
	"github.com/msbacon/msbacon-sparse/internal/parallel/comm/commtest"
)

// listing spells out what all processes have in common, and each row.
func listing(d *Data, err error) (common string, rows []string) {
	if err != nil {
		return err.Error(), nil
	}
	offsets, indices, values := d.X.Raw()
	for i := range d.rows() {
		file, line := d.Position(i)
		row := fmt.Sprint(d.FirstRow+i, file, line)
		for _, column := range append([][]float64{d.Y}, d.Aside...) {
			if column != nil {
				row += fmt.Sprint(" ", column[i])
			}
		}
		for k := offsets[i]; k < offsets[i+1]; k++ {
			if values == nil {
				row += fmt.Sprintf(" %d:1", indices[k])
			} else if values[k] != 0 {
				row += fmt.Sprintf(" %d:%v", indices[k], values[k])
			}
		}
		rows = append(rows, row)
	}
	_, cols := d.X.Dims()
	return fmt.Sprint(cols, d.Y == nil, d.IndexBase, d.Indices, d.Columns == nil, d.Columns, d.Target, d.Labels, d.Dropped, d.Empty, len(d.Aside)), rows
}

// checkShared compares the reading of several processes with that of one, errors included.
func checkShared(t *testing.T, size int, opts Options, paths ...string) (held []int) {
	t.Helper()
	wantCommon, wantRows := listing(Read(t.Context(), &opts, paths...))
	rows, held := make([][]string, size), make([]int, size)
	commtest.Run(size, func(c comm.Comm) {
		opts := opts
		opts.Comm = c
		common, own := listing(Read(t.Context(), &opts, paths...))
		rows[c.Rank()], held[c.Rank()] = own, len(own)
		if common != wantCommon {
			t.Errorf("rank %d of %d has %.200s, want %.200s", c.Rank(), size, common, wantCommon)
		}
	})
	if got := slices.Concat(rows...); !slices.Equal(got, wantRows) {
		t.Errorf("%d ranks hold %.9q, want %.9q", size, got[:min(len(got), 9)], wantRows[:min(len(wantRows), 9)])
	}
	return held
}

func TestProcessesShareAnyText(t *testing.T) {
	for seed := range 120 {
		w := newWriter(seed)
		var paths []string
		for range 1 + w.IntN(3) {
			content := []byte(w.libsvm(1 + w.IntN(12)))
			if seed%4 == 0 {
				content = []byte(w.market(5))
			}
			if w.IntN(6) == 0 {
				content[w.IntN(len(content))] = "x:. #\n"[w.IntN(6)]
			}
			paths = append(paths, write(t, w.pick(string(content), "\ufeff"+string(content), gzipped(string(content)))))
		}
		checkShared(t, 2+w.IntN(4), Options{}, paths...)
	}
}

func TestProcessesShareTablesAndArrays(t *testing.T) {
	first := write(t, "y,c,a,w\nyes,q,2,7\n\nno,r,,1\nmaybe,s,0,2\nno,q,5,3\n")
	second, other := write(t, "w;a;c;y\n8;3;p;never\n"), write(t, "y,c,w\nno,q,1")
	for size := 2; size <= 5; size++ {
		for _, paths := range [][]string{{first}, {first, second}, {second, first, second}, {first, other}, {first, "absent"}, {write(t, ""), first, write(t, "y,c,a,w\n")}} {
			checkShared(t, size, Options{Target: "y", Aside: []string{"w"}, DropMissing: true}, paths...)
			checkShared(t, size, Options{Target: "y"}, paths...)
		}
		checkShared(t, size, Options{}, "testdata/binary/matrix_csc.npz", "testdata/binary/matrix_f8.npy")
		checkShared(t, size, Options{}, write(t, "1 1:1\n"), write(t, "# nothing\n# here\n"))
	}
}

func TestSharesAreEvenAcrossBatches(t *testing.T) {
	const rows = 3 * 1500
	var svm, mtx strings.Builder
	comment := strings.Repeat("#", 2*batchSize/rows)
	fmt.Fprintf(&mtx, "%%%%MatrixMarket matrix coordinate real general\n%d 7 %[1]d\n", rows)
	for i := range rows {
		fmt.Fprintf(&svm, "%d %d:%04d %s\n", i%2, i%7, i, comment)
		fmt.Fprintf(&mtx, "%d %d %d %%%s\n", rows-i, 1+i%7, i, comment)
	}
	for _, content := range []string{svm.String(), gzipped(svm.String()), mtx.String()} {
		if held := checkShared(t, 3, Options{}, write(t, content)); slices.Min(held) != rows/3 {
			t.Errorf("%.20q: the ranks hold %v rows", content, held)
		}
	}
	checkShared(t, 2, Options{}, write(t, mtx.String()+"1 1 1\n"))
}

func TestProcessesFailTogether(t *testing.T) {
	path := write(t, "1 1:1\n0 2:1\n")
	commtest.Run(2, func(c comm.Comm) {
		if _, err := Read(t.Context(), &Options{Comm: c}, path, "-"); err == nil || !strings.Contains(err.Error(), "cannot share a stream") {
			t.Errorf("rank %d reads standard input with the error %v", c.Rank(), err)
		}
		ctx, cancel := context.WithCancel(t.Context())
		defer cancel()
		if c.Rank() == 1 {
			cancel()
		}
		if _, err := Read(ctx, &Options{Comm: c}, path); err != context.Canceled {
			t.Errorf("rank %d ends with %v when rank 1 is cancelled", c.Rank(), err)
		}
	})
}
