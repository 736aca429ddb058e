package parquet

import (
	"encoding/base64"
	"encoding/binary"
	"errors"
	"fmt"

	flatbuffers "github.com/google/flatbuffers/go"
)

// arrowKey is the entry of the footer in which pyarrow, Polars and other users of Arrow keep their own schema. It
// holds an IPC message in base64. Arrow's Message.fbs and Schema.fbs define the numbers in this file.
const arrowKey = "ARROW:schema"

// A FlatBuffers table finds its kth member at slot 4 + 2k. A union takes two slots, its tag and its value.
const (
	messageHeaderTag, messageHeader = 6, 8
	schemaFields                    = 6
	fieldName, fieldMetadata        = 4, 16
	fieldTypeTag, fieldType         = 8, 10
	pairKey, pairValue              = 4, 6
	durationUnit                    = 4
)

const (
	continuation = 0xffffffff // precedes the length of a message, since Arrow 0.15
	schemaTag    = 1
	durationTag  = 18
	millisecond  = 1 // the default unit
)

// ticksPerSecond is indexed by Arrow's TimeUnit.
var ticksPerSecond = [...]int64{1, 1e3, 1e6, 1e9}

// ticks describes a column that Parquet stores as plain 64-bit integers, although they count some unit of time.
type ticks struct {
	typeName  string
	perSecond int64 // 0 if the ticks do not measure a length of time
}

// arrowTicks returns, by name, the columns of an Arrow schema whose unit Parquet's own types do not record.
func arrowTicks(encoded string) (columns map[string]ticks, err error) {
	defer func() {
		// The FlatBuffers library panics on an offset that leads outside the message.
		if p := recover(); p != nil {
			columns = nil
			err = fmt.Errorf("%v", p)
		}
	}()
	schema, err := arrowSchema(encoded)
	if err != nil {
		return nil, err
	}
	columns = map[string]ticks{}
	for _, field := range tablesAt(schema, schemaFields) {
		name := stringAt(field, fieldName)
		switch {
		case field.GetByteSlot(fieldTypeTag, 0) == durationTag:
			unit := tableAt(field, fieldType).GetInt16Slot(durationUnit, millisecond)
			columns[name] = ticks{typeName: "duration", perSecond: ticksPerSecond[unit]}
		case extensionName(field) == "pandas.period":
			columns[name] = ticks{typeName: "period"}
		}
	}
	return columns, nil
}

// arrowSchema unwraps the schema from its message.
func arrowSchema(encoded string) (*flatbuffers.Table, error) {
	raw, err := base64.StdEncoding.DecodeString(encoded)
	if err != nil {
		return nil, err
	}
	if binary.LittleEndian.Uint32(raw) == continuation {
		raw = raw[4:]
	}
	raw = raw[4:] // This skips the length.
	message := &flatbuffers.Table{Bytes: raw, Pos: flatbuffers.GetUOffsetT(raw)}
	if message.GetByteSlot(messageHeaderTag, 0) != schemaTag {
		return nil, errors.New("the message is not a schema")
	}
	return tableAt(message, messageHeader), nil
}

// extensionName returns the name of a field's extension type, if it has one.
func extensionName(field *flatbuffers.Table) string {
	for _, pair := range tablesAt(field, fieldMetadata) {
		if stringAt(pair, pairKey) == "ARROW:extension:name" {
			return stringAt(pair, pairValue)
		}
	}
	return ""
}

// tableAt returns a member that is a table. It has to be present.
func tableAt(t *flatbuffers.Table, slot flatbuffers.VOffsetT) *flatbuffers.Table {
	member := new(flatbuffers.Table)
	t.Union(member, flatbuffers.UOffsetT(t.Offset(slot)))
	return member
}

// tablesAt returns a member that is a vector of tables, or nil if it is absent.
func tablesAt(t *flatbuffers.Table, slot flatbuffers.VOffsetT) (members []*flatbuffers.Table) {
	offset := flatbuffers.UOffsetT(t.Offset(slot))
	if offset == 0 {
		return nil
	}
	at := t.Vector(offset)
	for range t.VectorLen(offset) {
		members = append(members, &flatbuffers.Table{Bytes: t.Bytes, Pos: t.Indirect(at)})
		at += flatbuffers.SizeUOffsetT
	}
	return members
}

// stringAt returns a member that is a string, or "" if it is absent.
func stringAt(t *flatbuffers.Table, slot flatbuffers.VOffsetT) string {
	offset := flatbuffers.UOffsetT(t.Offset(slot))
	if offset == 0 {
		return ""
	}
	return t.String(t.Pos + offset)
}
