package corpus

import (
	"regexp"
	"slices"
	"strings"
)

const p300Name = "erpbci"

// p300 is PhysioNet's ERP-based Brain-Computer Interface recordings, a P300 speller: s01/rc01.edf.
var p300 = reader{names: []string{p300Name}, claim: claimP300, describe: describeP300}

var p300Path = regexp.MustCompile(`^(s\d\d)/rc\d\d$`)

func claimP300(_ *scan, files []*candidate, _ string) error {
	for _, c := range files {
		if match := p300Path.FindStringSubmatch(c.parent(1) + "/" + strings.ToLower(c.stem)); match != nil {
			c.take(p300Name, match[0], p300Name+"/"+match[1])
			c.Known.Mains = 50
		}
	}
	return nil
}

// describeP300 labels each flash, whose annotation lists the characters that are lit, by whether
// the character being spelled is among them.
func describeP300(d *description) error {
	const targetMark = "#Tgt"
	i := slices.IndexFunc(d.annotations, func(a Event) bool {
		return strings.HasPrefix(a.Label, targetMark) && a.Label != targetMark
	})
	if i < 0 {
		d.distrustName()
		return nil
	}
	target := []rune(d.annotations[i].Label)[len(targetMark)]
	for _, a := range d.annotations {
		if strings.HasPrefix(a.Label, "#") {
			continue
		}
		label := "nontarget"
		if strings.ContainsRune(a.Label, target) {
			label = "target"
		}
		d.Events = append(d.Events, Event{Start: a.Start, Duration: a.Duration, Label: label})
	}
	return nil
}
