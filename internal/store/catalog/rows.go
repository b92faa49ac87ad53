package catalog

import (
	"cmp"

	"github.com/eeglake/eeglake/internal/store/shardfile"
)

// Outcome says what became of a source file.
type Outcome string

// The outcomes.
const (
	OK      Outcome = "ok"
	Skipped Outcome = "skipped"
	Failed  Outcome = "failed"
)

// File is the catalog's row for a source file.
type File struct {
	shardfile.Identity // RecordingID is empty where the file got none, as for a duplicate

	OfficialSplit bool `json:"official_split" parquet:"official_split"` // Split is the corpus's own

	Path           string `json:"path" parquet:"path"` // a full path or URL
	Size           int64  `json:"size" parquet:"size"`
	Stamp          string `json:"stamp" parquet:"stamp"`                     // changes when the file is rewritten
	SidecarStamp   string `json:"sidecar_stamp" parquet:"sidecar_stamp"`     // the same for its label files
	MetadataDigest string `json:"metadata_digest" parquet:"metadata_digest"` // of what those files say about it
	Checksum       string `json:"checksum" parquet:"checksum"`               // of the file's bytes
	Fingerprint    string `json:"fingerprint" parquet:"fingerprint"`         // of its samples, whatever the header says
	ReadWith       string `json:"read_with" parquet:"read_with,dict"`        // the corpus options as JSON, if any
	// Reading is the edition of the rules by which its names, labels and joins were understood. It is 0 for the first.
	Reading int32 `json:"reading" parquet:"reading,optional"`

	Background

	Outcome Outcome  `json:"outcome" parquet:"outcome,dict"`
	Reason  string   `json:"reason" parquet:"reason,dict"` // a fixed word to count by; empty for OK
	Detail  string   `json:"detail" parquet:"detail"`
	Repairs []Repair `json:"repairs" parquet:"repairs,list"`

	SourceRate      float64  `json:"source_rate" parquet:"source_rate"` // Hz
	MissingChannels []string `json:"missing_channels" parquet:"missing_channels,list"`
	BadChannels     []string `json:"bad_channels" parquet:"bad_channels,list"`
	ClippedSamples  int64    `json:"clipped_samples" parquet:"clipped_samples"`
	Account
}

// Key tells files apart: a dataset has one row for each key.
func (f *File) Key() string { return cmp.Or(f.RecordingID, f.Path) }

// Repair is a departure of a file from the standard or the recipe, and what was made of it.
type Repair struct {
	Kind   string `json:"kind" parquet:"kind"`
	Detail string `json:"detail" parquet:"detail"`
}

// Account says where a recording went. The maps of what was dropped go by reason.
type Account struct {
	SecondsRead    float64            `json:"seconds_read" parquet:"seconds_read"`
	SecondsKept    float64            `json:"seconds_kept" parquet:"seconds_kept"`
	SecondsDropped map[string]float64 `json:"seconds_dropped" parquet:"seconds_dropped"`
	WindowsKept    int64              `json:"windows_kept" parquet:"windows_kept"`
	WindowsDropped map[string]int64   `json:"windows_dropped" parquet:"windows_dropped"`
	Labels         map[string]int64   `json:"labels" parquet:"labels"` // of the windows kept
}

// Event is an annotation of a recording. Times are seconds from its start.
type Event struct {
	RecordingID string  `json:"recording_id" parquet:"recording_id,dict"`
	Start       float64 `json:"start_s" parquet:"start_s"`
	Duration    float64 `json:"duration_s" parquet:"duration_s"`
	Label       string  `json:"label" parquet:"label,dict"`
	Channel     string  `json:"channel" parquet:"channel,optional,dict"` // empty for all channels
}

// Profile describes a sample of a recording's raw signal, in bins that are the same for all.
type Profile struct {
	RecordingID string    `json:"recording_id" parquet:"recording_id"`
	Histogram   []float32 `json:"histogram" parquet:"histogram,list"`
	Spectrum    []float32 `json:"spectrum" parquet:"spectrum,list"`
}
