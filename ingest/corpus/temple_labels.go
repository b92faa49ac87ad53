package corpus

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/eeglake/eeglake/internal/text/textfile"
)

// templeParsers is keyed by the first letters of the extension, which .csv and .csv_bi share.
var templeParsers = map[string]func(text string) ([]Event, error){
	".csv": parseTempleCSV,
	".tse": parseTSE,
	".lbl": parseLBL,
	".rec": parseREC,
}

func describeTemple(d *description) error {
	if d.rec.UserLabels || len(d.rec.Sidecars) == 0 {
		return nil
	}
	for _, sidecar := range d.rec.Sidecars {
		format, _, _ := strings.Cut(extOf(sidecar), "_")
		err := d.readText(sidecar, func(text string) error {
			// A .rec file has no header, so an empty one may be whole, or may be a failed copy.
			if format == ".rec" && strings.TrimSpace(text) == "" {
				d.LabelsMissing = true
				return nil
			}
			events, err := templeParsers[format](text)
			d.Events = append(d.Events, events...)
			return err
		})
		if err != nil {
			return err
		}
	}
	d.Reviewed = true
	d.dropReversed()
	d.Events = slices.DeleteFunc(d.Events, func(e Event) bool { return e.Label == "null" || e.Label == "(null)" })
	switch d.rec.Layout {
	case tusz:
		if !d.LabelsMissing {
			d.fillBackground()
		}
	case tuev, tusl:
		// Their background marks are chosen examples, to which windows are locked.
	default:
		d.Events = settleBackground(d.Events)
	}
	return nil
}

func parseTempleCSV(text string) ([]Event, error) {
	table, err := textfile.ParseTable(text,
		textfile.Column{Name: "channel"},
		textfile.Column{Name: "start_time", Required: true, Numeric: true},
		textfile.Column{Name: "end", Aliases: []string{"stop_time"}, Required: true, Numeric: true},
		textfile.Column{Name: "label", Required: true})
	if err != nil {
		return nil, err
	}
	var events []Event
	for _, row := range table.Rows {
		label := strings.ToLower(row.Text("label"))
		channel := strings.ToUpper(row.Text("channel"))
		if label == "" || textfile.IsMissing(row.Text("end")) {
			return nil, row.Errorf("the event needs a stop_time and a label")
		}
		if channel == "TERM" {
			channel = ""
		}
		at, err := intervalOfRow(row, "start_time")
		if err != nil {
			return nil, err
		}
		events = appendEvents(events, at, label, []string{channel})
	}
	return events, nil
}

// eventLike matches a line, damaged or not, that starts with a number or has two side by side.
var eventLike = regexp.MustCompile(`^[\d"-]|\d[ ,;]+\d+\.\d`)

// parseEventLines collects the events of a file with one to a line, below any title and version.
func parseEventLines(text string, parse func(line string) (Event, error)) ([]Event, error) {
	if strings.TrimSpace(text) == "" {
		return nil, errors.New("it is empty; copy it again")
	}
	var events []Event
	err := eachLine(text, func(line string) error {
		event, err := parse(line)
		if err == nil {
			events = append(events, event)
		} else if len(events) == 0 && !eventLike.MatchString(line) {
			return nil
		}
		return err
	})
	if err == nil && len(events) == 0 && !strings.Contains(strings.ToLower(text), "version") {
		return nil, errors.New("no line of it is an event")
	}
	return events, err
}

// lineEvent is newEvent with an error that can follow a quoted line.
func lineEvent(start, end float64, label, channel string) (Event, error) {
	event, err := newEvent(start, end, label, channel)
	if err != nil {
		return Event{}, fmt.Errorf("is wrong: %w", err)
	}
	return event, nil
}

func parseTSE(text string) ([]Event, error) {
	return parseEventLines(text, func(line string) (Event, error) {
		if fields := strings.Fields(strings.ReplaceAll(line, ";", " ")); len(fields) >= 3 {
			if times, ok := parseNumbers(fields[:2]...); ok {
				return lineEvent(times[0], times[1], fields[2], "")
			}
		}
		return Event{}, errors.New(`is not like "0.0000 36.8868 bckg 1.0000"`)
	})
}

// tcpChannels are the channels that .rec files give by number. Only TUAR uses the last.
var tcpChannels = strings.Fields(`FP1-F7 F7-T3 T3-T5 T5-O1 FP2-F8 F8-T4 T4-T6 T6-O2 A1-T3 T3-C3 C3-CZ CZ-C4 C4-T4 T4-A2
	FP1-F3 F3-C3 C3-P3 P3-O1 FP2-F4 F4-C4 C4-P4 P4-O2 EKG`)

var recLabels = map[float64]string{
	0: "null", 1: "spsw", 2: "gped", 3: "pled", 4: "eyem", 5: "artf", 6: "bckg",
	7: "seiz", 8: "fnsz", 9: "gnsz", 10: "spsz", 11: "cpsz", 12: "absz", 13: "tnsz", 14: "cnsz", 15: "tcsz",
	16: "atsz", 17: "mysz", 18: "nesz", 19: "intr", 20: "slow", 21: "eyem", 22: "chew", 23: "shiv", 24: "musc",
	25: "elpp", 26: "elst", 27: "calb", 28: "hphs", 29: "trip", 30: "elec",
	100: "eyem_chew", 101: "eyem_shiv", 102: "eyem_musc", 103: "eyem_elec", 104: "chew_shiv",
	105: "chew_musc", 106: "chew_elec", 107: "shiv_musc", 108: "shiv_elec", 109: "musc_elec",
}

func parseREC(text string) ([]Event, error) {
	return parseEventLines(text, func(line string) (Event, error) {
		fields := strings.Split(strings.TrimRight(line, ",; "), ";")
		if len(fields) != 4 {
			fields = strings.Split(fields[0], ",")
		}
		if len(fields) != 4 {
			fields = strings.Fields(line)
		}
		numbers, ok := parseNumbers(fields...)
		if !ok || len(numbers) != 4 {
			return Event{}, errors.New(`is not like "13,90.4,91.4,6": channel, start, stop, label`)
		}
		channel := int(numbers[0])
		label := recLabels[numbers[3]]
		if float64(channel) != numbers[0] || channel < 0 || channel >= len(tcpChannels) || label == "" {
			return Event{}, errors.New("has a channel or label number that Temple does not use")
		}
		return lineEvent(numbers[1], numbers[2], label, tcpChannels[channel])
	})
}

// These match lines without their spaces.
var (
	lblMontage = regexp.MustCompile(`^montage=(\d+),([^:]+):`)
	lblSymbols = regexp.MustCompile(`^symbols\[(\d+)\]=`)
	lblSymbol  = regexp.MustCompile(`(\d+):['"‘“]([^'"’”]*)`)
	lblLabel   = regexp.MustCompile(`^label=\{(\d+),\d+,([^,]+),([^,]+),(-?\d+),\[([^\]]*)\]\};?$`)
)

// lblFile holds the tables that a .lbl file gives before its events.
type lblFile struct {
	channels map[string]string
	symbols  map[string]string // by "level:number"
	events   []Event
}

func parseLBL(text string) ([]Event, error) {
	f := lblFile{channels: map[string]string{"-1": ""}, symbols: make(map[string]string)}
	if err := eachLine(text, f.addLine); err != nil {
		return nil, err
	}
	if len(f.symbols) == 0 {
		return nil, errors.New(`it has no line like "symbols[0] = {0: '(null)', 1: 'spsw'}"`)
	}
	return f.events, nil
}

func (f *lblFile) addLine(line string) error {
	line = strings.ReplaceAll(line, " ", "")
	if match := lblMontage.FindStringSubmatch(line); match != nil {
		f.channels[match[1]] = strings.ToUpper(match[2])
	}
	if match := lblSymbols.FindStringSubmatch(line); match != nil {
		for _, symbol := range lblSymbol.FindAllStringSubmatch(line, -1) {
			f.symbols[match[1]+":"+symbol[1]] = symbol[2]
		}
	}
	if !strings.HasPrefix(line, "label=") {
		return nil
	}
	match := lblLabel.FindStringSubmatch(line)
	if match == nil {
		return errors.New(`is not like "label = {0, 0, 10.2, 35.7, 3, [0.0, 1.0]}"`)
	}
	numbers, ok := parseNumbers(append([]string{match[2], match[3]}, strings.Split(match[5], ",")...)...)
	if !ok {
		return errors.New("has a time or probability that is not a number")
	}
	probabilities := numbers[2:]
	label := f.symbols[match[1]+":"+strconv.Itoa(slices.Index(probabilities, slices.Max(probabilities)))]
	channel, known := f.channels[match[4]]
	if label == "" || !known {
		return errors.New("has a symbol or channel that the lines above do not define")
	}
	event, err := lineEvent(numbers[0], numbers[1], label, channel)
	f.events = append(f.events, event)
	return err
}
