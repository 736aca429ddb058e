package cell

import (
	"errors"
	"math"
	"math/rand/v2"
	"testing"
	"time"
)

func TestDaysAgreeWithPackageTime(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for _, c := range []struct {
		layout, order string
		unit          time.Duration
		zoned         bool
	}{
		{time.DateOnly, YearFirst, 24 * time.Hour, false},
		{"20060102", YearFirst, 24 * time.Hour, false},
		{"2.1.2006", YearFirst, 24 * time.Hour, false},
		{"02/01/2006 15:04", DayFirst, time.Minute, false},
		{"1/2/2006 3:04:05 PM", MonthFirst, time.Second, false},
		{"January 2, 2006", DayFirst, 24 * time.Hour, false},
		{"02-Jan-2006", MonthFirst, 24 * time.Hour, false},
		{"2006-01-02 15:04:05.000 UTC", YearFirst, time.Millisecond, false},
		{time.RFC3339Nano, MonthFirst, time.Millisecond, true},
		{"2006/01/02 15:04:05 -0700", YearFirst, time.Second, true},
	} {
		for range 300 {
			at := time.UnixMilli(random.Int64N(8e12) - 4e12).UTC().Truncate(c.unit)
			if c.zoned {
				at = at.In(time.FixedZone("", 900*(random.IntN(96)-48)))
			}
			text, want := at.Format(c.layout), float64(at.UnixMilli())/(1000*SecondsPerDay)
			if got, err := Days(text, c.order); err != nil || math.Abs(got-want) > 1e-10 {
				t.Fatalf("%q: got %v, %v, want %v", text, got, err, want)
			}
		}
	}
}

func TestDaysDoNotGuess(t *testing.T) {
	if _, err := Days("01/02/2024", YearFirst); !errors.Is(err, ErrAmbiguous) {
		t.Errorf("a day and a month that could be swapped: %v", err)
	}
	for _, text := range []string{
		"", "2024", "1/2/24", "2023-02-29", "2024-13-01", "2024-01-31 24:00", "2024-01-31 10:5", "2024-01-31 13:00 pm",
		"2024-01-31 10:00 EST", "2024-01-31x", "1700000000", "12/13/2024",
	} {
		if got, err := Days(text, DayFirst); !errors.Is(err, ErrNoDate) {
			t.Errorf("%q: got %v, %v", text, got, err)
		}
	}
}

func TestFindKnowsOtherSpellings(t *testing.T) {
	categories := []string{"FALSE", "TRUE", "cafe\u0301", "é"}
	for text, want := range map[string]int{"false": 0, "True": 1, "caf\u00e9": 2, "e\u0301": 3, "É": -1, "cafe": -1} {
		if k, found := Find(categories, text); found != (want >= 0) || found && k != want {
			t.Errorf("%q: got %d, %t, want %d", text, k, found, want)
		}
	}
}
