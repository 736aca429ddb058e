//go:build unix

package main

import (
	"os"
	"os/exec"
	"strings"
	"syscall"
	"testing"
	"time"
)

// asCommand is the variable that makes the test binary act as the command.
const asCommand = "MSBACON_TEST_AS_COMMAND"

func TestMain(m *testing.M) {
	if os.Getenv(asCommand) != "" {
		main()
	}
	m.Run()
}

func process(t *testing.T, line string) *exec.Cmd {
	self, err := os.Executable()
	must(t, err)
	cmd := exec.CommandContext(t.Context(), self, strings.Fields(line)...)
	cmd.Env = append(os.Environ(), asCommand+"=1")
	return cmd
}

func TestSignalEndsABlockedRead(t *testing.T) {
	enter(t, nil)
	for name, signal := range map[string]os.Signal{"int": os.Interrupt, "term": syscall.SIGTERM} {
		must(t, syscall.Mkfifo(name, 0o600))
		cmd := process(t, "fit "+name)
		must(t, cmd.Start())
		exited := make(chan error, 1)
		go func() { exited <- cmd.Wait() }()
		var pipe *os.File
		for pipe == nil {
			select {
			case err := <-exited:
				t.Fatalf("the command ended before it read: %v", err)
			case <-time.After(time.Millisecond):
				// This fails until the command has opened the other end.
				pipe, _ = os.OpenFile(name, os.O_WRONLY|syscall.O_NONBLOCK, 0)
			}
		}
		must(t, cmd.Process.Signal(signal))
		if err := <-exited; cmd.ProcessState.ExitCode() != exitUnproved {
			t.Errorf("%v: %v, want exit %d", signal, err, exitUnproved)
		}
		must(t, pipe.Close())
	}
}

func TestRedirectedStreams(t *testing.T) {
	const table = "1 1:1\n-1 2:1\n"
	enter(t, map[string]string{"d.svm": table})
	in, err := os.Open("d.svm")
	must(t, err)
	defer in.Close()
	out, err := os.Create("out")
	must(t, err)
	defer out.Close()

	cmd := process(t, "fit - -o d.svm")
	cmd.Stdin = in
	if err := cmd.Run(); cmd.ProcessState.ExitCode() != exitFailure || contents(t, "d.svm") != table {
		t.Errorf("writing over standard input: %v, want exit %d", err, exitFailure)
	}

	cmd = process(t, "fit - --coef /dev/stdout --dual /dev/stdout -o /dev/null")
	cmd.Stdin, cmd.Stdout = in, out
	must(t, cmd.Run())
	if got := numbers(t, "out"); len(got) != 4 {
		t.Errorf("standard output holds %v, want 2 coefficients and 2 dual values", got)
	}
}
