package process

import (
	"bytes"
	"context"
	"errors"
	"runtime"
	"testing"
	"time"
)

func meter(t *testing.T) Meter {
	m := NewMeter(t.Context(), t.TempDir())
	if m.timer == "" {
		t.Skip("GNU time is not installed")
	}
	return m
}

func TestPeakLeavesOutTheParent(t *testing.T) {
	held := bytes.Repeat([]byte{1}, 100<<20)
	usage, err := meter(t).Run(t.Context(), 1, "true")
	if err != nil || usage.PeakBytes < 1e5 || usage.PeakBytes > 2e7 {
		t.Errorf("a tiny program peaked at %v bytes: %v", usage.PeakBytes, err)
	}
	runtime.KeepAlive(held)
}

// If only GNU time were ended, Run would wait for the program's output for ever.
func TestDeadlineEndsTheProgram(t *testing.T) {
	ctx, cancel := context.WithTimeout(t.Context(), 50*time.Millisecond)
	defer cancel()
	if _, err := meter(t).Run(ctx, 1, "sleep", "1000"); !errors.Is(err, context.DeadlineExceeded) {
		t.Errorf("got %v, want the deadline", err)
	}
}
