package number

import (
	"errors"
	"fmt"
	"math"
	"math/big"
	"math/rand/v2"
	"strconv"
	"strings"
	"testing"

	"github.com/msbacon/msbacon-sparse/internal/schema/cell"
)

// padded ends s with a space, followed by digits that must not be read.
func padded(s string) []byte { return []byte(s + " " + strings.Repeat("7", Padding))[:len(s)+1] }

// agree checks whatever Float accepts of s, and reports whether that is all of it.
func agree(t *testing.T, s string) bool {
	t.Helper()
	got, end, ok := Float(padded(s), 0)
	if !ok {
		return false
	}
	if want, err := strconv.ParseFloat(s[:end], 64); err != nil || math.Float64bits(got) != math.Float64bits(want) {
		t.Fatalf("Float(%q) = %v after %d bytes; strconv gives %v, %v", s, got, end, want, err)
	}
	return end == len(s)
}

func TestFloatRoundsAsStrconv(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	digits := func(most int) string {
		b := make([]byte, rng.IntN(most+1))
		for k := range b {
			b[k] = "00001234567899"[rng.IntN(14)]
		}
		return string(b)
	}
	pick := func(choices ...string) string { return choices[rng.IntN(len(choices))] }
	for range 200_000 {
		agree(t, pick("", "-", "+")+digits(12)+pick("", ".")+digits(22)+pick("", "", "e", "E-", "e+")+digits(2))

		v := (1 + rng.Float64()) * math.Pow10(rng.IntN(16)-7)
		if s := strconv.FormatFloat(v, "eg"[rng.IntN(2)], rng.IntN(20)-1, 64); !agree(t, s) {
			t.Fatalf("%s is left to the slow path", s)
		}
	}
}

// Rounding is hardest at and beside the midpoint of two floats.
func TestFloatNearTies(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 4))
	for range 30_000 {
		mid := new(big.Float).SetUint64(1<<53 | rng.Uint64()>>11 | 1)
		mid.SetMantExp(mid, []int{rng.IntN(13) - 3, rng.IntN(170) - 80}[rng.IntN(2)])
		mantissa, exp, _ := strings.Cut(strings.Replace(mid.Text('e', 18), ".", "", 1), "e")
		m, _ := strconv.ParseUint(mantissa, 10, 64)
		e, _ := strconv.Atoi(exp)
		for _, near := range []uint64{m - 1, m, m + 1} {
			if s := fmt.Sprintf("%de%d", near, e-18); !agree(t, s) {
				t.Fatalf("%s is left to the slow path", s)
			}
		}
	}
}

func TestDigitsStopAtEveryOtherByte(t *testing.T) {
	for c := range 256 {
		for at := range 8 {
			b := []byte("98765432")
			b[at] = byte(c)
			if '0' <= c && c <= '9' {
				continue
			}
			want, _ := strconv.ParseUint("0"+string(b[:at]), 10, 64)
			if got, n := Digits(b); got != want || n != at {
				t.Fatalf("Digits(%q) = %d, %d", b, got, n)
			}
		}
	}
}

func TestParse(t *testing.T) {
	for s, want := range map[string]float64{"1.5D+03": 1500, "−2": -2, "1e-400": 0, "5e-324": 5e-324} {
		if got, err := Parse([]byte(s)); got != want || err != nil {
			t.Errorf("Parse(%q) = %v, %v, want %v", s, got, err, want)
		}
	}
	for s, want := range map[string]error{
		"": ErrSyntax, ".": ErrSyntax, "1e": ErrSyntax, "1_0": ErrSyntax, "0x1p2": ErrSyntax,
		"1,5": cell.ErrComma, "NaN": cell.ErrInfinite, "-inf": cell.ErrInfinite, "1e309": cell.ErrRange,
	} {
		if _, err := Parse([]byte(s)); !errors.Is(err, want) {
			t.Errorf("Parse(%q): error %v, want %v", s, err, want)
		}
	}
}

func FuzzFloat(f *testing.F) {
	for _, s := range []string{"-0", "1.", ".5", "1234567.1234567", "9007199254740993", "0.000012345678901234567e-3"} {
		f.Add(s)
	}
	f.Fuzz(func(t *testing.T, s string) { agree(t, s) })
}
