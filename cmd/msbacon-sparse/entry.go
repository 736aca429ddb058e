package main

import (
	"bufio"
	"fmt"
	"os"
	"strconv"
	"strings"
)

// entryPosition locates a row's entry in a vector: by its line if the file is plain text with
// a number on each, and otherwise by its place.
func (in *input) entryPosition(path string, row int) string {
	if row < 0 {
		return displayName(path)
	}
	return entryPosition(path, in.data.FirstRow+row, in.rows)
}

// entryPosition says where an entry stands in the file of a vector of the given length.
func entryPosition(path string, entry, length int) string {
	if lines := numberLines(path); len(lines) == length {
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
