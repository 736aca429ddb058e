package main

import (
	"bufio"
	"fmt"
	"io"
	"os"
	"os/exec"
	"os/signal"
	"regexp"
	"runtime"
	"slices"
	"strings"
	"syscall"
	"time"

	"golang.org/x/sys/unix"
)

// Under a limit on data or address space, the kernel refuses an allocation, and the Go runtime then
// prints its stacks and exits with 2. Nothing inside the process can prevent that. So under such a
// limit the command runs as a child of itself, and the parent puts one line in the place of that report.

// childVariable marks the child, and holds two descriptors. The first is the real standard error,
// since the child's descriptor 2, to which the runtime writes, is a pipe to the parent. The second is
// a pipe from the parent, which closes it to pass an interrupt on. A signal would not do: a terminal
// interrupts both processes, and the child must not count that as twice.
const childVariable = "MSBACON_SUPERVISED"

// parent is set in the child.
var parent struct {
	reports    *os.File // This is descriptor 2, which would be closed if nothing referred to it.
	interrupts *os.File
}

// supervise runs the command line in a child and returns its exit code, if this process has a
// limit that calls for that. Otherwise the caller is to run it.
func supervise(args []string) (code int, supervised bool) {
	if joinParent() {
		return 0, false
	}
	// A process of an MPI job has to be the one that its launcher started.
	if !isLimited(unix.RLIMIT_DATA) && !isLimited(unix.RLIMIT_AS) || slices.Contains(args, "--mpi") {
		return 0, false
	}
	received := make(chan os.Signal, 2)
	signal.Notify(received, interrupts()...)
	defer signal.Stop(received)
	child, reports, interrupt, err := startChild(args)
	if err != nil {
		return 0, false // The command can do without a parent.
	}
	go func() {
		<-received
		_ = interrupt.Close() // Nothing was written that could be lost.
		second := <-received
		_ = child.Process.Signal(second) // It may have ended already.
		time.Sleep(patience / 10)        // This lets it remove its temporary files.
		dieOf(second)
	}()
	crash := relayUntilCrash(os.Stderr, reports)
	_ = child.Wait() // Its state says how it ended.
	status := child.ProcessState.Sys().(syscall.WaitStatus)
	if !child.ProcessState.Success() && lackOfMemory.MatchString(crash) {
		fmt.Fprintln(os.Stderr, outOfMemory())
		return exitFailure, true
	}
	fmt.Fprint(os.Stderr, crash)
	if status.Signaled() {
		return 128 + int(status.Signal()), true // A shell reports a signal in this way.
	}
	return status.ExitStatus(), true
}

func isLimited(resource int) bool {
	var limit unix.Rlimit
	return unix.Getrlimit(resource, &limit) == nil && limit.Cur != unix.RLIM_INFINITY
}

// startChild returns the child, what it writes to its descriptor 2, and the pipe that interrupts it.
func startChild(args []string) (child *exec.Cmd, reports io.Reader, interrupt *os.File, err error) {
	self, err := os.Executable()
	if err != nil {
		return nil, nil, nil, err
	}
	heard, interrupt, err := os.Pipe()
	if err != nil {
		return nil, nil, nil, err
	}
	defer heard.Close()
	// The child inherits these copies under their own numbers. ExtraFiles would take the place of
	// descriptors that the user has passed, such as /dev/fd/3.
	var inherited []any
	for _, f := range []*os.File{os.Stderr, heard} {
		fd, err := unix.Dup(int(f.Fd()))
		if err != nil {
			return nil, nil, nil, err
		}
		defer unix.Close(fd)
		inherited = append(inherited, fd)
	}
	child = exec.Command(self, args...)
	child.Env = append(os.Environ(), childVariable+"="+fmt.Sprint(inherited...))
	child.Stdin = os.Stdin
	child.Stdout = os.Stdout
	child.SysProcAttr = &syscall.SysProcAttr{Pdeathsig: syscall.SIGKILL}
	runtime.LockOSThread() // The child is killed when the thread that started it ends.
	reports, err = child.StderrPipe()
	if err != nil {
		return nil, nil, nil, err
	}
	return child, reports, interrupt, child.Start()
}

// joinParent reports whether this process is the child, and if so takes up its descriptors.
func joinParent() bool {
	var stderr, interrupts uintptr
	if _, err := fmt.Sscan(os.Getenv(childVariable), &stderr, &interrupts); err != nil {
		return false
	}
	parent.reports = os.Stderr
	parent.interrupts = os.NewFile(interrupts, "the parent")
	os.Stderr = os.NewFile(stderr, os.Stderr.Name())
	return true
}

// onRelayedInterrupt has cancel called when the parent, if there is one, is interrupted.
func onRelayedInterrupt(cancel func()) {
	if parent.interrupts == nil {
		return
	}
	go func() {
		_, _ = parent.interrupts.Read(make([]byte, 1)) // Nothing is written, so this returns when the pipe is closed.
		cancel()
	}()
}

var (
	// crashStart matches the first line of the runtime's last report.
	crashStart = regexp.MustCompile(`^(runtime[:/]|fatal error:|SIGSEGV:)`)
	// lackOfMemory matches the ways in which that report says that a mapping was refused. The
	// runtime does not check every mapping of its own, and a fault in our code would begin with "panic:".
	lackOfMemory = regexp.MustCompile(`^SIGSEGV:|out of memory|cannot allocate memory|cannot map pages|failed to (reserve|allocate)|pthread_create failed`)
)

// relayUntilCrash copies lines to w, since the child may have been told to write to /dev/stderr. It
// returns the runtime's report instead of copying it, if there is one.
func relayUntilCrash(w io.Writer, reports io.Reader) string {
	var crash strings.Builder
	lines := bufio.NewReader(reports)
	for {
		line, err := lines.ReadString('\n')
		if crash.Len() > 0 || crashStart.MatchString(line) {
			crash.WriteString(line)
		} else if line != "" {
			_, _ = io.WriteString(w, line) // There is nowhere to report a failure.
		}
		if err != nil {
			return crash.String()
		}
	}
}
