package corpus

import (
	"bytes"
	"regexp"
)

const eegmatName = "eegmat"

// eegmat is PhysioNet's EEG During Mental Arithmetic Tasks: Subject00_1.edf is at rest, and
// Subject00_2.edf during serial subtraction.
var eegmat = reader{
	names: []string{eegmatName}, claim: claimEEGMAT, fits: isEEGMAT,
	describe: func(*description) error { return nil },
}

var eegmatStem = regexp.MustCompile(`(?i)^Subject(\d\d)_([12])$`)

var eegmatLabels = map[string]string{"1": "rest", "2": "arithmetic"}

func isEEGMAT(c *candidate) bool { return extOf(c.key) == ".edf" && eegmatStem.MatchString(c.stem) }

func claimEEGMAT(s *scan, files []*candidate, forced string) error {
	people := make(peopleTables)
	for _, c := range files {
		if !isEEGMAT(c) || forced == "" && !s.hasEEGMATHeader(c) {
			continue
		}
		match := eegmatStem.FindStringSubmatch(c.stem)
		subject := "Subject" + match[1]
		c.take(eegmatName, subject+"_"+match[2], eegmatName+"/"+subject)
		c.Known.Label = eegmatLabels[match[2]]
		c.Known.Mains = 50
		if table, ok := s.find(c.dir, "subject-info.csv"); ok {
			people.apply(s, c, table, "Subject", subject)
		}
	}
	return nil
}

// hasEEGMATHeader looks for the corpus's 20th signal. The files' names alone could be any study's,
// and would give it the wrong labels.
func (s *scan) hasEEGMATHeader(c *candidate) bool {
	const labelAt = 256 + 19*16
	label := make([]byte, 16)
	return s.top.ReadRange(s.ctx, c.key, label, labelAt) == nil && bytes.HasPrefix(label, []byte("EEG A2-A1"))
}
