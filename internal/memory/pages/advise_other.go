//go:build !linux

package pages

func advise(start, bytes uintptr) {}
