package catalog

import (
	"cmp"
	"context"
)

// State is the columns of [File] by which ingest tells whether a source file needs work. A job
// holds one for each file of a corpus, so it leaves out the lists and maps.
type State struct {
	RecordingID    string  `json:"recording_id" parquet:"recording_id"`
	SubjectID      string  `json:"subject_id" parquet:"subject_id"`
	SessionID      string  `json:"session_id" parquet:"session_id"`
	Split          string  `json:"split" parquet:"split"`
	Path           string  `json:"path" parquet:"path"`
	Size           int64   `json:"size" parquet:"size"`
	Stamp          string  `json:"stamp" parquet:"stamp"`
	SidecarStamp   string  `json:"sidecar_stamp" parquet:"sidecar_stamp"`
	MetadataDigest string  `json:"metadata_digest" parquet:"metadata_digest"`
	Checksum       string  `json:"checksum" parquet:"checksum"`
	Fingerprint    string  `json:"fingerprint" parquet:"fingerprint"`
	ReadWith       string  `json:"read_with" parquet:"read_with"`
	Reading        int32   `json:"reading" parquet:"reading,optional"`
	Outcome        Outcome `json:"outcome" parquet:"outcome"`
	Reason         string  `json:"reason" parquet:"reason"`
	Detail         string  `json:"detail" parquet:"detail"`
	WindowsKept    int64   `json:"windows_kept" parquet:"windows_kept"`
	Background
}

// State returns those columns of f.
func (f *File) State() *State {
	return &State{
		f.RecordingID, f.SubjectID, f.SessionID, f.Split, f.Path, f.Size, f.Stamp, f.SidecarStamp,
		f.MetadataDigest, f.Checksum, f.Fingerprint, f.ReadWith, f.Reading, f.Outcome, f.Reason, f.Detail, f.WindowsKept,
		f.Background,
	}
}

// States returns the states of all source files, by [File.Key].
func (c *Catalog) States(ctx context.Context) (map[string]*State, error) {
	states := map[string]*State{}
	for _, p := range c.manifest.Files {
		rows, err := readPart[State](ctx, c.folder(), p, nil)
		if err != nil {
			return nil, err
		}
		for i := range rows {
			states[cmp.Or(rows[i].RecordingID, rows[i].Path)] = &rows[i]
		}
	}
	return states, nil
}
