package memory

import (
	"math"
	"runtime"
	"strings"
	"testing"
)

func TestCheck(t *testing.T) {
	if err := Check(1<<20, "a row"); err != nil {
		t.Error(err)
	}
	if err := Check(3<<50, "a row"); err == nil || !strings.HasPrefix(err.Error(), "a row needs 3.0 PiB of memory") {
		t.Errorf("got %v", err)
	}
	if Check(-1, "a row") == nil || Check(Product(1<<32, 1<<32), "a row") == nil {
		t.Error("an overflow passed")
	}
	if Product(3, 5) != 15 || Product(math.MaxInt64, 2, 0) != 0 {
		t.Error("wrong product")
	}
}

func TestCheckMoreCountsWhatIsHeldButNotGarbage(t *testing.T) {
	const size = 64 << 20
	held := make([]byte, size)
	if err := CheckMore(Limit()-size/2, "a row"); err == nil || !strings.Contains(err.Error(), "is left of") {
		t.Errorf("beside %d bytes: got %v", len(held), err)
	}
	runtime.KeepAlive(held)
	if err := CheckMore(Limit()-size/2, "a row"); err != nil {
		t.Error(err)
	}
}
