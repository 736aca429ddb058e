// Package atomicfile writes outputs so that no reader ever sees half of one.
//
// A regular file is written as a temporary file beside it, which is then renamed.
// Devices, pipes and open descriptors cannot be replaced, and are written directly.
package atomicfile

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"syscall"
)

// maxLinks is the longest chain of symbolic links followed, as in Linux.
const maxLinks = 40

// A Target is a path that was writable when it was checked.
type Target struct {
	// name is the path as the user gave it, for messages.
	name string
	// path is absolute and free of symbolic links, unless the file is written directly.
	path string
	// info is nil if the file does not exist yet.
	info   fs.FileInfo
	direct bool
}

// Check returns the target at path, or an error that says why it cannot be written.
// It leaves nothing on disk, so a process killed before Write leaves no litter.
func Check(path string) (*Target, error) {
	t := &Target{name: path, path: path}
	return t, t.describe(t.check())
}

func (t *Target) check() error {
	info, err := os.Stat(t.path)
	switch {
	case errors.Is(err, fs.ErrNotExist):
	case err != nil:
		return err
	case info.IsDir():
		return errors.New("is a directory")
	default:
		t.info = info
		// Opening a pipe to try it would block, or show its reader an empty file.
		t.direct = !info.Mode().IsRegular() || isDescriptor(t.path)
		if t.direct {
			return nil
		}
		// A rename would replace even a file that its owner has made read-only.
		if err := probe(os.OpenFile(t.path, os.O_WRONLY, 0)); err != nil {
			return err
		}
	}
	t.path, err = resolve(t.path)
	if err != nil {
		return err
	}
	temp, err := newTemporary(filepath.Dir(t.path))
	if err != nil {
		return err
	}
	temp.discard()
	return nil
}

func probe(f *os.File, err error) error {
	if err != nil {
		return err
	}
	return f.Close()
}

// isDescriptor reports whether path names an open descriptor. Its holder would not
// see a file renamed over the one it has open.
func isDescriptor(path string) bool {
	return path == "/dev/stdout" || path == "/dev/stderr" ||
		strings.HasPrefix(path, "/dev/fd/") || strings.HasPrefix(path, "/proc/self/fd/")
}

// resolve follows symbolic links, dangling ones too, so that the rename replaces
// the file that a link points to and not the link.
func resolve(path string) (string, error) {
	for range maxLinks {
		dir, base := filepath.Split(path)
		if base == "" {
			return "", errors.New("not a file name")
		}
		dir, err := filepath.EvalSymlinks(dir + ".")
		if err != nil {
			return "", err
		}
		path = filepath.Join(dir, base)
		link, err := os.Readlink(path)
		if err != nil {
			return filepath.Abs(path)
		}
		path = link
		if !filepath.IsAbs(link) {
			path = dir + string(filepath.Separator) + link
		}
	}
	return "", errors.New("too many symbolic links")
}

// Direct reports whether the target is a device, a pipe or a descriptor. Writing one may block. For
// any other target, the writer of [Target.Write] is an [io.WriterAt] too.
func (t *Target) Direct() bool { return t.direct }

// Is reports whether the target is the existing file that info describes.
func (t *Target) Is(info fs.FileInfo) bool { return t.info != nil && os.SameFile(t.info, info) }

// Replaces reports whether writing t would undo the writing of other.
func (t *Target) Replaces(other *Target) bool {
	return !t.direct && (t.path == other.path || other.info != nil && t.Is(other.info))
}

// Write gives the target what fill writes. If that fails, a regular file keeps its
// old content. The writer is not buffered.
//
// The data is not forced to disk, which would take longer than many a fit: Write
// guards against a failing process, not against a loss of power.
func (t *Target) Write(fill func(io.Writer) error) error {
	if !t.direct {
		return t.describe(t.replace(fill))
	}
	f, err := os.OpenFile(t.path, os.O_WRONLY|os.O_APPEND, 0)
	if err != nil {
		return t.describe(err)
	}
	return t.describe(fillAndClose(f, fill))
}

// WriteDurably is Write for a file that has to outlive a loss of power. It forces the data to disk before the
// rename, and the folder after it. A file system that cannot do so is no error.
func (t *Target) WriteDurably(fill func(io.Writer) error) error {
	if t.direct {
		return t.Write(fill)
	}
	err := t.Write(func(w io.Writer) error {
		if err := fill(w); err != nil {
			return err
		}
		return syncFile(w.(*os.File))
	})
	if err != nil {
		return err
	}
	if folder, err := os.Open(filepath.Dir(t.path)); err == nil {
		_ = errors.Join(folder.Sync(), folder.Close()) // Windows cannot sync a folder
	}
	return nil
}

func syncFile(f *os.File) error {
	if err := f.Sync(); !errors.Is(err, errors.ErrUnsupported) && !errors.Is(err, syscall.EINVAL) {
		return err
	}
	return nil
}

func (t *Target) replace(fill func(io.Writer) error) error {
	temp, err := newTemporary(filepath.Dir(t.path))
	if err != nil {
		return err
	}
	defer temp.discard()
	if t.info != nil {
		_ = temp.file.Chmod(t.info.Mode().Perm()) // some file systems have no permissions to keep
	}
	if err := fill(temp.file); err != nil {
		return err
	}
	return temp.moveTo(t.path)
}

func fillAndClose(f *os.File, fill func(io.Writer) error) error {
	if err := fill(f); err != nil {
		_ = f.Close() // the first error is the one to report
		return err
	}
	return f.Close()
}

// describe names the user's path in err, in place of the temporary one.
func (t *Target) describe(err error) error {
	if err == nil {
		return nil
	}
	if e, ok := errors.AsType[*fs.PathError](err); ok {
		err = e.Err
	} else if e, ok := errors.AsType[*os.LinkError](err); ok {
		err = e.Err
	}
	return fmt.Errorf("%s: cannot write: %w", t.name, err)
}
