package atomicfile

import (
	"os"
	"path/filepath"
	"testing"
)

func TestAbandonRemovesANamedTemporary(t *testing.T) {
	folder := t.TempDir()
	temp := &temporary{path: filepath.Join(folder, "half")}
	if err := temp.createNamed(); err != nil {
		t.Fatal(err)
	}
	if err := temp.file.Close(); err != nil {
		t.Fatal(err)
	}
	Abandon()
	pending.Unlock() // for the other tests
	if left, err := os.ReadDir(folder); err != nil || len(left) > 0 {
		t.Errorf("left %v, %v", left, err)
	}
}
