//go:build unix

package main

import (
	"bytes"
	"context"
	"errors"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/msbacon/msbacon-sparse/internal/schema/phrase"
)

// testMPI is the variable that turns on the tests under mpirun, which take half a minute.
// Without it, the same checks run on goroutines alone.
const testMPI = "MSBACON_TEST_MPI"

// mpirun returns a job of the given program that uses shared memory and loopback only.
func mpirun(t *testing.T, ranks int, program ...string) *exec.Cmd {
	const patience = 2 * time.Minute // turns a hang into a failure
	ctx, cancel := context.WithTimeout(t.Context(), patience)
	t.Cleanup(cancel)
	options := "--oversubscribe --bind-to none --mca pml ob1 --mca btl self,vader --mca oob_tcp_if_include 127.0.0.0/8 --mca odls_base_sigkill_timeout 0 -n " + strconv.Itoa(ranks)
	if os.Geteuid() == 0 {
		options += " --allow-run-as-root"
	}
	cmd := exec.CommandContext(ctx, "mpirun", append(strings.Fields(options), program...)...)
	cmd.Cancel = func() error { return cmd.Process.Signal(syscall.SIGTERM) } // which mpirun passes on
	return cmd
}

func TestUnderMPI(t *testing.T) {
	if os.Getenv(testMPI) == "" || testing.Short() {
		t.Skip("starting MPI jobs is slow; set " + testMPI + "=1, without -short")
	}
	version, _ := exec.Command("mpirun", "--version").Output()
	if !bytes.Contains(version, []byte("Open MPI")) || exec.Command("pkg-config", "--exists", "ompi-c").Run() != nil {
		t.Fatal("Open MPI is missing; Debian has it in openmpi-bin, libopenmpi-dev and pkg-config")
	}
	binary := filepath.Join(t.TempDir(), program)
	build := exec.Command("go", "build", "-tags", "mpi", "-o", binary, ".")
	build.Env = append(os.Environ(), "CGO_ENABLED=1")
	if out, err := build.CombinedOutput(); err != nil {
		t.Fatalf("%v\n%s", err, out)
	}
	launch := func(t *testing.T, ranks int, line string) (code int, stdout, stderr string) {
		var out, errs bytes.Buffer
		cmd := mpirun(t, ranks, append([]string{binary, "--mpi"}, strings.Fields(line)...)...)
		cmd.Stdout, cmd.Stderr = &out, &errs
		if err := cmd.Run(); cmd.ProcessState == nil {
			t.Fatal(err)
		}
		return cmd.ProcessState.ExitCode(), out.String(), errs.String()
	}
	for _, ranks := range []int{2, 3} {
		t.Run(phrase.Count(ranks, "rank"), func(t *testing.T) {
			enterCluster(t)
			checkFitsAgree(t, launch, ranks)
			checkEndingsAgree(t, launch, ranks)
			checkSignalToLastRank(t, binary, ranks, syscall.SIGTERM)
			checkSignalToLastRank(t, binary, ranks, syscall.SIGKILL)
		})
	}
}

// checkSignalToLastRank sends a signal during a fit that is far from its end.
func checkSignalToLastRank(t *testing.T, binary string, ranks int, signal syscall.Signal) {
	dir := t.TempDir()
	checkpoint, saved := filepath.Join(dir, "checkpoint.json"), filepath.Join(dir, "model.json")
	cmd := mpirun(t, ranks, "sh", "-c", `echo $$ >"$0/$OMPI_COMM_WORLD_RANK"; exec "$@"`, dir,
		binary, "--mpi", "fit", "testdata/reviews.svm", "--schedule", "paper", "--tol", "1e-12", "--checkpoint", checkpoint, "-o", saved)
	must(t, cmd.Start())
	exited := make(chan error, 1)
	go func() { exited <- cmd.Wait() }()
	for _, err := os.Stat(checkpoint); err != nil; _, err = os.Stat(checkpoint) {
		select {
		case err := <-exited:
			t.Fatalf("the job ended before its first checkpoint: %v", err)
		case <-time.After(10 * time.Millisecond):
		}
	}
	pid, err := strconv.Atoi(strings.TrimSpace(contents(t, filepath.Join(dir, strconv.Itoa(ranks-1)))))
	must(t, err)
	must(t, syscall.Kill(pid, signal))
	<-exited
	_, err = os.Stat(saved)
	switch code := cmd.ProcessState.ExitCode(); {
	case signal == syscall.SIGTERM && (code != exitUnproved || loadModel(t, saved).Certificate.Status != "interrupted"):
		t.Errorf("after an interrupt: exit %d", code)
	case signal == syscall.SIGKILL && (code != 128+int(signal) || !errors.Is(err, os.ErrNotExist)):
		t.Errorf("after a death: exit %d, and looking for the model gives %v", code, err)
	}
	invoke(t, exitOK, "fit testdata/reviews.svm --start "+checkpoint)
}
