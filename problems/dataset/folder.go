package dataset

import (
	"errors"
	"net/url"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/msbacon/msbacon-sparse/internal/parallel/comm"
	"github.com/msbacon/msbacon-sparse/internal/schema/cell"
	"github.com/msbacon/msbacon-sparse/problems/dataset/internal/number"
	"github.com/msbacon/msbacon-sparse/problems/dataset/internal/table"
)

const (
	// maxDepth ends a cycle of symbolic links.
	maxDepth = 32
	// nullPartition is the value for which Hive and Spark have no other name.
	nullPartition = "__HIVE_DEFAULT_PARTITION__"
)

// openFolders returns the paths with each folder replaced by its files, and notes their partition columns.
func (o *Options) openFolders(paths []string) (files []string, err error) {
	o.partitions = map[string][]table.Constant{}
	for _, path := range paths {
		if path == "-" || !isFolder(path) {
			files = append(files, path)
			continue
		}
		had := len(files)
		files, err = o.appendFiles(files, path, nil, 0)
		if err != nil {
			return nil, locate(path, err)
		}
		if len(files) == had {
			return nil, locate(path, errors.New("the folder has no data files"))
		}
	}
	// A partition column is numeric if all its values are numbers.
	words := map[string]bool{}
	for _, columns := range o.partitions {
		for _, c := range columns {
			words[c.Field.Name] = words[c.Field.Name] || c.Cell.Kind == table.Text
		}
	}
	for _, columns := range o.partitions {
		for k, c := range columns {
			if words[c.Field.Name] {
				columns[k].Field.Kind = table.Text
			}
		}
	}
	return files, nil
}

func isFolder(path string) bool {
	info, err := os.Stat(path)
	return err == nil && info.IsDir()
}

// appendFiles appends the files in a folder, whose rows have the given partition columns.
func (o *Options) appendFiles(files []string, folder string, columns []table.Constant, depth int) ([]string, error) {
	entries, err := os.ReadDir(folder)
	if depth > maxDepth {
		err = errors.New("the folders within it have no end; does a link lead back to one?")
	}
	for _, e := range entries {
		switch path := filepath.Join(folder, e.Name()); {
		case err != nil:
		case strings.HasPrefix(e.Name(), ".") || strings.HasPrefix(e.Name(), "_") && !strings.Contains(e.Name(), "="):
		case isFolder(path):
			files, err = o.appendFiles(files, path, withPartition(columns, e.Name()), depth+1)
		case !strings.HasPrefix(e.Name(), "_"):
			files = append(files, path)
			o.partitions[path] = columns
		}
	}
	return files, err
}

// withPartition adds the column that the name of a folder stands for, if it does.
func withPartition(columns []table.Constant, folder string) []table.Constant {
	unescape := func(s string) string {
		if plain, err := url.PathUnescape(s); err == nil {
			return plain
		}
		return s
	}
	name, value, found := strings.Cut(folder, "=")
	if !found || name == "" {
		return columns
	}
	value = unescape(value)
	c := table.Constant{Field: table.Field{Name: unescape(name), Kind: table.Number}, Cell: table.Cell{Kind: table.Text, Text: []byte(value)}}
	if value == nullPartition {
		c.Cell = table.Cell{Kind: table.Missing}
	} else if cell.IsMissing(value) {
		c.Cell.Kind = table.Missing
	} else if v, err := number.Parse(c.Cell.Text); err == nil && !strings.ContainsAny(value, "dD") {
		c.Cell.Kind, c.Cell.Value = table.Number, v
	}
	return append(slices.Clip(columns), c)
}

// agreeOnFiles returns any process's failure to list the files, or an error if they have found different numbers.
func agreeOnFiles(c comm.Comm, files []string, err error) error {
	if counts := comm.Gather(c, len(files)); err == nil && slices.Min(counts) > 0 && slices.Min(counts) != slices.Max(counts) {
		err = errors.New("the processes find different files; each has to see the whole of a folder")
	}
	return agree(c, err)
}
