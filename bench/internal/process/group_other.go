//go:build !unix

package process

import "os/exec"

// cancelWithChildren keeps the default, which ends the direct child: there are no
// process groups here.
func cancelWithChildren(*exec.Cmd) {}
