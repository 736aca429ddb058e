package dataset

import (
	"os"
	"sync"
)

// meter reports the bytes read from a list of files. A nil meter does nothing.
type meter struct {
	mu sync.Mutex
	// report is nil once the meter has stopped.
	report func(done, total int64)
	// sizes has the size of each file that is not finished yet, or −1 if that is unknown.
	sizes []int64
	total int64
	// before counts the bytes of the finished files.
	before int64
	// read counts the bytes that were read from the current file.
	read int64
	// passes is the number of times that the current file is read.
	passes int64
	shown  int64
}

func newMeter(report func(done, total int64), paths []string) *meter {
	if report == nil {
		return nil
	}
	m := &meter{report: report, passes: 1}
	for _, path := range paths {
		size := int64(-1)
		if info, err := os.Stat(path); path != "-" && err == nil && info.Mode().IsRegular() && info.Size() > 0 {
			size = info.Size()
		}
		m.sizes = append(m.sizes, size)
		if size < 0 || m.total < 0 {
			m.total = -1
		} else {
			m.total += size
		}
	}
	return m
}

// update makes a change, and reports any advance.
func (m *meter) update(change func()) {
	if m == nil {
		return
	}
	m.mu.Lock()
	defer m.mu.Unlock()
	change()
	done := m.read / m.passes
	if len(m.sizes) > 0 && m.sizes[0] >= 0 {
		done = min(done, m.sizes[0])
	}
	done += m.before
	if done > m.shown && m.report != nil {
		m.shown = done
		m.report(done, m.total)
	}
}

func (m *meter) readsTwice() { m.update(func() { m.passes = 2 }) }
func (m *meter) stop()       { m.update(func() { m.report = nil }) }

func (m *meter) finishFile() {
	m.update(func() {
		if m.sizes[0] >= 0 {
			m.read = m.sizes[0]
		}
		m.before += m.read
		m.read = 0
		m.passes = 1
		m.sizes = m.sizes[1:]
	})
}

// metered is a file whose reads a meter counts.
type metered struct {
	file *os.File
	m    *meter
}

func (r metered) Read(b []byte) (int, error)             { return r.count(r.file.Read(b)) }
func (r metered) ReadAt(b []byte, at int64) (int, error) { return r.count(r.file.ReadAt(b, at)) }

func (r metered) count(n int, err error) (int, error) {
	r.m.update(func() { r.m.read += int64(n) })
	return n, err
}
