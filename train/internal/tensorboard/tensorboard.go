// Package tensorboard writes event files with scalars, which TensorBoard plots.
package tensorboard

import (
	"encoding/binary"
	"hash/crc32"
	"math"
	"math/bits"
	"time"

	"google.golang.org/protobuf/encoding/protowire"
)

// The field numbers of the messages Event, SessionLog, Summary and Summary.Value.
const (
	eventTime    = 1
	eventStep    = 2
	eventVersion = 3
	eventSummary = 5
	eventSession = 7
	sessionState = 1
	summaryValue = 1
	valueTag     = 1
	valueNumber  = 2
)

// Start returns the beginning of a file. It tells a reader to forget the run's earlier files.
func Start(at time.Time) []byte {
	const started = 1
	file := appendRecord(nil, appendBytes(event(at), eventVersion, []byte("brain.Event:2")))
	session := protowire.AppendVarint(protowire.AppendTag(nil, sessionState, protowire.VarintType), started)
	return appendRecord(file, appendBytes(event(at), eventSession, session))
}

// AppendScalar adds one point of the curve named tag.
func AppendScalar(file []byte, at time.Time, step int, tag string, number float64) []byte {
	value := protowire.AppendTag(appendBytes(nil, valueTag, []byte(tag)), valueNumber, protowire.Fixed32Type)
	value = protowire.AppendFixed32(value, math.Float32bits(float32(number)))
	message := protowire.AppendVarint(protowire.AppendTag(event(at), eventStep, protowire.VarintType), uint64(step))
	return appendRecord(file, appendBytes(message, eventSummary, appendBytes(nil, summaryValue, value)))
}

func event(at time.Time) []byte {
	seconds := float64(at.UnixMilli()) / 1000
	return protowire.AppendFixed64(protowire.AppendTag(nil, eventTime, protowire.Fixed64Type), math.Float64bits(seconds))
}

func appendBytes(message []byte, field protowire.Number, content []byte) []byte {
	return protowire.AppendBytes(protowire.AppendTag(message, field, protowire.BytesType), content)
}

// appendRecord frames a message as a TFRecord: its length and then itself, each with a checksum.
func appendRecord(file, message []byte) []byte {
	for _, part := range [][]byte{binary.LittleEndian.AppendUint64(nil, uint64(len(message))), message} {
		sum := crc32.Checksum(part, crc32.MakeTable(crc32.Castagnoli))
		file = binary.LittleEndian.AppendUint32(append(file, part...), bits.RotateLeft32(sum, -15)+0xa282ead8)
	}
	return file
}
