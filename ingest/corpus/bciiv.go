package corpus

import (
	"bytes"
	"fmt"
	"path"
	"regexp"
	"slices"
	"strings"

	"github.com/eeglake/eeglake/ingest/format"
	"github.com/eeglake/eeglake/ingest/recording"
)

const (
	bciIV2a = "bciiv2a"
	bciIV2b = "bciiv2b"
)

// bciIV is the sets 2a and 2b of BCI Competition IV, of imagined movements: A01T.gdf and B0101T.gdf.
// The cues of the evaluation sessions, A01E.gdf, name no class; those were published as A01E.mat.
var bciIV = reader{names: []string{bciIV2a, bciIV2b}, claim: claimBCIIV, fits: isBCIIV, describe: describeBCIIV}

// The groups are the subject and the session of 2a, and then those of 2b.
var bciIVStem = regexp.MustCompile(`^(?:(A0[1-9])([TE])|(B0[1-9])(0[1-3]T|0[45]E))$`)

// The headers of 2a name only five of the electrodes. The eye channels follow them.
var bciIVElectrodes = map[string][]string{
	bciIV2a: strings.Fields("Fz FC3 FC1 FCz FC2 FC4 C5 C3 C1 Cz C2 C4 C6 CP3 CP1 CPz CP2 CP4 P1 Pz P2 POz"),
	bciIV2b: strings.Fields("C3 Cz C4"),
}

// The classes are in the order of their numbers, and of their cues' codes.
var (
	bciIVClasses = []string{"left_hand", "right_hand", "feet", "tongue"}
	bciIVCues    = []string{"769", "770", "771", "772"}
)

const (
	bciIVUnknownCue  = "783"
	bciIVRejected    = "1023"
	bciIVCueSeconds  = 4
	bciIVEyeChannels = 3
)

func isBCIIV(c *candidate) bool {
	return extOf(c.key) == ".gdf" && bciIVStem.MatchString(strings.ToUpper(c.stem))
}

func isBCIIVLabels(key string) bool {
	return extOf(key) == ".mat" && bciIVStem.MatchString(strings.ToUpper(stemOf(path.Base(key))))
}

func claimBCIIV(s *scan, files []*candidate, forced string) error {
	for _, c := range files {
		if !isBCIIV(c) {
			continue
		}
		match := bciIVStem.FindStringSubmatch(strings.ToUpper(c.stem))
		name := bciIV2a
		if match[1] == "" {
			name = bciIV2b
		}
		if forced != "" && forced != name {
			continue
		}
		c.take(name, match[0], name+"/"+match[1]+match[3])
		c.Session = c.Subject + "/" + match[2] + match[4]
		c.Known.Mains = 50
		if strings.HasSuffix(match[0], "E") {
			s.findTrueLabels(c)
		}
	}
	return nil
}

func (s *scan) findTrueLabels(c *candidate) {
	for _, dir := range []string{path.Join(c.dir, "true_labels"), c.dir} {
		if file, ok := s.find(dir, c.stem+".mat"); ok {
			c.addSidecar(s, file)
			return
		}
	}
	s.lacksLabels(c, "the competition's true labels, such as A01E.mat, beside them or in true_labels/")
}

// describeBCIIV makes an event of the four seconds after each cue.
func describeBCIIV(d *description) error {
	if err := d.nameBCIIVSignals(); err != nil {
		return err
	}
	var unknown []Event
	for _, a := range d.annotations {
		cue := Event{Start: a.Start, Duration: bciIVCueSeconds}
		switch class := slices.Index(bciIVCues, a.Label); {
		case class >= 0:
			cue.Label = bciIVClasses[class]
			d.Events = append(d.Events, cue)
		case a.Label == bciIVUnknownCue:
			unknown = append(unknown, cue)
		case a.Label == bciIVRejected:
			d.Events = append(d.Events, Event{Start: a.Start, Label: "rejected"})
		}
	}
	if len(unknown) == 0 || len(d.rec.Sidecars) == 0 || d.rec.UserLabels {
		return nil
	}
	key := d.source.key(d.rec.Sidecars[0])
	if err := d.addTrueLabels(key, unknown); err != nil {
		return fmt.Errorf("%s: %w", d.source.top.URL(key), err)
	}
	return nil
}

func (d *description) nameBCIIVSignals() error {
	electrodes := bciIVElectrodes[d.rec.Layout]
	signals := d.header.Signals
	if len(signals) != len(electrodes)+bciIVEyeChannels {
		return fmt.Errorf("it is named like the files of %s, but has %d signals and not %d; --corpus generic reads any file",
			d.rec.Layout, len(signals), len(electrodes)+bciIVEyeChannels)
	}
	for i := range signals {
		signals[i].Kind = recording.EOG
		if i < len(electrodes) {
			signals[i].Kind = recording.EEG
			signals[i].Label = electrodes[i]
		}
	}
	d.Repairs = slices.DeleteFunc(d.Repairs, func(r recording.Repair) bool { return r.Kind == "duplicate_label" })
	return nil
}

func (d *description) addTrueLabels(key string, cues []Event) error {
	data, err := readFile(d.ctx, d.source.top, key)
	if err != nil {
		return err
	}
	classes, err := format.MATLABNumbers(bytes.NewReader(data), "classlabel")
	if err != nil {
		return err
	}
	if len(classes) != len(cues) {
		return fmt.Errorf("its variable classlabel has %d labels for %d cues; put the competition's file in true_labels/",
			len(classes), len(cues))
	}
	for i, class := range classes {
		if !slices.Contains([]float64{1, 2, 3, 4}, class) {
			return fmt.Errorf("its label %g is no class from 1 to 4", class)
		}
		cues[i].Label = bciIVClasses[int(class)-1]
	}
	d.Events = append(d.Events, cues...)
	return nil
}
