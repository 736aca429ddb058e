//go:build !linux

package memory

// AwaitExhaustion never returns, since only Linux is watched.
func AwaitExhaustion() { select {} }
