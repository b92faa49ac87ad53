// Package gdf reads the General Data Format for biosignals, versions 1 and 2 (Schlögl, "GDF - A
// general dataformat for biosignals").
//
// A file has a block of 256 bytes about the recording, one for each signal, in version 2 perhaps
// some tagged fields, then data records as in EDF, and last a table of events. All is little-endian.
package gdf

import (
	"cmp"
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"strconv"
	"strings"
	"time"

	"github.com/eeglake/eeglake/ingest/format/internal/base"
	"github.com/eeglake/eeglake/ingest/format/internal/stored"
	"github.com/eeglake/eeglake/ingest/recording"
)

// Magic is what a file starts with.
const Magic = "GDF "

const blockBytes = 256

// Where the fields of the first block lie.
const (
	atSex           = 87 // version 2
	atStart         = 168
	atBirthday      = 176 // version 2
	atHeaderSize    = 184
	atRecords       = 236
	atRecordSeconds = 244
	atSignals       = 252
)

var le = binary.LittleEndian

type reader struct {
	*base.Recording
	file    recording.File
	version float64
	block   []byte

	signals       int
	dataStart     int64
	recordSeconds [2]float64 // a fraction
	eventsStart   int64      // 0 if the table cannot be found
	searched      int        // bytes looked at for padding
}

// Open reads the named file's header and events.
func Open(files recording.Opener, name string) (recording.Reader, error) {
	file, err := files(name)
	if err != nil {
		return nil, err
	}
	return base.Open(func(rec *base.Recording) error {
		r := &reader{Recording: rec, file: file}
		for _, step := range []func() error{r.readFirstBlock, r.readSignals, r.dropPadding, r.readEvents} {
			if err := step(); err != nil {
				return err
			}
		}
		return nil
	})
}

// isVersion2 goes by the layout: the drafts from 1.90 on have that of version 2.
func (r *reader) isVersion2() bool { return r.version >= 1.9 }

func (r *reader) readFirstBlock() error {
	r.block = make([]byte, min(blockBytes, r.file.Size()))
	if err := stored.ReadFull(r.file, r.block, 0); err != nil {
		return err
	}
	id := string(r.block[:min(8, len(r.block))])
	number, isGDF := strings.CutPrefix(id, Magic)
	r.version, _ = strconv.ParseFloat(strings.TrimSpace(number), 64)
	switch {
	case !isGDF || !(r.version > 0):
		return fmt.Errorf("not a GDF file: it starts with %q", id)
	case r.version >= 3:
		return fmt.Errorf("it is in %s, and only versions 1 and 2 are read; save it as GDF 2", id)
	case len(r.block) < blockBytes:
		return fmt.Errorf("the file ends inside its header, after %d bytes; copy or download it again", len(r.block))
	}
	r.Head.Format = strings.TrimSpace(id)
	r.signals = int(le.Uint16(r.block[atSignals:]))
	if r.isVersion2() {
		r.readVersion2()
	} else {
		r.readVersion1()
	}
	r.recordSeconds = [2]float64{float64(le.Uint32(r.block[atRecordSeconds:])), float64(le.Uint32(r.block[atRecordSeconds+4:]))}
	if r.version > 2.20 {
		r.recordSeconds = [2]float64{float64At(r.block[atRecordSeconds:]), 1}
	}
	if err := base.CheckSignals(r.signals); err != nil {
		return err
	}
	if r.dataStart < int64(blockBytes*(r.signals+1)) || r.dataStart > r.file.Size() {
		return fmt.Errorf("the header of %d signals gives its size as %d bytes, in a file of %d; copy or export it again",
			r.signals, r.dataStart, r.file.Size())
	}
	return nil
}

func (r *reader) readVersion1() {
	r.dataStart = int64(le.Uint64(r.block[atHeaderSize:]))
	// The start is YYYYMMDDhhmmss and hundredths, which may be blank.
	text := string(r.block[atStart:][:16])
	hundredths := cmp.Or(strings.Trim(text[14:], " \x00"), "00")
	r.Head.Start, _ = time.Parse("20060102150405.99", text[:14]+"."+hundredths)
}

func (r *reader) readVersion2() {
	r.dataStart = blockBytes * int64(le.Uint16(r.block[atHeaderSize:]))
	r.Head.Start = clockTime(r.block[atStart:])
	r.Head.Age = base.Age(clockTime(r.block[atBirthday:]), r.Head.Start)
	r.Head.Sex = [4]string{1: "male", 2: "female"}[r.block[atSex]%4]
}

// clockTime reads days since the year 0, of which the lower 32 bits are the fraction.
func clockTime(field []byte) time.Time {
	const (
		unixEpochDay = 719529
		day          = 24 * time.Hour
	)
	days := int64(le.Uint32(field[4:]))
	if days == 0 {
		return time.Time{}
	}
	within := time.Duration(float64(le.Uint32(field)) / (1 << 32) * float64(day))
	return time.Unix((days-unixEpochDay)*int64(day/time.Second), 0).UTC().Add(within.Round(time.Microsecond))
}

func float64At(field []byte) float64 { return math.Float64frombits(le.Uint64(field)) }

// countRecords keeps the whole records of a file that is cut short, or was never closed.
func (r *reader) countRecords() (int, error) {
	size := r.Samples.RecordBytes()
	whole := (r.file.Size() - r.dataStart) / size
	declared := int64(le.Uint64(r.block[atRecords:]))
	switch {
	case whole == 0:
		return 0, errors.New("the file has no complete data record; copy or download it again")
	case declared <= 0:
		r.Note("record_count", "the header does not count the records; the file holds %d", whole)
		return int(whole), nil
	case declared > whole:
		r.Note("truncated", "the file is cut short: %d of %d records are whole, and any events are lost", whole, declared)
		return int(whole), nil
	}
	r.eventsStart = r.dataStart + declared*size
	return int(declared), nil
}
