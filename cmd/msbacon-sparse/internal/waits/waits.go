// Package waits lists the process's calls that are waiting for a reader. Such a call cannot be cancelled, so an
// interrupt has to find it and end the process.
package waits

import (
	"io/fs"
	"os"
	"slices"
	"sync"
	"time"
)

// pending holds the calls that have begun and not ended.
var pending = struct {
	mu    sync.Mutex
	calls map[*wait]bool
}{calls: map[*wait]bool{}}

// A wait is one call that may block.
type wait struct {
	output string
	since  time.Time
}

// Begin notes a call that may block, until end is first called.
func Begin(name string) (end func()) {
	call := &wait{name, time.Now()}
	pending.mu.Lock()
	defer pending.mu.Unlock()
	pending.calls[call] = true
	return func() {
		pending.mu.Lock()
		defer pending.mu.Unlock()
		delete(pending.calls, call)
	}
}

// AwaitStall returns the name of the first output that keeps one call waiting for the given time from now on.
func AwaitStall(limit time.Duration) string {
	time.Sleep(limit)
	for {
		if name, found := stalled(limit); found {
			return name
		}
		time.Sleep(limit / 10)
	}
}

func stalled(limit time.Duration) (name string, found bool) {
	pending.mu.Lock()
	defer pending.mu.Unlock()
	for call := range pending.calls {
		if time.Since(call.since) >= limit {
			return call.output, true
		}
	}
	return "", false
}

// A File notes each of its writes as a call that may block.
type File struct{ file *os.File }

// Watch returns f as a [File].
func Watch(f *os.File) File { return File{f} }

// Write writes in pieces of the size of a pipe's buffer, so that a slow reader is not taken for one
// that has stopped.
func (f File) Write(text []byte) (written int, err error) {
	for piece := range slices.Chunk(text, 64<<10) {
		end := Begin(f.file.Name())
		n, err := f.file.Write(piece)
		end()
		written += n
		if err != nil {
			return written, err
		}
	}
	return written, nil
}

// Stat describes the file.
func (f File) Stat() (fs.FileInfo, error) { return f.file.Stat() }

// Fd returns the file's descriptor.
func (f File) Fd() uintptr { return f.file.Fd() }
