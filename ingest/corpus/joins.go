package corpus

import (
	"regexp"
	"strings"
)

// Recorders and toolboxes mark with an event where they have joined two pieces of signal: MNE,
// EEGLAB, ERPLAB, BrainVision, GDF, Nihon Kohden and Natus, in this order.
var joinMark = regexp.MustCompile(`(?i)^(edge|(bad|edge)[ _]boundary|boundary|-99|new[ _]segment(/.*)?|dc[ _]correction(/.*)?|` +
	`32766|(segment: )?rec start\b.*|recording resumed)$`)

// skipMark is MNE's word for time that holds padding in place of a signal.
const skipMark = "bad_acq_skip"

// addJoins notes the joins that some events mark. The duration of a boundary is that of what was cut
// out, and covers nothing that is still there.
func (d *description) addJoins(events []Event) {
	isMark := map[string]bool{} // a file has many events, and few labels
	for _, e := range events {
		if _, known := isMark[e.Label]; !known {
			isMark[e.Label] = joinMark.MatchString(e.Label)
		}
		switch {
		case isMark[e.Label]:
			d.Joins = append(d.Joins, Event{Start: e.Start, Label: e.Label})
		case len(e.Label) >= len(skipMark) && strings.EqualFold(e.Label[:len(skipMark)], skipMark):
			d.Joins = append(d.Joins, Event{Start: e.Start, Duration: e.Duration, Label: e.Label})
		}
	}
}
