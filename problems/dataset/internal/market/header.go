package market

import (
	"errors"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"

	"github.com/msbacon/msbacon-sparse/problems/dataset/internal/block"
	"github.com/msbacon/msbacon-sparse/problems/dataset/internal/text"
)

// header is what the banner and the size line declare.
type header struct {
	vector  bool // entries have no column index
	array   bool
	pattern bool
	mirror  float64 // the factor from an entry to its transposed twin; 0 if it has none

	rows, cols int
	entries    int64 // the lines of data that follow
	// line is the line that gives the sizes.
	line int
}

func readHeader(src *text.Source) (*header, error) {
	h := new(header)
	banner := true
	for {
		line, err := src.Line()
		if err == io.EOF {
			return nil, &text.Error{Line: src.Lines(), Err: errors.New("the file ends before the line that gives its size")}
		} else if err != nil {
			return nil, err
		}
		words := strings.FieldsFunc(line, text.IsSpace)
		switch {
		case len(words) == 0:
		case banner:
			banner = false
			err = h.parseBanner(words)
		case !isComment(words[0][0]):
			err = h.parseSizes(words)
			h.line = src.Lines()
		}
		if err != nil {
			return nil, &text.Error{Line: src.Lines(), Err: err}
		} else if h.line > 0 {
			return h, nil
		}
	}
}

func isComment(c byte) bool { return c == '%' || c == '#' }

func (h *header) parseBanner(words []string) error {
	for k := range words {
		words[k] = strings.ToLower(words[k])
	}
	if len(words) < 5 || strings.TrimLeft(words[0], "%") != "matrixmarket" {
		return errors.New(`expected a banner such as "%%MatrixMarket matrix coordinate real general"`)
	}
	if len(words) > 5 {
		return fmt.Errorf("the banner goes on after its five words, with %s; a comment needs a line of its own", text.Quote(words[5]))
	}
	object, layout, field, symmetry := words[1], words[2], words[3], words[4]
	if field == "complex" {
		return errors.New("complex matrices are not supported")
	}
	for k, w := range []struct {
		name    string
		choices []string
	}{
		{"object", []string{"matrix", "vector"}},
		{"format", []string{"coordinate", "array"}},
		{"field", []string{"real", "double", "integer", "unsigned-integer", "pattern"}},
		{"symmetry", []string{"general", "symmetric", "skew-symmetric", "hermitian"}},
	} {
		if !slices.Contains(w.choices, words[k+1]) {
			return fmt.Errorf("%s %s is not one of %s", w.name, text.Quote(words[k+1]), strings.Join(w.choices, ", "))
		}
	}
	h.vector = object == "vector"
	h.array = layout == "array"
	h.pattern = field == "pattern"
	switch symmetry {
	case "symmetric", "hermitian":
		h.mirror = 1
	case "skew-symmetric":
		h.mirror = -1
	}
	if h.vector && h.mirror != 0 {
		return fmt.Errorf("a vector cannot be %s", symmetry)
	} else if h.array && h.pattern {
		return errors.New("an array cannot be a pattern")
	}
	return nil
}

func (h *header) parseSizes(words []string) error {
	names, sizes := []string{"rows"}, []*int64{new(int64)}
	rows, cols := sizes[0], new(int64(1))
	if !h.vector {
		names = append(names, "columns")
		sizes = append(sizes, cols)
	}
	if !h.array {
		names = append(names, "entries")
		sizes = append(sizes, &h.entries)
	}
	if len(words) != len(names) {
		return fmt.Errorf("expected the size as %q, found %s", strings.Join(names, " "), text.Quote(strings.Join(words, " ")))
	}
	for k, word := range words {
		n, err := strconv.ParseInt(word, 10, 64)
		if err != nil || n < 0 {
			return fmt.Errorf("%s is not a possible number of %s", text.Quote(word), names[k])
		}
		*sizes[k] = n
	}
	m, n := *rows, *cols
	switch {
	case max(m, n) > block.MaxDim:
		return fmt.Errorf("size %d × %d is above the limit of %d rows or columns", m, n, block.MaxDim)
	case h.mirror != 0 && m != n:
		return fmt.Errorf("a matrix with symmetry must be square, not %d × %d", m, n)
	case h.array && h.mirror != 0:
		h.entries = n * (n + int64(h.mirror)) / 2 // a skew array leaves out its diagonal
	case h.array:
		h.entries = m * n
	}
	h.rows = int(m)
	h.cols = int(n)
	return nil
}
