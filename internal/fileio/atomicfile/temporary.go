package atomicfile

import (
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"sync"
)

// A temporary is a file that is being written. Where the system allows, it has no name until it is
// complete, so that not even a process which is killed leaves it behind.
type temporary struct {
	file *os.File
	path string
	// named says that the file has been given its path.
	named bool
}

// pending holds the paths of the temporary files that exist.
var pending = struct {
	sync.Mutex
	paths map[string]bool
}{paths: map[string]bool{}}

// Abandon removes every temporary file, for a process that is about to exit in the middle of its
// work. Writes that are under way or that follow never finish.
func Abandon() {
	// The lock is never released, so that no file is made after this.
	pending.Lock()
	for path := range pending.paths {
		_ = os.Remove(path) // nothing more can be done about it
	}
}

// newTemporary differs from os.CreateTemp in leaving the permissions to the umask.
func newTemporary(folder string) (*temporary, error) {
	t := &temporary{path: filepath.Join(folder, fmt.Sprintf(".%016x.tmp", rand.Uint64()))}
	t.file = createUnnamed(folder)
	if t.file != nil {
		return t, nil
	}
	return t, t.createNamed()
}

func (t *temporary) createNamed() error {
	return t.name(func() (err error) {
		t.file, err = os.OpenFile(t.path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
		return err
	})
}

// name calls create, which puts a file at t.path, in such a way that [Abandon] cannot miss it.
func (t *temporary) name(create func() error) error {
	pending.Lock()
	defer pending.Unlock()
	if err := create(); err != nil {
		return err
	}
	pending.paths[t.path] = true
	t.named = true
	return nil
}

// moveTo closes the file, and puts it in the place of whatever is at path.
func (t *temporary) moveTo(path string) error {
	if !t.named {
		if err := t.name(func() error { return link(t.file, t.path) }); err != nil {
			return err
		}
	}
	if err := t.file.Close(); err != nil {
		return err
	}
	pending.Lock()
	defer pending.Unlock()
	if err := os.Rename(t.path, path); err != nil {
		return err
	}
	delete(pending.paths, t.path)
	return nil
}

// discard closes and removes the file, unless it has been moved. Its errors are of no use: either
// the file was only a trial, or there is an earlier error to report.
func (t *temporary) discard() {
	_ = t.file.Close()
	pending.Lock()
	defer pending.Unlock()
	if pending.paths[t.path] {
		_ = os.Remove(t.path)
		delete(pending.paths, t.path)
	}
}
