package main

import (
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/msbacon/msbacon-sparse/internal/fileio/atomicfile"
)

// standardStream as a file name is standard input, or standard output.
const standardStream = "-"

func displayName(path string) string {
	if path == standardStream {
		return "standard input"
	}
	return path
}

func checkInputs(paths []string) error {
	if i := slices.Index(paths, standardStream); i >= 0 && slices.Contains(paths[i+1:], standardStream) {
		return usagef("standard input can be read only once")
	}
	return nil
}

// An output is a file that the user asked for.
type output struct {
	flag, path string
	write      func(io.Writer, *answer) error
	unindexed  bool // it lists columns in a format with no room for their indices
	durable    bool // it has to outlive its machine

	// checkOutputs sets one of these.
	target *atomicfile.Target
	stream io.Writer
}

// checkOutputs refuses, before any work is spent, outputs that cannot be written or
// that would destroy an input or each other. It returns where the report goes.
func checkOutputs(con *console, inputs []string, outputs []*output, json bool) (reportTo io.Writer, err error) {
	reportTo = con.stdout
	for i, o := range outputs {
		if o.path != standardStream {
			if o.target, err = atomicfile.Check(o.path); err != nil {
				return nil, err
			}
			if err := o.checkClashes(inputs, outputs[:i]); err != nil {
				return nil, err
			}
		}
		if o.target == nil || o.isStream(con.stdout) {
			if json {
				return nil, usagef("%s %s and --json cannot both use standard output", o.flag, o.path)
			}
			o.stream, reportTo = con.stdout, con.stderr
		} else if o.isStream(con.stderr) {
			o.stream = con.stderr
		}
	}
	return reportTo, nil
}

func (o *output) checkClashes(inputs []string, earlier []*output) error {
	for _, path := range inputs {
		// An input that cannot be examined is left for its reader to report.
		if info, err := statInput(path); err == nil && (info.Mode().IsRegular() && o.target.Is(info) || info.IsDir() && o.isPartOf(path)) {
			return fmt.Errorf("%s: %s would overwrite an input", o.path, o.flag)
		}
	}
	for _, other := range earlier {
		if other.target != nil && o.target.Replaces(other.target) {
			return usagef("%s and %s name the same file, %s", other.flag, o.flag, o.path)
		}
	}
	return nil
}

// isPartOf reports whether the output is one of the files that a folder of data stands for.
func (o *output) isPartOf(folder string) (found bool) {
	_ = filepath.WalkDir(folder+string(filepath.Separator), func(_ string, e fs.DirEntry, err error) error {
		if err == nil && strings.IndexAny(e.Name(), "_.") != 0 {
			info, err := e.Info()
			found = found || err == nil && o.target.Is(info)
		}
		return nil // a fault is left for the reader to report
	})
	return found
}

func statInput(path string) (fs.FileInfo, error) {
	if path == standardStream {
		return os.Stdin.Stat()
	}
	return os.Stat(path)
}

// isStream reports whether the output is the file behind w. It must then go through
// w itself, or the two would write over each other.
func (o *output) isStream(w io.Writer) bool {
	f, ok := w.(interface{ Stat() (fs.FileInfo, error) })
	if !ok || o.path == os.DevNull {
		return false
	}
	info, err := f.Stat()
	return err == nil && o.target.Is(info)
}

func (o *output) save(a *answer) error {
	return o.fill(func(w io.Writer) error { return o.write(w, a) })
}

// mayBlock reports whether the output has a reader that could keep it waiting.
func (o *output) mayBlock() bool { return o.stream != nil || o.target.Direct() }

// fill gives the output what write writes.
func (o *output) fill(write func(io.Writer) error) error {
	switch {
	case o.stream != nil:
		if err := write(o.stream); err != nil {
			return fmt.Errorf("%s: cannot write: %w", o.path, err)
		}
		return nil
	case o.target.Direct():
		opened := waits.begin(o.path) // opening a FIFO waits for its reader
		defer opened()
		return o.target.Write(func(w io.Writer) error {
			opened()
			return write(watchedFile{w.(*os.File)})
		})
	case o.durable:
		return o.target.WriteDurably(write)
	}
	return o.target.Write(write)
}
