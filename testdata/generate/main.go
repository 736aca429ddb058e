// Generate writes the sample data sets, the same ones on every run.
//
//	go run ./testdata/generate testdata
package main

import (
	"bytes"
	"fmt"
	"log"
	"maps"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"time"
)

func main() {
	if len(os.Args) != 2 {
		log.Fatal("usage: generate DIRECTORY")
	}
	a, b := curve(rand.New(rand.NewPCG(3, 0)))
	for name, text := range map[string][]byte{
		"reviews.svm":        reviews(rand.New(rand.NewPCG(1, 0))),
		"sales.svm":          sales(rand.New(rand.NewPCG(2, 0))),
		"members.csv":        members(rand.New(rand.NewPCG(4, 0)), 1, 400),
		"members-new.csv":    members(rand.New(rand.NewPCG(5, 0)), 401, 100),
		"deliveries.csv":     deliveries(rand.New(rand.NewPCG(6, 0)), 300),
		"deliveries-new.csv": deliveries(rand.New(rand.NewPCG(7, 0)), 50),
		"curve.mtx":          a,
		"curve_b.mtx":        b,
	} {
		if err := os.WriteFile(filepath.Join(os.Args[1], name), text, 0o666); err != nil {
			log.Fatal(err)
		}
	}
}

func normals(rng *rand.Rand, n int) []float64 {
	v := make([]float64, n)
	for i := range v {
		v[i] = rng.NormFloat64()
	}
	return v
}

// reviews imitates word counts: frequencies follow Zipf's law, and labels a logistic model.
func reviews(rng *rand.Rand) []byte {
	const rows, words, length = 500, 200, 12
	sentiment, zipf := normals(rng, words), rand.NewZipf(rng, 1.1, 4, words-1)
	var out bytes.Buffer
	for range rows {
		counts, z := map[uint64]int{}, 0.0
		for range length {
			j := zipf.Uint64()
			counts[j]++
			z += sentiment[j]
		}
		label := "-1"
		if rng.Float64() < 1/(1+math.Exp(-z)) {
			label = "+1"
		}
		out.WriteString(label)
		for _, j := range slices.Sorted(maps.Keys(counts)) {
			fmt.Fprintf(&out, " %d:%d", j+1, counts[j])
		}
		out.WriteByte('\n')
	}
	return out.Bytes()
}

// sales has a price and two one-hot factors, which make it rank deficient. Its noise
// is uniform, the case in which a large p beats least squares.
func sales(rng *rand.Rand) []byte {
	const rows, shops, weekdays = 400, 20, 7
	effect := normals(rng, shops+weekdays)
	var out bytes.Buffer
	for range rows {
		price, shop, day := 1+4*rng.Float64(), rng.IntN(shops), shops+rng.IntN(weekdays)
		sold := 40 - 3*price + 5*effect[shop] + 2*effect[day] + 2*rng.Float64() - 1
		fmt.Fprintf(&out, "%.2f 1:%.2f %d:1 %d:1\n", sold, price, shop+2, day+2)
	}
	return out.Bytes()
}

// curve asks for the piecewise linear function nearest to a damped wave: A holds hat
// functions at scattered points, and b the wave.
func curve(rng *rand.Rand) (a, b []byte) {
	const rows, pieces = 300, 24
	a = fmt.Appendf(a, "%%%%MatrixMarket matrix coordinate real general\n%d %d %d\n", rows, pieces+1, 2*rows)
	b = fmt.Appendf(b, "%%%%MatrixMarket matrix array real general\n%d 1\n", rows)
	for i := range rows {
		t := (float64(i) + rng.Float64()) / rows
		knot, along := math.Modf(t * pieces)
		a = fmt.Appendf(a, "%d %d %.4f\n%d %d %.4f\n", i+1, int(knot)+1, 1-along, i+1, int(knot)+2, along)
		b = fmt.Appendf(b, "%.5f\n", math.Exp(-2*t)*math.Sin(12*t))
	}
	return a, b
}

// deliveries is a table with dates and holes, as R writes one: the hours are linear in the rest, with noise.
func deliveries(rng *rand.Rand, rows int) []byte {
	carriers := []string{"air", "rail", "road"}
	hide := func(cell string) string {
		if rng.IntN(12) == 0 {
			return "NA"
		}
		return cell
	}
	out := []byte(`"","sent","carrier","kg","hours"` + "\n")
	for i := range rows {
		day, carrier, grams := rng.IntN(365), rng.IntN(len(carriers)), 500+rng.IntN(20_000)
		hours := 30 + 12*carrier - day/30 + grams/2000 + rng.IntN(5)
		sent := time.Date(2024, 1, 1+day, 0, 0, 0, 0, time.UTC).Format(time.DateOnly)
		out = fmt.Appendf(out, "\"%d\",%s,%s,%s,%d\n", i+1, sent, hide(`"`+carriers[carrier]+`"`), hide(fmt.Sprintf("%.1f", float64(grams)/1000)), hours)
	}
	return out
}

// members is a club's table: whether each member left follows a logistic model.
func members(rng *rand.Rand, firstID, rows int) []byte {
	plans, regions := []string{"basic", "plus", "family"}, []string{"north", "east", "south", "west"}
	out := []byte("id,plan,region,months,visits,left\n")
	for i := range rows {
		plan, months, visits := rng.IntN(len(plans)), 1+rng.IntN(48), 12*rng.Float64()
		left, z := "no", 4-float64(plan)-0.06*float64(months)-0.45*visits
		if rng.Float64() < 1/(1+math.Exp(-z)) {
			left = "yes"
		}
		out = fmt.Appendf(out, "%d,%s,%s,%d,%.1f,%s\n", firstID+i, plans[plan], regions[rng.IntN(len(regions))], months, visits, left)
	}
	return out
}
