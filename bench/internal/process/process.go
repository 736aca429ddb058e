// Package process runs a program, and measures its wall time and peak memory.
package process

import (
	"bytes"
	"context"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"time"
)

// Meter starts programs through GNU time. A child's peak resident size starts at that
// of its parent, so a direct child would be charged with the data that the harness
// holds; GNU time is a parent of about a megabyte.
type Meter struct {
	// timer is the name of GNU time, or "" if that is missing.
	timer  string
	report string
}

// NewMeter returns a meter that keeps a scratch file in dir.
func NewMeter(ctx context.Context, dir string) Meter {
	for _, name := range []string{"time", "gtime"} {
		if version, err := exec.CommandContext(ctx, name, "--version").CombinedOutput(); err == nil && bytes.Contains(version, []byte("GNU")) {
			return Meter{name, filepath.Join(dir, "peak")}
		}
	}
	return Meter{}
}

// Usage describes a finished run.
type Usage struct {
	Stdout, Stderr []byte
	Seconds        float64
	// PeakBytes is 0 if GNU time is missing.
	PeakBytes float64
}

// Run runs a command whose libraries are held to the given number of threads. The
// usage is also valid beside the error for a nonzero exit code.
func (m Meter) Run(ctx context.Context, threads int, command ...string) (Usage, error) {
	name := filepath.Base(command[0])
	if m.timer != "" {
		command = append([]string{m.timer, "--quiet", "--format=%M", "--output=" + m.report, "--"}, command...)
	}
	var stdout, stderr bytes.Buffer
	cmd := exec.CommandContext(ctx, command[0], command[1:]...)
	cmd.Stdout, cmd.Stderr, cmd.Env = &stdout, &stderr, os.Environ()
	for _, limit := range []string{"GOMAXPROCS", "OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"} {
		cmd.Env = append(cmd.Env, fmt.Sprintf("%s=%d", limit, threads))
	}
	cancelWithChildren(cmd)
	start := time.Now()
	err := cmd.Run()
	usage := Usage{Stdout: stdout.Bytes(), Stderr: stderr.Bytes(), Seconds: time.Since(start).Seconds()}
	switch {
	case err != nil && ctx.Err() != nil:
		return usage, ctx.Err()
	case err != nil:
		lines := strings.Split(strings.TrimSpace(stderr.String()), "\n")
		return usage, fmt.Errorf("%s: %w: %s", name, err, lines[len(lines)-1])
	case m.timer == "":
		return usage, nil
	}
	report, err := os.ReadFile(m.report)
	if err != nil {
		return usage, err
	}
	kibibytes, err := strconv.ParseFloat(string(bytes.TrimSpace(report)), 64)
	usage.PeakBytes = 1024 * kibibytes
	return usage, err
}
