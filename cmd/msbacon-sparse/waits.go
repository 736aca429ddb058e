package main

import (
	"io/fs"
	"os"
	"slices"
	"sync"
	"time"
)

// waits holds the process's calls that are waiting for a reader. Such a call cannot be cancelled, so
// an interrupt has to find it and end the process.
var waits = waitList{calls: map[*wait]bool{}}

type waitList struct {
	mu    sync.Mutex
	calls map[*wait]bool
}

// A wait is one call that may block.
type wait struct {
	name  string // of the output
	since time.Time
}

// begin notes a call that may block, until end is first called.
func (l *waitList) begin(name string) (end func()) {
	call := &wait{name, time.Now()}
	l.mu.Lock()
	defer l.mu.Unlock()
	l.calls[call] = true
	return func() {
		l.mu.Lock()
		defer l.mu.Unlock()
		delete(l.calls, call)
	}
}

// awaitStall returns the name of the first output that keeps one call waiting for the given time from now on.
func (l *waitList) awaitStall(limit time.Duration) string {
	time.Sleep(limit)
	for {
		if name, found := l.stalled(limit); found {
			return name
		}
		time.Sleep(limit / 10)
	}
}

func (l *waitList) stalled(limit time.Duration) (name string, found bool) {
	l.mu.Lock()
	defer l.mu.Unlock()
	for call := range l.calls {
		if time.Since(call.since) >= limit {
			return call.name, true
		}
	}
	return "", false
}

// A watchedFile enters its writes in [waits].
type watchedFile struct{ file *os.File }

// Write writes in pieces of the size of a pipe's buffer, so that a slow reader is not taken for one
// that has stopped.
func (f watchedFile) Write(text []byte) (written int, err error) {
	for piece := range slices.Chunk(text, 64<<10) {
		end := waits.begin(f.file.Name())
		n, err := f.file.Write(piece)
		end()
		written += n
		if err != nil {
			return written, err
		}
	}
	return written, nil
}

func (f watchedFile) Stat() (fs.FileInfo, error) { return f.file.Stat() }

func (f watchedFile) Fd() uintptr { return f.file.Fd() }
