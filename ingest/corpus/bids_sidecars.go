package corpus

import (
	"encoding/json"
	"fmt"
	"slices"
	"strings"

	"github.com/eeglake/eeglake/edf"
	"github.com/eeglake/eeglake/ingest/recording"
	"github.com/eeglake/eeglake/internal/text/textfile"
)

func describeBIDS(d *description) error {
	hasEvents := false
	for _, sidecar := range d.rec.Sidecars {
		parse := d.parseBIDSSettings
		switch name := strings.ToLower(sidecar); {
		case strings.HasSuffix(name, bidsChannels):
			parse = d.parseBIDSChannels
		case strings.HasSuffix(name, bidsElectrodes), strings.HasSuffix(name, bidsCoordinates):
			continue
		case strings.HasSuffix(name, bidsEvents):
			hasEvents = true
			if err := d.readBIDSEvents(sidecar); err != nil {
				return err
			}
			continue
		}
		if err := d.readText(sidecar, parse); err != nil {
			return err
		}
	}
	if !hasEvents {
		d.addOwnEvents()
	}
	return d.addBIDSPositions()
}

func (d *description) parseBIDSSettings(text string) error {
	var settings struct{ PowerLineFrequency any }
	if err := json.Unmarshal([]byte(text), &settings); err != nil {
		return fmt.Errorf("it is not a JSON object: %w", err)
	}
	if settings.PowerLineFrequency == nil {
		return nil
	}
	value := strings.TrimSpace(strings.TrimSuffix(strings.ToLower(fmt.Sprint(settings.PowerLineFrequency)), "hz"))
	hz, ok := textfile.ParseNumber(value)
	if !ok && !textfile.IsMissing(value) || hz < 0 {
		return fmt.Errorf(`PowerLineFrequency is %s; write a number of Hz, or "n/a"`, textfile.Excerpt(value))
	}
	d.Mains = hz
	return nil
}

func (d *description) parseBIDSChannels(text string) error {
	table, err := textfile.ParseTable(text,
		textfile.Column{Name: "name", Required: true},
		textfile.Column{Name: "units", Aliases: []string{"unit"}},
		textfile.Column{Name: "type"},
		textfile.Column{Name: "status"})
	if err != nil {
		return err
	}
	if len(table.Rows) > edf.MaxSignals {
		return fmt.Errorf("it lists %d channels; the limit is %d", len(table.Rows), edf.MaxSignals)
	}
	for _, row := range table.Rows {
		name := channelKey(row.Text("name"))
		named := func(s *recording.Signal) bool { return channelKey(s.Label) == name }
		d.supplyUnit(row.Text("units"), bidsChannels, named)
		d.supplyKind(row.Text("type"), named)

		status := strings.ToLower(row.Text("status"))
		if status == "good" || textfile.IsMissing(status) {
			continue
		}
		if status != "bad" {
			return row.Errorf("the status %s must be good, bad or n/a", textfile.Excerpt(status))
		}
		if i := slices.IndexFunc(d.header.Signals, func(s recording.Signal) bool { return named(&s) }); i >= 0 {
			d.BadChannels = append(d.BadChannels, d.header.Signals[i].Label)
		} else {
			d.note("unknown_channel", "%s marks %q as bad, but the file has no such signal", bidsChannels, row.Text("name"))
		}
	}
	return nil
}

// channelKey allows for converters that drop a label's type and padding.
func channelKey(label string) string {
	return strings.TrimPrefix(strings.TrimRight(strings.ToUpper(label), "."), "EEG ")
}
