package parquet

import (
	"encoding/binary"
	"math"
	"strconv"

	pq "github.com/parquet-go/parquet-go"
	"github.com/parquet-go/parquet-go/format"

	"github.com/msbacon/msbacon-sparse/internal/schema/cell"
	"github.com/msbacon/msbacon-sparse/problems/dataset/internal/numpy"
	"github.com/msbacon/msbacon-sparse/problems/dataset/internal/table"
)

// A converter turns a value that is not null into a cell.
type converter func(pq.Value) table.Cell

// converterOf returns how to read the values of a type, or nil.
func converterOf(t pq.Type) (table.Kind, converter) {
	signed := true
	switch l := logicalType(t).(type) {
	case nil, *format.StringType, *format.EnumType:
	case *format.IntType:
		signed = l.IsSigned
	case *format.NullType:
		return table.Missing, func(pq.Value) table.Cell { return table.Cell{Kind: table.Missing} }
	case *format.DecimalType:
		return table.Number, decimal(l.Scale)
	case *format.Float16Type:
		return table.Number, func(v pq.Value) table.Cell { return number(numpy.Half(binary.LittleEndian.Uint16(v.ByteArray()))) }
	case *format.DateType:
		return table.Date, func(v pq.Value) table.Cell { return table.Cell{Kind: table.Date, Value: float64(v.Int32())} }
	case *format.TimestampType:
		return table.Date, timestamp(l.Unit)
	default:
		return table.Number, nil
	}
	switch t.Kind() {
	case pq.Boolean:
		return table.Number, func(v pq.Value) table.Cell {
			return table.Cell{Kind: table.Boolean, Value: float64(v.Byte()), Text: truths[v.Byte()&1]}
		}
	case pq.Int96:
		return table.Date, julian
	case pq.Int32, pq.Int64:
		return table.Number, integer(signed)
	case pq.Float:
		return table.Number, func(v pq.Value) table.Cell { return number(float64(v.Float())) }
	case pq.Double:
		return table.Number, func(v pq.Value) table.Cell { return number(v.Double()) }
	case pq.ByteArray: // older writers do not mark strings as such
		return table.Text, text
	}
	return table.Number, nil
}

// logicalType returns the annotation of a type, or nil.
func logicalType(t pq.Type) format.LogicalTypeValue {
	if l := t.LogicalType(); l != nil {
		return l.Value
	}
	return nil
}

var truths = [2][]byte{[]byte("false"), []byte("true")}

// days converts a count of the given fractions of a second.
func days(count, perSecond int64) float64 {
	return (float64(count/perSecond) + float64(count%perSecond)/float64(perSecond)) / cell.SecondsPerDay
}

func timestamp(unit format.TimeUnit) converter {
	perSecond := int64(1e9)
	switch unit.Value.(type) {
	case *format.MilliSeconds:
		perSecond = 1e3
	case *format.MicroSeconds:
		perSecond = 1e6
	}
	return func(v pq.Value) table.Cell { return table.Cell{Kind: table.Date, Value: days(v.Int64(), perSecond)} }
}

// julian reads the timestamp of Spark and Impala: the nanoseconds of a day, and its Julian number.
func julian(v pq.Value) table.Cell {
	const epoch = 2440588
	words := v.Int96()
	return table.Cell{Kind: table.Date, Value: float64(int64(words[2])-epoch) + days(int64(words[1])<<32|int64(words[0]), 1e9)}
}

func number(v float64) table.Cell { return table.Cell{Kind: table.Number, Value: v} }

// text takes an empty string as missing, as it is in a CSV file.
func text(v pq.Value) table.Cell {
	if len(v.ByteArray()) == 0 {
		return table.Cell{Kind: table.Missing}
	}
	return table.Cell{Kind: table.Text, Text: v.ByteArray()}
}

// integer keeps the digits of what a float64 would round, so that long identifiers
// remain distinct as categories.
func integer(signed bool) converter {
	const exact = 1 << 53
	return func(v pq.Value) table.Cell {
		var c table.Cell
		switch {
		case v.Kind() == pq.Int32 && signed:
			c = number(float64(v.Int32()))
		case v.Kind() == pq.Int32:
			c = number(float64(v.Uint32()))
		case signed:
			c = number(float64(v.Int64()))
			if math.Abs(c.Value) >= exact {
				c.Text = strconv.AppendInt(nil, v.Int64(), 10)
			}
		default:
			c = number(float64(v.Uint64()))
			if c.Value >= exact {
				c.Text = strconv.AppendUint(nil, v.Uint64(), 10)
			}
		}
		return c
	}
}
