//go:build unix

package atomicfile

import (
	"errors"
	"fmt"
	"io"
	"os"
	"strings"
	"syscall"
	"testing"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func write(t *testing.T, path, text string, failure error) error {
	t.Helper()
	target, err := Check(path)
	must(t, err)
	return target.Write(func(w io.Writer) error {
		_, err := io.WriteString(w, text)
		return errors.Join(err, failure)
	})
}

func wantContent(t *testing.T, path, want string) {
	t.Helper()
	if got, err := os.ReadFile(path); err != nil || string(got) != want {
		t.Errorf("%s holds %q (%v), want %q", path, got, err, want)
	}
}

func TestFailedWriteKeepsTheOldFile(t *testing.T) {
	t.Chdir(t.TempDir())
	must(t, write(t, "x", "old", nil))
	full := errors.New("disk full")
	if err := write(t, "x", "new", full); !errors.Is(err, full) {
		t.Errorf("error %v, want %v", err, full)
	}
	wantContent(t, "x", "old")
	if files, _ := os.ReadDir("."); len(files) != 1 {
		t.Errorf("left %v", files)
	}
}

func TestLinksAndPermissionsSurvive(t *testing.T) {
	t.Chdir(t.TempDir())
	must(t, os.Mkdir("sub", 0o777))
	must(t, os.Symlink("../real", "sub/link"))
	must(t, write(t, "sub/link", "through a dangling link", nil))
	must(t, os.Chmod("real", 0o600))
	must(t, write(t, "sub/link", "again", nil))
	wantContent(t, "real", "again")
	if info, _ := os.Stat("real"); info.Mode().Perm() != 0o600 {
		t.Errorf("mode %v, want 0600", info.Mode())
	}
}

func TestPipeIsWrittenDirectly(t *testing.T) {
	t.Chdir(t.TempDir())
	must(t, syscall.Mkfifo("pipe", 0o600))
	done := make(chan struct{})
	go func() { wantContent(t, "pipe", "text"); close(done) }()
	must(t, write(t, "pipe", "text", nil))
	<-done
}

func TestDescriptorIsAppendedTo(t *testing.T) {
	t.Chdir(t.TempDir())
	must(t, os.WriteFile("log", []byte("first "), 0o666))
	f, err := os.OpenFile("log", os.O_WRONLY|os.O_APPEND, 0)
	must(t, err)
	defer f.Close()
	must(t, write(t, fmt.Sprintf("/dev/fd/%d", f.Fd()), "second", nil))
	wantContent(t, "log", "first second")
}

func TestCheckRefuses(t *testing.T) {
	t.Chdir(t.TempDir())
	must(t, os.WriteFile("file", nil, 0o444))
	must(t, os.Symlink("loop", "loop"))
	paths := []string{".", "missing/x", "missing/", "file/x", "loop", strings.Repeat("n", 300)}
	if os.Geteuid() != 0 {
		paths = append(paths, "file")
	}
	for _, path := range paths {
		if _, err := Check(path); err == nil || !strings.HasPrefix(err.Error(), path+": cannot write: ") {
			t.Errorf("Check(%q): %v", path, err)
		}
	}
}

func TestReplaces(t *testing.T) {
	t.Chdir(t.TempDir())
	must(t, os.Symlink("x", "link"))
	for _, c := range []struct {
		a, b string
		want bool
	}{{"x", "./x", true}, {"x", "link", true}, {"x", "y", false}, {os.DevNull, os.DevNull, false}} {
		a, errA := Check(c.a)
		b, errB := Check(c.b)
		must(t, errors.Join(errA, errB))
		if got := a.Replaces(b); got != c.want {
			t.Errorf("%s replaces %s: %v, want %v", c.a, c.b, got, c.want)
		}
	}
}
