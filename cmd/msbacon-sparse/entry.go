package main

import (
	"bufio"
	"fmt"
	"os"
	"strconv"
	"strings"
)

// entryPosition locates an entry, counted from 0, of a vector with n of them: by its line
// if the file is plain text with a number on each, and otherwise by its rank.
func entryPosition(path string, entry, n int) string {
	if entry < 0 {
		return displayName(path)
	}
	if lines := numberLines(path); len(lines) == n {
		return fmt.Sprintf("%s:%d", path, lines[entry])
	}
	return fmt.Sprintf("%s: entry %d", displayName(path), entry+1)
}

// numberLines lists the lines that hold one number. Reading again on an error spares every
// other run from keeping them.
func numberLines(path string) (lines []int) {
	if info, err := os.Stat(path); path == standardStream || err != nil || !info.Mode().IsRegular() {
		return nil
	}
	f, err := os.Open(path)
	if err != nil {
		return nil
	}
	defer f.Close()
	for s, line := bufio.NewScanner(f), 1; s.Scan(); line++ {
		if _, err := strconv.ParseFloat(strings.Trim(s.Text(), "\ufeff \t\""), 64); err == nil {
			lines = append(lines, line)
		}
	}
	return lines
}
