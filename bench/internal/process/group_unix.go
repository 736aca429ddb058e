//go:build unix

package process

import (
	"os/exec"
	"syscall"
)

// cancelWithChildren makes a cancellation end the program under GNU time as well.
func cancelWithChildren(cmd *exec.Cmd) {
	cmd.SysProcAttr = &syscall.SysProcAttr{Setpgid: true}
	cmd.Cancel = func() error { return syscall.Kill(-cmd.Process.Pid, syscall.SIGKILL) }
}
