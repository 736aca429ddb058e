package live

import (
	"os"
	"strings"
	"testing"
	"testing/synctest"
	"time"
)

// runFor shows each text for the given fake time on a terminal of 10 columns.
func runFor(t *testing.T, each time.Duration, texts ...string) string {
	var out strings.Builder
	synctest.Test(t, func(*testing.T) {
		l := &Line{w: &out, width: func() int { return 10 }}
		l.mu.Lock()
		l.timer = time.AfterFunc(patience, l.draw)
		l.mu.Unlock()
		for _, text := range texts {
			l.Show(func(int) string { return text })
			time.Sleep(each)
		}
		l.Close()
		l.Show(func(int) string { return "late" })
		time.Sleep(time.Minute)
	})
	return out.String()
}

func TestShortRunDrawsNothing(t *testing.T) {
	if got := runFor(t, patience/3, "a", "b"); got != "" {
		t.Errorf("drew %q", got)
	}
}

func TestLineIsCutOverwrittenAndWiped(t *testing.T) {
	got := runFor(t, patience+period/3, "0123456789abc", "ok")
	if want := "\r0123456" + "\rok     " + "\r         \r"; got != want {
		t.Errorf("drew %q, want %q", got, want)
	}
}

func TestFileIsNoTerminal(t *testing.T) {
	f, err := os.Create(t.TempDir() + "/log")
	if err != nil {
		t.Fatal(err)
	}
	defer f.Close()
	if Open(f) != nil {
		t.Error("a file got a live line")
	}
}
