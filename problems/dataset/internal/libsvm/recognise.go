package libsvm

import (
	"bytes"
	"regexp"

	"github.com/msbacon/msbacon-sparse/problems/dataset/internal/text"
)

// maxVotes is enough lines to outvote a few faulty ones, at no measurable cost.
const maxVotes = 16

var (
	label = regexp.MustCompile(`^([-+−]?[\d.]+([eEdD][-+]?\d+)?|(?i:[-+]?inf|nan))$`)
	// start matches a label, or several, and a first entry; or an entry that lacks its label.
	start = regexp.MustCompile(`^(([-+−]?[\w.]+([eEdD][-+]\d+)?)(,[-+]?[\d.]+)* (qid|[-+]?\d+):[^:;]*|\d+:[^:;, ]*( \d+:.*)?)$`)
)

// Vote counts the first lines of head that look like LIBSVM, and those that do not.
// A lone number is neither.
func Vote(head []byte) (yes, no int) {
	for line := range bytes.FieldsFuncSeq(head, func(r rune) bool { return r == '\n' || r == '\r' }) {
		line, _, _ = bytes.Cut(line, []byte{'#'})
		var fields [][]byte
		for f := range bytes.FieldsFuncSeq(line, text.IsSpace) {
			fields = append(fields, f)
			if len(fields) == 2 {
				break
			}
		}
		line = bytes.Join(fields, []byte{' '})
		if start.Match(line) {
			yes++
		} else if len(line) > 0 && !label.Match(line) {
			no++
		}
		if yes+no == maxVotes {
			break
		}
	}
	return yes, no
}
