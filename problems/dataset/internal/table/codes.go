package table

import (
	"math"
	"sync"

	"github.com/msbacon/msbacon-sparse/internal/schema/cell"
)

// Codes keeps the spelling of the targets that are written as identifiers, such as 007 or a number of 64 bits, until
// the table is complete. Meanwhile such a target is a NaN whose payload is the position of its spelling, so that it
// goes with its row wherever rows are cut or joined. No other target is a NaN. Codes is safe for concurrent use.
type Codes struct {
	// Limit is the most spellings to keep. With more than that, the targets are just numbers.
	Limit int
	// Fractions also keeps the spelling of a number such as 3.10, whose last zero may tell it from 3.1.
	Fractions bool

	mu        sync.Mutex
	positions map[string]int
	codes     []code
	exceeded  bool
}

type code struct {
	text  string
	value float64
}

// quietNaN has the bits of a NaN with the payload 0.
const quietNaN = 0x7ff8 << 48

// Keeps reports whether the spelling of a target with the given value is to be kept.
func (c *Codes) Keeps(text []byte, value float64) bool {
	return cell.IsCode(text, value) || c.Fractions && cell.IsPaddedFraction(text, value)
}

// encode returns what stands for a target with the given spelling and value.
func (c *Codes) encode(text []byte, value float64) float64 {
	c.mu.Lock()
	defer c.mu.Unlock()
	position, known := c.positions[string(text)]
	if !known && len(c.codes) >= c.Limit {
		c.exceeded = true
		return value
	}
	if !known {
		if c.positions == nil {
			c.positions = map[string]int{}
		}
		position = len(c.codes)
		c.codes = append(c.codes, code{string(text), value})
		c.positions[c.codes[position].text] = position
	}
	return math.Float64frombits(quietNaN | uint64(position))
}

// Decode puts the numbers back into y. It returns the spelling of each target that is a code and "" for the others,
// or nil if there is no code or there are too many.
func (c *Codes) Decode(y []float64) (spellings []string) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if len(c.codes) == 0 {
		return nil
	}
	for i, v := range y {
		if !math.IsNaN(v) {
			continue
		}
		code := c.codes[math.Float64bits(v)&^quietNaN]
		y[i] = code.value
		if c.exceeded {
			continue
		}
		if spellings == nil {
			spellings = make([]string, len(y))
		}
		spellings[i] = code.text
	}
	return spellings
}
