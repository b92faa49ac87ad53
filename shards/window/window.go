// Package window defines a window of EEG as a dataset stores it: its columns, its key, and the
// layout of its signal.
//
// A signal is channels × samples, channel after channel, in the unit that the recipe's scaler gave
// it. Package shards, which reads datasets, has aliases of these types.
package window

import (
	"cmp"
	"fmt"
	"time"

	"github.com/eeglake/eeglake/internal/fault"
)

// Identity holds the columns that are the same for all windows of a recording.
type Identity struct {
	Corpus      string   `json:"corpus" parquet:"corpus,dict"`
	RecordingID string   `json:"recording_id" parquet:"recording_id"`
	SubjectID   string   `json:"subject_id" parquet:"subject_id"`
	SessionID   string   `json:"session_id" parquet:"session_id"`
	Split       string   `json:"split" parquet:"split,dict"`
	Age         *float64 `json:"age" parquet:"age,optional"`      // years; nil if unknown
	Sex         string   `json:"sex" parquet:"sex,optional,dict"` // empty if unknown
}

// Window holds all columns of a window but its signal. Its slices have an element for each of its
// channels and, in a batch, for each channel of padding after those.
type Window struct {
	WindowID string // see [ID]
	Identity
	StartSeconds  float64   // from the start of the recording
	StartTime     time.Time // zero if the file has no valid date
	Label         string    // empty if there is none
	ChannelMask   []bool    // false where the recording lacks the channel
	Offset, Scale []float32 // µV = signal × Scale + Offset
	Quality       Quality
	Checksum      int64 // XXH3-64 of the signal as stored; set by the writer

	Channels *ChannelSet `json:"-"` // without any padding
	// Attributes holds the recording's values of the [Layout.Attributes], without those that are
	// unknown. Windows share it, so do not change it.
	Attributes map[string]any `json:",omitempty"`
}

// Quality holds a window's qc_ columns.
type Quality struct {
	PeakToPeak []float32 // µV, before filtering
	MaxAbs     []float32 // µV, after filtering
	Saturated  []float32 // share of the samples that are at the amplifier's limits
	LineNoise  []float32 // power at the mains frequency, as a ratio
	Flat       []bool
	BadChannel []bool
	Amplitude  float32 // the largest MaxAbs
	Outlier    bool
	OK         bool  // nothing is flat, saturated or outlying
	Clipped    int32 // samples changed by the outlier policy or by float16's range
}

// DamageError reports a shard that is missing, or does not hold what was committed.
type DamageError struct {
	Shard   string // its URL
	Cause   string
	Dataset string // the name of the dataset that it belongs to
}

func (e *DamageError) Error() string {
	return fmt.Sprintf("the shard %s is damaged: %s; run `eeglake verify %s --repair`, and ingest again",
		e.Shard, e.Cause, cmp.Or(e.Dataset, "DATASET"))
}

// FaultKind returns "damaged", the kind under which the program reports the error.
func (*DamageError) FaultKind() fault.Kind { return fault.Damaged }
