package dataset

import (
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strconv"
	"testing"
)

// BenchmarkRead reads generated files of each kind. Use -cpu to vary the threads.
func BenchmarkRead(b *testing.B) {
	const rows, perRow, stride = 50_000, 40, 2000
	one := func(dst []byte, _ *rand.Rand) []byte { return append(dst, '1') }
	digits := func(n int) func([]byte, *rand.Rand) []byte {
		return func(dst []byte, rng *rand.Rand) []byte {
			return strconv.AppendFloat(dst, rng.NormFloat64(), 'g', n, 64)
		}
	}
	for _, kind := range []struct {
		name   string
		market bool
		value  func([]byte, *rand.Rand) []byte
	}{
		{"libsvm/ones", false, one},
		{"libsvm/short", false, digits(6)},
		{"libsvm/long", false, digits(17)},
		{"market/short", true, digits(6)},
		{"market/long", true, digits(17)},
	} {
		b.Run(kind.name, func(b *testing.B) {
			rng := rand.New(rand.NewPCG(1, 2))
			var content []byte
			if kind.market {
				content = fmt.Appendf(nil, "%s%d %d %d\n", coordinate, rows, perRow*stride, rows*perRow)
			}
			for i := range rows {
				if !kind.market {
					content = append(content, "-1"...)
				}
				for k := range perRow {
					if j := k*stride + rng.IntN(stride) + 1; kind.market {
						content = append(kind.value(fmt.Appendf(content, "%d %d ", i+1, j), rng), '\n')
					} else {
						content = kind.value(fmt.Appendf(content, " %d:", j), rng)
					}
				}
				if !kind.market {
					content = append(content, '\n')
				}
			}
			path := write(b, string(content))
			b.SetBytes(int64(len(content)))
			b.ReportAllocs()
			for b.Loop() {
				if _, err := Open(path); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}

const coordinate = "%%MatrixMarket matrix coordinate real general\n"

func write(t testing.TB, content string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "data")
	if err := os.WriteFile(path, []byte(content), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}
