package edf

import (
	"bytes"
	"errors"
	"fmt"
	"math"
	"strings"
)

// span is a range of bytes within a data record.
type span struct{ offset, size int }

// readHeader fills in everything that the header and the file's size determine.
func (r *Reader) readHeader(size int64) error {
	block := make([]byte, max(0, min(size, blockBytes)))
	if err := r.readAt(block, 0); err != nil {
		return err
	}
	family, err := identify(block)
	if err != nil {
		return err
	}
	if size < blockBytes {
		return fmt.Errorf("the file ends inside its header, after %d bytes; copy or download it again", size)
	}
	fields := splitFields(block, fileFieldWidths, 0, 1)
	r.Format = parseFormat(family, r.repairs.text(fields[fieldFormat]))
	r.Patient = r.repairs.text(fields[fieldPatient])
	r.Recording = r.repairs.text(fields[fieldRecording])
	r.Start = parseStart(r.repairs.text(fields[fieldDate]), r.repairs.text(fields[fieldTime]), r.Recording)
	if r.Start.IsZero() {
		r.repairs.note("start_time", "the start date or time is invalid, so the clock time is unknown")
	}

	signals, ok := r.repairs.integer(fields[fieldSignals])
	switch {
	case !ok || signals < 1:
		return damaged("the number of signals", fields[fieldSignals])
	case signals > MaxSignals:
		return fmt.Errorf("the header claims %d signals; the limit is %d", signals, MaxSignals)
	}
	r.dataOffset = int64(blockBytes * (signals + 1))
	if size < r.dataOffset {
		return fmt.Errorf("the header of %d signals takes %d bytes, but the file has %d; copy or download it again",
			signals, r.dataOffset, size)
	}
	if err := r.readSignalHeaders(signals); err != nil {
		return err
	}
	if err := r.countRecords(fields, size-r.dataOffset); err != nil {
		return err
	}
	return r.setRecordSeconds(fields[fieldRecordSeconds])
}

func damaged(what string, field []byte) error {
	return fmt.Errorf("the header is damaged: %s is %q; export the recording again", what, bytes.TrimSpace(field))
}

// impostors are what files with an EDF name turn out to be, by their first bytes.
var impostors = []struct{ prefix, what string }{
	{"version https://git-lfs", "a Git LFS pointer; run `git lfs pull`"},
	{"/annex/objects/", "a git-annex pointer; run `datalad get` or `git annex get`"},
	{"\x1f\x8b", "compressed with gzip; unpack it"},
	{"PK\x03\x04", "a ZIP archive; unpack it"},
	{"GDF ", "a GDF file"},
	{"SR_RESEARCH", "an EyeLink eye-tracking file, which only shares the extension"},
	{"\x00\x05\x16\x07", "macOS metadata about another file"},
	{"<", "a web page or XML, perhaps from a failed download"},
}

func identify(block []byte) (Format, error) {
	version := string(block[:min(len(block), fileFieldWidths[fieldVersion])])
	switch {
	case len(block) == 0:
		return "", errors.New("the file is empty; copy or download it again")
	case version == versionBDF:
		return BDF, nil
	case strings.Trim(version, " \x00") == versionEDF:
		return EDF, nil
	}
	for _, impostor := range impostors {
		if bytes.HasPrefix(block, []byte(impostor.prefix)) {
			return "", fmt.Errorf("not an EDF or BDF file: it is %s", impostor.what)
		}
	}
	return "", fmt.Errorf("not an EDF or BDF file: it starts with %q", version)
}

// parseFormat takes the family from the version field alone, since BDF files also say "EDF+C".
func parseFormat(family Format, reserved string) Format {
	if len(reserved) >= len(EDFPlusC) {
		switch format := Format(strings.ToUpper(reserved[:len(EDFPlusC)])); format {
		case EDFPlusC, EDFPlusD, BDFPlusC, BDFPlusD:
			return family + format[len(EDF):]
		}
	}
	return family
}

func (r *Reader) readSignalHeaders(count int) error {
	block := make([]byte, count*blockBytes)
	if err := r.readAt(block, blockBytes); err != nil {
		return err
	}
	seen := make(map[string]bool)
	for i := range count {
		fields := splitFields(block, signalFieldWidths, i, count)
		label := r.repairs.text(fields[fieldLabel])
		samples, ok := r.repairs.integer(fields[fieldSamples])
		if !ok || samples < 0 {
			return damaged(fmt.Sprintf("the number of samples of signal %d (%q)", i+1, label), fields[fieldSamples])
		}
		if samples > (MaxRecordBytes-r.recordBytes)/r.Format.SampleBytes() {
			return fmt.Errorf("the header claims data records of more than %d MiB, which is the limit", MaxRecordBytes>>20)
		}
		place := span{r.recordBytes, samples * r.Format.SampleBytes()}
		r.recordBytes += place.size

		if isAnnotationLabel(label) {
			if samples > 0 {
				r.annotationSpans = append(r.annotationSpans, place)
			}
			continue
		}
		if seen[label] {
			r.repairs.note("duplicate_label", "several signals are labelled %q; the first counts", label)
		}
		seen[label] = true
		r.Signals = append(r.Signals, r.parseSignal(label, samples, fields))
		r.signalSpans = append(r.signalSpans, place)
	}
	if r.recordBytes == 0 {
		return errors.New("no signal has any samples")
	}
	return nil
}

func isAnnotationLabel(label string) bool {
	return strings.EqualFold(label, "EDF Annotations") || strings.EqualFold(label, "BDF Annotations")
}

// parseSignal never fails: a signal with a broken range must not cost the file its other signals.
func (r *Reader) parseSignal(label string, samples int, fields [][]byte) Signal {
	s := Signal{
		Label:            label,
		Transducer:       r.repairs.text(fields[fieldTransducer]),
		Unit:             r.repairs.unit(fields[fieldUnit]),
		Prefilter:        r.repairs.text(fields[fieldPrefilter]),
		SamplesPerRecord: samples,
	}
	physicalMin, ok1 := r.repairs.number(fields[fieldPhysicalMin])
	physicalMax, ok2 := r.repairs.number(fields[fieldPhysicalMax])
	digitalMin, ok3 := r.repairs.integer(fields[fieldDigitalMin])
	digitalMax, ok4 := r.repairs.integer(fields[fieldDigitalMax])
	if ok1 && ok2 && ok3 && ok4 {
		s.PhysicalMin = physicalMin
		s.PhysicalMax = physicalMax
		s.DigitalMin = digitalMin
		s.DigitalMax = digitalMax
	}
	if _, _, ok := s.Calibration(); !ok {
		r.repairs.note("uncalibrated", "signals with an empty or unreadable range are unusable, such as %q", label)
	}
	if samples == 0 {
		r.repairs.note("empty_signal", "signals without samples are skipped, such as %q", label)
	}
	return s
}

// countRecords trusts the file's size over the header, as MNE and edfio do: a recorder that was
// switched off leaves the count stale, but the records intact.
func (r *Reader) countRecords(fields [][]byte, dataBytes int64) error {
	whole := dataBytes / int64(r.recordBytes)
	rest := dataBytes % int64(r.recordBytes)
	if claimed, _ := r.repairs.integer(fields[fieldHeaderBytes]); int64(claimed) != r.dataOffset {
		field := bytes.TrimSpace(fields[fieldHeaderBytes])
		if rest != 0 {
			return fmt.Errorf("the header gives its size as %q instead of %d bytes, and the file's size does not show "+
				"where the data start; export the recording again", field, r.dataOffset)
		}
		r.repairs.note("header_size", "the header gives its size as %q; it is %d bytes", field, r.dataOffset)
	}
	if whole == 0 {
		return fmt.Errorf("the file has no complete data record: one takes %d bytes, and %d follow the header; "+
			"copy or download it again", r.recordBytes, dataBytes)
	}
	if whole > math.MaxInt32 {
		return fmt.Errorf("the file has %d data records; the limit is %d", whole, math.MaxInt32)
	}
	r.Records = int(whole)

	declared, ok := r.repairs.integer(fields[fieldRecords])
	switch {
	case !ok || declared <= 0:
		r.repairs.note("record_count", "the header does not count the records; the file holds %d", r.Records)
	case declared > r.Records:
		r.repairs.note("truncated", "the file is cut short: %d of %d records are whole", r.Records, declared)
		return nil
	case declared < r.Records:
		r.repairs.note("surplus_records", "the header counts %d records; all %d were read", declared, r.Records)
	}
	if rest != 0 {
		r.repairs.note("surplus_bytes", "%d bytes after the last whole record were ignored", rest)
	}
	return nil
}

func (r *Reader) setRecordSeconds(field []byte) error {
	seconds, ok := r.repairs.number(field)
	if !ok || seconds < 0 {
		return damaged("the duration of a record", field)
	}
	r.RecordSeconds = seconds
	if r.Seconds() > MaxSeconds {
		return fmt.Errorf("the header claims a recording of %.3g seconds; the limit is one year", r.Seconds())
	}
	for i, s := range r.Signals {
		// EDF+D may store irregular samples, each in a record of its own that has no duration.
		irregular := r.Format.allowsGaps() && s.SamplesPerRecord == 1
		if seconds == 0 && s.SamplesPerRecord > 0 && !irregular {
			return errors.New("the header gives its records a duration of 0, so the sampling rate is unknown; " +
				"export the recording again")
		}
		if r.Rate(i) > MaxRate {
			return fmt.Errorf("the header claims %.3g Hz for signal %q; the limit is %.0f", r.Rate(i), s.Label, MaxRate)
		}
	}
	return nil
}
