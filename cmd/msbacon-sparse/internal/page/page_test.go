package page

import (
	"cmp"
	"fmt"
	"math"
	"math/rand/v2"
	"regexp"
	"slices"
	"strings"
	"testing"
)

// madeUp returns a fit with every part filled in. No classes means a regression.
func madeUp(rows, classes int, scale float64) *Data {
	rng := rand.New(rand.NewPCG(1, 2))
	d := &Data{Title: "made up", Tol: 1e-6, Name: func(col int) string { return fmt.Sprint("x", col) }}
	for c := range classes {
		d.Classes = append(d.Classes, fmt.Sprint("class ", c))
	}
	k := d.outputs()
	for range 50 * k {
		d.Coef = append(d.Coef, scale*rng.NormFloat64())
	}
	for i := range rows {
		for range k {
			d.Scores = append(d.Scores, scale*math.Round(2*rng.NormFloat64())) // with ties
		}
		y := scale * rng.NormFloat64()
		if classes > 0 {
			y = float64(i % classes)
			d.Scores[i*k+i%k] += scale * y
		}
		d.Targets = append(d.Targets, y)
		gap := math.Exp(-30 * float64(i) / float64(rows))
		d.History = append(d.History, Step{float64(i), scale * (1 + gap), scale * (1 - gap), gap})
	}
	d.Validation = &Validation{"l2", []float64{100, 10, 1, 0.1}, []float64{5, 3, 2, 4}, []float64{1, .5, .2, math.NaN()}, 2}
	return d
}

func render(t *testing.T, d *Data) string {
	t.Helper()
	var b strings.Builder
	if err := Write(&b, d); err != nil {
		t.Fatal(err)
	}
	return b.String()
}

func TestAwkwardNumbersDrawCleanly(t *testing.T) {
	broken := regexp.MustCompile(`NaN|Inf|ZgotmplZ|%!|>-0<| d="[^"]*-`)
	for _, rows := range []int{0, 1, 2, 100} {
		for _, classes := range []int{0, 2, 3, 12} {
			for _, scale := range []float64{0, 5e-324, 1e-299, 1e-8, 1, 1e8, 1e299, 1e307, math.Inf(1)} {
				if bad := broken.FindString(render(t, madeUp(rows, classes, scale))); bad != "" {
					t.Errorf("%d rows, %d classes, scale %g: the page has %q", rows, classes, scale, bad)
				}
			}
		}
	}
}

func TestSizeIsBounded(t *testing.T) {
	for _, classes := range []int{0, 2} {
		if n := len(render(t, madeUp(200_000, classes, 1))); n > 300_000 {
			t.Errorf("%d classes: %d bytes", classes, n)
		}
	}
}

func TestNamesStayText(t *testing.T) {
	const name = `"></svg><blink>a & b</blink>`
	d := madeUp(30, 3, 1)
	d.Title, d.Problem, d.Classes[1], d.Validation.Parameter = name, name, name, name
	d.Warnings, d.Summary, d.Name = []string{name}, []Fact{{name, name}}, func(int) string { return name }
	got := render(t, d)
	if strings.Contains(got, "<blink") || !strings.Contains(got, "&lt;blink&gt;a &amp; b") {
		t.Error("a name was not written as text")
	}
}

// The area is the chance that a row in the class outranks one outside, ties counting half.
func TestAreaCountsPairs(t *testing.T) {
	for _, classes := range []int{2, 4} {
		d := madeUp(200, classes, 1)
		k := d.outputs()
		if k > 1 { // ties between probabilities would hang on rounding
			for i := range d.Scores {
				d.Scores[i] += math.Sin(float64(i))
			}
		}
		probability := func(row, class int) float64 {
			if k == 1 {
				return 1 / (1 + math.Exp(-d.Scores[row]))
			}
			var sum float64
			for _, z := range d.Scores[row*k : (row+1)*k] {
				sum += math.Exp(z)
			}
			return math.Exp(d.Scores[row*k+class]) / sum
		}
		curves := d.curves()
		if len(curves) != k || curves[k-1].class != classes-1 {
			t.Fatalf("%d classes: curves %v", classes, curves)
		}
		for _, c := range curves {
			var wins, pairs float64
			for i, a := range d.Targets {
				for j, b := range d.Targets {
					if int(a) == c.class && int(b) != c.class {
						wins += float64(1+cmp.Compare(probability(i, c.class), probability(j, c.class))) / 2
						pairs++
					}
				}
			}
			if math.Abs(c.area-wins/pairs) > 1e-12 {
				t.Errorf("class %d of %d: area %v, want %v", c.class, classes, c.area, wins/pairs)
			}
		}
	}
}

func TestRankingAgreesWithSorting(t *testing.T) {
	d := madeUp(0, 3, 1)
	sorted := slices.SortedFunc(slices.Values(d.Coef), func(a, b float64) int { return cmp.Compare(b*b, a*a) })
	rows := d.largest().Rows
	for i, want := range sorted[:maxRanked] {
		at := slices.Index(d.Coef, want)
		if r := rows[i]; r.Value != want || r.Name != d.Name(at/3) || r.Class != d.Classes[at%3] {
			t.Errorf("row %d is %+v, want coefficient %d", i, r, at)
		}
	}
}

func TestHistogramCountsEveryRow(t *testing.T) {
	var sum float64
	for _, p := range histogram(madeUp(500, 0, 1).residuals()).series[0].points {
		sum += p.y / 2 // a bar has two top corners
	}
	if sum != 500 {
		t.Errorf("the bars hold %v rows", sum)
	}
}

func TestValidationFallsToTheRightAndMarksTheBest(t *testing.T) {
	// A penalty of 1 is two thirds of the way from 100 to 0.1; a loss of 2 is a fifth from 1 to 6.
	want := fmt.Sprintf("M%g %gh0", across(2.0/3), up(0.2))
	if got := madeUp(0, 0, 1).Validation.chart().draw().Series[2].Path; got != want {
		t.Errorf("the mark is at %s, want %s", got, want)
	}
}
