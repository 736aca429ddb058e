// Package live keeps one line of a terminal up to date.
//
// It uses only carriage returns and spaces, which every terminal understands.
package live

import (
	"io"
	"strings"
	"sync"
	"time"

	"golang.org/x/term"
)

const (
	// patience is about the longest wait that needs no explaining. A shorter run draws nothing.
	patience = 400 * time.Millisecond
	// period is fast enough to look alive, and slow enough to read.
	period = 100 * time.Millisecond
	// usualWidth stands in for a terminal that does not know its size.
	usualWidth = 80
)

// A View returns the text of the line, in ASCII, given the columns that it may use.
// It is called on another goroutine. What does not fit is cut.
type View func(width int) string

// A Line is redrawn by the clock, so that it moves during a long step and costs
// nothing during many short ones. A nil Line draws nothing.
type Line struct {
	w     io.Writer
	width func() int

	mu     sync.Mutex
	timer  *time.Timer
	view   View
	shown  string
	closed bool
}

// Open returns a line on w, or nil if w is not a terminal.
func Open(w io.Writer) *Line {
	f, ok := w.(interface{ Fd() uintptr })
	if !ok || !term.IsTerminal(int(f.Fd())) {
		return nil
	}
	l := &Line{w: w, width: func() int {
		if width, _, err := term.GetSize(int(f.Fd())); err == nil && width > 0 {
			return width
		}
		return usualWidth
	}}
	l.mu.Lock()
	defer l.mu.Unlock()
	l.timer = time.AfterFunc(patience, l.draw)
	return l
}

// Show sets what the line shows from its next drawing on.
func (l *Line) Show(v View) {
	if l == nil {
		return
	}
	l.mu.Lock()
	defer l.mu.Unlock()
	l.view = v
}

// room leaves the last column empty: some terminals wrap as soon as it is filled.
func (l *Line) room() int { return l.width() - 1 }

func (l *Line) draw() {
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.closed {
		return
	}
	defer l.timer.Reset(period)
	if l.view == nil {
		return
	}
	// The terminal echoes Ctrl-C after the text. If that wrapped, the line could not be wiped.
	room := max(0, l.room()-len("^C"))
	text := l.view(room)
	text = text[:min(len(text), room)]
	if text != l.shown {
		stale := max(0, min(len(l.shown), room)-len(text))
		io.WriteString(l.w, "\r"+text+strings.Repeat(" ", stale)) // A lost drawing does no harm.
		l.shown = text
	}
}

// Close wipes the line. Nothing is drawn once it has returned.
func (l *Line) Close() {
	if l == nil {
		return
	}
	l.mu.Lock()
	defer l.mu.Unlock()
	l.closed = true
	l.timer.Stop()
	if l.shown != "" {
		// The whole width, to wipe any echo too.
		io.WriteString(l.w, "\r"+strings.Repeat(" ", l.room())+"\r")
		l.shown = ""
	}
}
