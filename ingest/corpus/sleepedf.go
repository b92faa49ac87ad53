package corpus

import (
	"bytes"
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strings"

	"github.com/eeglake/eeglake/edf"
	"github.com/eeglake/eeglake/ingest/format"
	"github.com/eeglake/eeglake/internal/text/labeltable"
)

const sleepEDFName = "sleep-edf"

// sleepEDF is PhysioNet's Sleep-EDF Expanded: SC4001E0-PSG.edf, scored in SC4001EC-Hypnogram.edf.
var sleepEDF = reader{names: []string{sleepEDFName}, claim: claimSleepEDF, describe: describeSleepEDF}

// The groups are the night, within that the subject, and the kind of file. The character after the
// night names the scorer, so it differs between a recording and its hypnogram.
var sleepEDFStem = regexp.MustCompile(`^(((?:SC4|ST7)\d\d)\d[A-Z])[A-Z0-9]-(PSG|HYPNOGRAM)$`)

func claimSleepEDF(s *scan, files []*candidate, _ string) error {
	used := make(map[string]bool)
	var hypnograms []*candidate
	for _, c := range files {
		match := sleepEDFStem.FindStringSubmatch(strings.ToUpper(c.stem))
		if match == nil {
			continue
		}
		if match[3] != "PSG" {
			hypnograms = append(hypnograms, c)
			continue
		}
		c.take(sleepEDFName, strings.TrimSuffix(match[0], "-PSG"), sleepEDFName+"/"+match[2])
		c.Session = sleepEDFName + "/" + match[1]
		c.Known.Mains = 50
		folder := s.folder(c.dir)
		for _, name := range slices.Sorted(maps.Keys(folder)) {
			if strings.HasPrefix(name, strings.ToLower(match[1])) && strings.HasSuffix(name, "-hypnogram.edf") {
				c.addSidecar(s, folder[name])
				used[folder[name].Key] = true
			}
		}
		if len(c.Sidecars) == 0 {
			s.lacksLabels(c, "a hypnogram in the same folder")
		}
	}
	for _, c := range hypnograms {
		c.skipped = true
		if !used[c.key] {
			s.exclude(c, "a hypnogram without its recording in the same folder")
		}
	}
	return nil
}

func describeSleepEDF(d *description) error {
	switch sidecars := d.rec.Sidecars; {
	case len(sidecars) == 0 || d.rec.UserLabels:
		return nil
	case len(sidecars) > 1:
		return fmt.Errorf("it has several hypnograms, %s; keep one", strings.Join(sidecars, " and "))
	}
	key := d.source.key(d.rec.Sidecars[0])
	if err := d.addHypnogram(key); err != nil {
		return fmt.Errorf("%s: %w", d.source.top.URL(key), err)
	}
	return nil
}

func (d *description) addHypnogram(key string) error {
	data, err := readFile(d.ctx, d.source.top, key)
	if err != nil {
		return err
	}
	hypnogram, err := edf.NewReader(bytes.NewReader(data), int64(len(data)))
	if err != nil {
		return err
	}
	stages, err := format.FromEDF(hypnogram).Events()
	if err != nil {
		return err
	}
	for _, repair := range hypnogram.Repairs() {
		d.note(repair.Kind, "in the hypnogram, %s", repair.Detail)
	}
	if !hypnogram.Start.IsZero() && !d.header.Start.IsZero() && !hypnogram.Start.Equal(d.header.Start) {
		shift := hypnogram.Start.Sub(d.header.Start).Seconds()
		applied := labeltable.Shift(hypnogram.Start, d.header.Start)
		d.note("hypnogram_start", "the hypnogram starts %g s after the recording; its stages were moved by %g s", shift, applied)
		for i := range stages {
			stages[i].Start += applied
		}
	}
	d.addAnnotations(stages)
	return nil
}
