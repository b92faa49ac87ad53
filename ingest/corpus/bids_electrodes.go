package corpus

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"path"
	"slices"
	"strings"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/eeglake/eeglake/edf"
	"github.com/eeglake/eeglake/ingest/recording"
	"github.com/eeglake/eeglake/internal/text/textfile"
	"github.com/eeglake/eeglake/montage"
)

// The ends of the names of the sidecars that say where electrodes are.
const (
	bidsElectrodes  = "electrodes.tsv"
	bidsCoordinates = "coordsystem.json"
)

// PositionsRepair starts the kind of the repairs that concern only electrodes' positions.
const PositionsRepair = "positions_"

// electrodeTypes are the types in channels.tsv of an electrode on the scalp or within the skull.
var electrodeTypes = []string{"EEG", "ECOG", "SEEG", "DBS"}

// supplyKind takes a channel's type from channels.tsv, which knows better than a converted file.
func (d *description) supplyKind(channelType string, chosen func(*recording.Signal) bool) {
	if textfile.IsMissing(channelType) {
		return
	}
	for i := range d.header.Signals {
		switch signal := &d.header.Signals[i]; {
		case !chosen(signal) || signal.Kind == recording.Trigger || signal.Kind == recording.MEG:
		case slices.Contains(electrodeTypes, strings.ToUpper(channelType)):
			signal.Kind = recording.EEG
		case signal.Kind == recording.Unstated || signal.Kind == recording.EEG:
			signal.Kind = recording.Other
		}
	}
}

// addBIDSPositions takes the positions from the most specific table that can be put in the head
// frame. One that cannot costs only them, with a note, since most recipes need none.
func (d *description) addBIDSPositions() error {
	var problem error
	for _, sidecar := range slices.Backward(d.rec.Sidecars) {
		if !strings.HasSuffix(strings.ToLower(sidecar), bidsElectrodes) {
			continue
		}
		points, err := d.readElectrodes(sidecar)
		if err == nil {
			d.place(points)
			return nil
		}
		if !errors.As(err, new(unusableTable)) {
			return err
		}
		problem = cmp.Or(problem, fmt.Errorf("the positions in %s are not used: %w", path.Base(sidecar), err))
	}
	if problem != nil {
		d.note(PositionsRepair+"unused", "%v", problem)
	}
	return nil
}

// unusableTable is a fault in what the sidecars say, as opposed to a failure to read them.
type unusableTable struct{ error }

func (d *description) readElectrodes(table string) (points electrodePoints, err error) {
	var tableText, systemText string
	keep := func(dst *string) func(string) error {
		return func(text string) error {
			*dst = text
			return nil
		}
	}
	if err := d.readText(table, keep(&tableText)); err != nil {
		return nil, err
	}
	if sidecar := d.coordinatesOf(table); sidecar != "" {
		if err := d.readText(sidecar, keep(&systemText)); err != nil {
			return nil, err
		}
	}
	if points, err = d.placeOnHead(tableText, systemText); err != nil {
		return nil, unusableTable{err}
	}
	return points, nil
}

func (d *description) placeOnHead(tableText, systemText string) (electrodePoints, error) {
	points, err := parseElectrodes(tableText)
	if err != nil || len(points) == 0 {
		return nil, err
	}
	for i := range d.header.Signals { // even in an unknown frame, a position tells an electrode
		signal := &d.header.Signals[i]
		if _, ok := points.of(signal.Label); ok && signal.Kind == recording.Unstated {
			signal.Kind = recording.EEG
		}
	}
	var system coordinateSystem
	if err := json.Unmarshal([]byte(cmp.Or(strings.TrimSpace(systemText), "{}")), &system); err != nil {
		return nil, fmt.Errorf("its %s is not as BIDS defines it: %w", bidsCoordinates, err)
	}
	note := func(message string) { d.note(PositionsRepair+"rescaled", "%s", message) }
	return system.toHeadFrame(points, note)
}

// coordinatesOf returns the most specific coordsystem.json in a table's space, or "".
func (d *description) coordinatesOf(table string) string {
	for _, sidecar := range slices.Backward(d.rec.Sidecars) {
		if strings.HasSuffix(strings.ToLower(sidecar), bidsCoordinates) && spaceOf(sidecar) == spaceOf(table) {
			return sidecar
		}
	}
	return ""
}

const spaceEntity = "space-"

func spaceOf(sidecar string) string {
	_, rest, _ := strings.Cut(strings.ToLower(path.Base(sidecar)), spaceEntity)
	space, _, _ := strings.Cut(rest, "_")
	return space
}

func (d *description) place(points electrodePoints) {
	for i := range d.header.Signals {
		signal := &d.header.Signals[i]
		if p, ok := points.of(signal.Label); ok {
			signal.Position = &[3]float64{p.X, p.Y, p.Z}
		}
	}
}

// electrodePoints holds positions by the electrode's name, as [montage.Clean] spells it.
type electrodePoints map[string]r3.Vec

// of returns a signal's position. A pair of listed electrodes is at their midpoint.
func (points electrodePoints) of(label string) (r3.Vec, bool) {
	name := montage.Clean(label)
	if p, ok := points[name]; ok {
		return p, true
	}
	plus, minus, isPair := strings.Cut(name, "-")
	p, hasPlus := points[plus]
	q, hasMinus := points[minus]
	return r3.Scale(0.5, r3.Add(p, q)), isPair && hasPlus && hasMinus
}

func parseElectrodes(text string) (electrodePoints, error) {
	columns := []textfile.Column{{Name: "name", Required: true}}
	for _, axis := range []string{"x", "y", "z"} {
		columns = append(columns, textfile.Column{Name: axis, Required: true, Numeric: true})
	}
	table, err := textfile.ParseTable(text, columns...)
	if err != nil {
		return nil, err
	}
	if len(table.Rows) > edf.MaxSignals {
		return nil, fmt.Errorf("it lists %d electrodes; the limit is %d", len(table.Rows), edf.MaxSignals)
	}
	points := electrodePoints{}
	for _, row := range table.Rows {
		x, hasX, errX := row.Number("x")
		y, hasY, errY := row.Number("y")
		z, hasZ, errZ := row.Number("z")
		if err := cmp.Or(errX, errY, errZ); err != nil {
			return nil, err
		}
		// Converters write the origin for an electrode that was not measured.
		if p := (r3.Vec{X: x, Y: y, Z: z}); hasX && hasY && hasZ && p != (r3.Vec{}) {
			points[montage.Clean(row.Text("name"))] = p
		}
	}
	return points, nil
}
