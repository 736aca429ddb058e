package text

import (
	"fmt"
	"strconv"
	"unicode/utf8"

	"github.com/msbacon/msbacon-sparse/internal/schema/cell"
	"github.com/msbacon/msbacon-sparse/problems/dataset/internal/number"
)

// maxQuoted is the most bytes of a field that a message repeats.
const maxQuoted = 40

// IsSpace reports whether r separates fields. Beside white space, that is true of the
// byte-order marks inside joined files and of the mark that ends a DOS file.
func IsSpace(r rune) bool { return cell.IsSpace(r) }

// IsEnd reports whether c is one of the usual bytes that end a field.
func IsEnd(c byte) bool { return c == ' ' || c == '\n' || c == '\t' }

// Skip returns the position in a chunk of the first field at or after b[i], or of
// the end of the line.
func Skip(b []byte, i int) int {
	if c := b[i]; c == '\n' || c-'!' < utf8.RuneSelf-'!' {
		return i
	}
	return skip(b, i)
}

func skip(b []byte, i int) int {
	for b[i] == ' ' {
		i++
	}
	for b[i] != '\n' {
		r, size := utf8.DecodeRune(b[i:])
		if !IsSpace(r) {
			break
		}
		i += size
	}
	return i
}

// Field returns the field of a chunk that starts at b[i]. A '#' ends it too.
func Field(b []byte, i int) []byte {
	for end := i; ; {
		r, size := utf8.DecodeRune(b[end:])
		if r == '#' || IsSpace(r) {
			return b[i:end]
		}
		end += size
	}
}

// Float converts the field of a chunk that starts at b[i], and returns its end.
// An error calls the field by the given name.
func Float(b []byte, i int, name string) (value float64, end int, err error) {
	if value, end, ok := number.Float(b, i); ok && IsEnd(b[end]) {
		return value, end, nil
	}
	field := Field(b, i)
	if len(field) == 0 {
		return 0, i, fmt.Errorf("the %s is missing", name)
	}
	value, err = number.Parse(field)
	if err != nil {
		return 0, i, fmt.Errorf("%s %s %w", name, Quote(field), err)
	}
	return value, i + len(field), nil
}

// Quote returns the start of a field, safe to print.
func Quote[T string | []byte](field T) string {
	if len(field) > maxQuoted {
		return strconv.Quote(string(field[:maxQuoted])) + "..."
	}
	return strconv.Quote(string(field))
}
