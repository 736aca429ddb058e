//go:build !linux

package atomicfile

import (
	"errors"
	"os"
)

// createUnnamed returns nil, since only Linux can give a name to a file that has none.
func createUnnamed(string) *os.File { return nil }

func link(*os.File, string) error { return errors.ErrUnsupported }
