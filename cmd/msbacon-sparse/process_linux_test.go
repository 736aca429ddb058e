//go:build !race

package main

import (
	"bufio"
	"bytes"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
)

// afterShell returns the command in a process that a shell command has prepared.
func afterShell(t *testing.T, script, line string) *exec.Cmd {
	plain := process(t, line)
	cmd := exec.CommandContext(t.Context(), "sh", append([]string{"-c", script + `; exec "$@"`, "sh"}, plain.Args...)...)
	cmd.Env = plain.Env
	return cmd
}

// smallMemory limits the data to 256 MiB, and so has the command run under a parent.
const smallMemory = "ulimit -d 262144"

func checkNoLitter(t *testing.T) {
	t.Helper()
	if left, _ := filepath.Glob(".*"); len(left) > 0 {
		t.Errorf("left %v", left)
	}
}

func TestLackOfMemoryIsOneLine(t *testing.T) {
	var tall, wide strings.Builder
	for i := range 20000 {
		fmt.Fprintf(&tall, "%d %d:1\n", i%1000, 1+i%997)
	}
	for i := range 400 {
		fmt.Fprint(&wide, i%200)
		for j := range 50 {
			fmt.Fprintf(&wide, " %d:1", 1+50*i+j)
		}
		wide.WriteString("\n")
	}
	enter(t, map[string]string{"tall.svm": tall.String(), "wide.svm": wide.String(), "m.json": "old"})
	for line, want := range map[string]string{
		"fit tall.svm --loss multinomial -o m.json":  "20000 rows × 997 columns × 1000 classes needs",
		"cv wide.svm --loss multinomial -o m.json":   "200 classes needs",
		"path wide.svm --loss multinomial -o m.json": "200 classes needs",
		"predict - tall.svm -o p.txt":                "memory", // a model without end, which no check foresees
	} {
		cmd := afterShell(t, smallMemory, line)
		var stderr bytes.Buffer
		cmd.Stdin, cmd.Stderr = io.MultiReader(strings.NewReader("{"), endlessSpaces{}), &stderr
		_ = cmd.Run() // the exit code says more
		message := strings.ReplaceAll(stderr.String(), ",", "")
		if cmd.ProcessState.ExitCode() != exitFailure || strings.Count(message, "\n") != 1 || !strings.Contains(message, want) {
			t.Errorf("%s: %v: %.300s", line, cmd.ProcessState, message)
		}
		if contents(t, "m.json") != "old" {
			t.Errorf("%s changed its output", line)
		}
		checkNoLitter(t)
	}
	if out, err := afterShell(t, smallMemory, "fit testdata/reviews.svm --json").Output(); err != nil || !bytes.Contains(out, []byte("converged")) {
		t.Errorf("a small fit: %v: %s", err, out)
	}
}

type endlessSpaces struct{}

func (endlessSpaces) Read(b []byte) (int, error) { return copy(b, strings.Repeat(" ", len(b))), nil }

func TestSignalEndsABlockedWrite(t *testing.T) {
	enter(t, wideFiles)
	must(t, syscall.Mkfifo("fifo", 0o600))
	for _, c := range []struct{ script, output string }{{":", "-"}, {":", "fifo"}, {smallMemory, "-"}} {
		_ = os.Remove("m.json") // the first time there is none
		cmd := afterShell(t, c.script, "fit w.svm --loss squared --verbose -o m.json --coef "+c.output)
		_, err := cmd.StdoutPipe() // which is never read, and holds less than the coefficients
		must(t, err)
		stderr, err := cmd.StderrPipe()
		must(t, err)
		must(t, cmd.Start())
		lines := bufio.NewReader(stderr)
		_, err = lines.ReadString('\n') // the solve has begun
		must(t, err)
		must(t, cmd.Process.Signal(syscall.SIGTERM))
		rest, err := io.ReadAll(lines)
		must(t, err)
		_ = cmd.Wait() // the exit code says more
		if cmd.ProcessState.ExitCode() != exitUnproved || !bytes.Contains(rest, []byte("interrupted while waiting to write")) {
			t.Errorf("%v: %v: %s", c, cmd.ProcessState, rest)
		}
		loadModel(t, "m.json")
	}
}

func TestEndingsLeaveNoTemporaryFile(t *testing.T) {
	enter(t, map[string]string{"m.json": ladderModel(3)})
	for _, c := range []struct {
		script string
		signal syscall.Signal
		exit   int
	}{{":", syscall.SIGHUP, exitUnproved}, {smallMemory, syscall.SIGHUP, exitUnproved}, {`trap "" HUP`, syscall.SIGHUP, exitOK}, {smallMemory + `; trap "" HUP`, syscall.SIGHUP, exitOK}} {
		cmd := afterShell(t, c.script, "predict m.json - -o p.txt")
		rows, err := cmd.StdinPipe()
		must(t, err)
		must(t, cmd.Start())
		// This is more than a pipe holds, so the command has opened its output when the write returns.
		_, err = io.WriteString(rows, strings.Repeat("0 1:1\n", 50000))
		must(t, err)
		must(t, cmd.Process.Signal(c.signal))
		if c.exit == exitOK {
			must(t, rows.Close())
		}
		_ = cmd.Wait() // the exit code says more
		_, err = os.Stat("p.txt")
		if cmd.ProcessState.ExitCode() != c.exit || (err == nil) != (c.exit == exitOK) {
			t.Errorf("%v: %v, and the output: %v", c, cmd.ProcessState, err)
		}
		checkNoLitter(t)
	}
}
