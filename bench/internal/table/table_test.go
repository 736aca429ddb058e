package table

import "testing"

func TestMarkdown(t *testing.T) {
	table := New("loss", "n")
	table.Add("ℓ∞", 12345)
	table.Add("|x|", 7)
	const want = `| loss  |     n |
| ----- | ----: |
| ℓ∞    | 12345 |
| \|x\| |     7 |
`
	if got := table.String(); got != want {
		t.Errorf("got\n%swant\n%s", got, want)
	}
}
