package libsvm

import (
	"github.com/msbacon/msbacon-sparse/problems/dataset/internal/number"
	"github.com/msbacon/msbacon-sparse/problems/dataset/internal/text"
)

// plainEntries takes entries of the usual form (one space, an ascending index of up
// to eight digits, a short value), and leaves anything else, every fault included,
// to its caller. Its loops call nothing, so that their state stays in registers.
func (p *parser) plainEntries(i int) int {
	if p.Values == nil {
		return p.ones(i)
	}
	return p.shortValues(i)
}

// ones takes entries whose value is written "1". Here and below, the window w and the
// masks on its indices leave one bounds check an entry.
func (p *parser) ones(i int) int {
	b, indices, k, next := p.text, p.Indices, p.Used.Entries, p.next
	for uint(k) < uint(len(indices)) {
		w := (*[number.Padding]byte)(b[i : i+number.Padding])
		j, n := number.Digits(w[1:])
		n &= 15
		if w[0] != ' ' || n == 0 || j < next || w[n+1] != ':' || w[n+2] != '1' || !text.IsEnd(w[n+3]) {
			break
		}
		indices[k] = int32(j) - 1
		i += n + 3
		k++
		next = j + 1
	}
	p.Used.Entries = k
	p.next = next
	return i
}

// shortValues takes entries whose value is a digit and up to seven decimals, as
// counts and scaled features are.
func (p *parser) shortValues(i int) int {
	b, indices, k, next := p.text, p.Indices, p.Used.Entries, p.next
	values := p.Values[:len(indices)]
	for uint(k) < uint(len(indices)) {
		w := (*[number.Padding]byte)(b[i : i+number.Padding])
		j, n := number.Digits(w[1:])
		n &= 15
		digit := w[n+2] - '0'
		if w[0] != ' ' || n == 0 || j < next || w[n+1] != ':' || digit > 9 {
			break
		}
		if w[n+3] == '.' {
			fraction, places := number.Digits(w[n+4 : n+12])
			n += 1 + places
			if places == 8 || !text.IsEnd(w[(n+3)&31]) {
				break
			}
			values[k] = number.Decimal(uint64(digit), fraction, places)
		} else if text.IsEnd(w[n+3]) {
			values[k] = float64(digit)
		} else {
			break
		}
		indices[k] = int32(j) - 1
		i += n + 3
		k++
		next = j + 1
	}
	p.Used.Entries = k
	p.next = next
	return i
}

// otherValues is as plainEntries, for any ordinary number. The rest of the row is
// likely to need it too, so it goes on until a single digit suggests otherwise.
func (p *parser) otherValues(i int) int {
	b, indices, k, next := p.text, p.Indices, p.Used.Entries, p.next
	for uint(k) < uint(len(indices)) && b[i] == ' ' {
		j, n := number.Digits(b[i+1 : i+9])
		if n == 0 || j < next || b[i+n+1] != ':' {
			break
		}
		start := i + n + 2
		v, end, ok := number.Float(b, start)
		if !ok || !text.IsEnd(b[end]) {
			break
		}
		p.SetValue(k, v)
		indices[k] = int32(j) - 1
		i = end
		k++
		next = j + 1
		if end == start+1 {
			break
		}
	}
	p.Used.Entries = k
	p.next = next
	return i
}
