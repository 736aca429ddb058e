package workload

import (
	"bufio"
	"fmt"
	"io"
	"math/rand/v2"
)

// WriteOrders writes a CSV table of about so many cells: whole numbers, decimals and words, some of those in quotes
// with a line break, and the numeric target y.
func WriteOrders(w io.Writer, cells int, seed uint64) error {
	const columns = 9
	rng, out := rand.New(rand.NewPCG(seed, 0)), bufio.NewWriter(w)
	notes := []string{"none", "gift", "fragile", "\"ring twice,\nthen leave it\""}
	fmt.Fprintln(out, "y,month,hour,items,price,distance,shop,town,note")
	for range cells / columns {
		items, distance, shop := 1+rng.IntN(20), 100*rng.ExpFloat64(), rng.IntN(16)
		fmt.Fprintf(out, "%.1f,%d,%d,%d,%.2f,%.0f,shop-%c,town%d,%s\n", float64(items+shop)+distance/50+rng.NormFloat64(),
			1+rng.IntN(12), rng.IntN(24), items, 30*rng.ExpFloat64(), distance, 'a'+shop, rng.IntN(100), notes[rng.IntN(31)/10])
	}
	return out.Flush()
}
