package events

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"path"
	"strconv"
	"strings"
	"time"

	"github.com/eeglake/eeglake/edf"
	"github.com/eeglake/eeglake/featurestore"
	"github.com/eeglake/eeglake/featurestore/frame"
	"github.com/eeglake/eeglake/internal/fault"
	"github.com/eeglake/eeglake/internal/store/bucket"
	"github.com/eeglake/eeglake/internal/text/csvout"
)

// Table returns events as rows, which package export writes as CSV, Parquet or Arrow.
func Table(events []Event) frame.Frame {
	n := len(events)
	recordings := frame.NewStrings(featurestore.RecordingID, make([]string, n))
	subjects := frame.NewStrings(featurestore.SubjectID, make([]string, n))
	onsets := frame.NewFloats("onset", make([]float64, n))
	durations := frame.NewFloats("duration", make([]float64, n))
	labels := frame.NewStrings(featurestore.Label, make([]string, n))
	scores := frame.NewFloats(featurestore.ScoreColumn, make([]float64, n))
	windows := frame.NewInts("windows", make([]int64, n))
	for i, e := range events {
		recordings.Strings[i] = e.RecordingID
		subjects.Strings[i] = e.SubjectID
		onsets.Floats[i] = e.Onset
		durations.Floats[i] = e.Duration
		labels.Strings[i] = e.Label
		windows.Ints[i] = int64(e.Windows)
		if e.SubjectID == "" {
			subjects.SetNull(i)
		}
		if math.IsNaN(e.Score) {
			scores.SetNull(i)
		} else {
			scores.Floats[i] = e.Score
		}
	}
	return frame.Frame{recordings, subjects, onsets, durations, labels, scores, windows}
}

// A Format is a kind of file that holds the events of one recording.
type Format string

// The formats, which are named as their files end.
const (
	BIDS Format = "tsv" // onset, duration, trial_type and score
	EDF  Format = "edf" // an EDF+ file with annotations and no signals
)

// Write stores events at a path or an S3 URL, and returns the files that it wrote. A location that
// ends as the format's files do takes the events of one recording, and is replaced. Any other is a
// folder, which has to be new or empty, and gets a file for each recording that has events.
func Write(ctx context.Context, location string, format Format, events []Event) ([]string, error) {
	encode := map[Format]func([]Event) ([]byte, error){BIDS: encodeBIDS, EDF: encodeEDF}[format]
	if encode == nil {
		return nil, fault.Errorf(fault.Invalid, "events cannot be written as %q; choose %s or %s", format, BIDS, EDF)
	}
	folder, files, err := placeFiles(ctx, location, format, events)
	if err != nil {
		return nil, err
	}
	contents := make([][]byte, len(files))
	for i, f := range files {
		if contents[i], err = encode(f.events); err != nil {
			return nil, fault.Errorf(fault.BadInput, "cannot write %s: %w", folder.URL(f.key), err)
		}
	}
	written := []string{}
	for i, f := range files {
		if err := folder.Put(ctx, f.key, contents[i]); err != nil {
			return written, err
		}
		written = append(written, folder.URL(f.key))
	}
	return written, nil
}

type file struct {
	key    string
	events []Event
}

func placeFiles(ctx context.Context, location string, format Format, events []Event) (bucket.Bucket, []file, error) {
	files := fileForEachRecording(events, format)
	if !strings.EqualFold(path.Ext(location), "."+string(format)) {
		folder, err := bucket.Open(ctx, location)
		if err != nil {
			return folder, nil, err
		}
		for info, err := range folder.List(ctx, "") {
			// An earlier file would stay for a recording that has no events any more.
			return folder, nil, cmp.Or(err,
				fault.Errorf(fault.Exists, "%s is not empty (it has %s); write to a new folder", location, info.Key))
		}
		return folder, files, nil
	}
	if len(files) > 1 {
		return bucket.Bucket{}, nil, fault.Errorf(fault.Mismatch,
			"the events lie in %d recordings, such as %s, and a .%s file belongs to one; choose it with %s, "+
				"or give a folder and %s %s for a file each",
			len(files), events[0].RecordingID, format, fault.Option("recording"), fault.Option("format"), format)
	}
	folder, key, err := bucket.OpenFile(ctx, location)
	if err == nil && format == EDF {
		err = checkHoldsNoSignals(ctx, folder, key)
	}
	return folder, []file{{key, events}}, err
}

// fileForEachRecording names files after their recordings, as in eegmmidb/S001R02_events.tsv.
func fileForEachRecording(events []Event, format Format) []file {
	var files []file
	places := map[string]int{}
	taken := map[string]bool{}
	for _, e := range events {
		if _, known := places[e.RecordingID]; !known {
			stem := strings.TrimSuffix(strings.TrimSuffix(e.RecordingID, path.Ext(e.RecordingID)), "_eeg")
			for whole := e.RecordingID; taken[strings.ToLower(stem)]; whole += "_" {
				stem = whole
			}
			taken[strings.ToLower(stem)] = true
			places[e.RecordingID] = len(files)
			// An imported id may be any text, and must not lead out of the folder.
			files = append(files, file{key: path.Clean("/" + stem + "_events." + string(format))[1:]})
		}
		f := &files[places[e.RecordingID]]
		f.events = append(f.events, e)
	}
	return files
}

// checkHoldsNoSignals keeps annotations from replacing the recording that they are about.
func checkHoldsNoSignals(ctx context.Context, folder bucket.Bucket, key string) error {
	src, err := folder.Open(ctx, key)
	if errors.Is(err, bucket.ErrNotFound) {
		return nil
	}
	if err != nil {
		return err
	}
	defer src.Close()
	if existing, err := edf.NewReader(src, src.Size()); src.Size() == 0 || err == nil && len(existing.Signals) == 0 {
		return nil
	}
	return fault.Errorf(fault.Exists, "%s holds more than annotations, and would be replaced; give the events another name",
		folder.URL(key))
}

func encodeBIDS(events []Event) ([]byte, error) {
	number := func(x float64) string {
		if math.IsNaN(x) {
			return "n/a"
		}
		return strconv.FormatFloat(x, 'f', -1, 64)
	}
	text := []byte("onset\tduration\ttrial_type\tscore\n")
	for _, e := range events {
		text = fmt.Appendf(text, "%s\t%s\t%s\t%s\n", number(e.Onset), number(e.Duration), csvout.TabCell(e.Label),
			number(e.Score))
	}
	return text, nil
}

func encodeEDF(events []Event) ([]byte, error) {
	const perRecord = 100 // keeps a record under the standard's 61,440 bytes
	header := edf.Header{Format: edf.EDFPlusC, Records: 1 + len(events)/perRecord}
	annotations := make([]edf.Annotation, len(events))
	for i, e := range events {
		annotations[i] = edf.Annotation{Onset: e.Onset, Duration: e.Duration, Text: e.Label}
		header.Start = e.RecordingStart
	}
	if year := header.Start.Year(); year < 1985 || year > 2084 {
		header.Start = time.Time{} // the header has no room for it
	}
	var content bytes.Buffer
	w, err := edf.NewWriter(&content, header, annotations)
	if err != nil {
		return nil, err
	}
	for range header.Records {
		if err := w.WriteRecord(nil); err != nil {
			return nil, err
		}
	}
	return content.Bytes(), w.Close()
}
