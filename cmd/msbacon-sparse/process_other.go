//go:build !linux

package main

// supervise does nothing, since only Linux is known to enforce a process's limits on memory.
func supervise([]string) (code int, supervised bool) { return 0, false }

func onRelayedInterrupt(func()) {}
