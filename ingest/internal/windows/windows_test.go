package windows

import (
	"fmt"
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	"github.com/eeglake/eeglake/ingest/recipe"
	"github.com/eeglake/eeglake/ingest/recording"
)

// cut plans rec with 4 s windows at 100 Hz, unless the overrides, separated by bars, say otherwise.
func cut(t *testing.T, overrides string, rec Recording) *Plan {
	t.Helper()
	r, err := recipe.Load("femba", strings.Split(strings.Trim("rate=100|window.seconds=4|"+overrides, "|"), "|")...)
	if err != nil {
		t.Fatal(err)
	}
	plan, err := Cut(r, rec)
	if err != nil {
		t.Fatal(err)
	}
	return plan
}

// list writes each window as its start and label.
func list(p *Plan) string {
	var words []string
	for _, span := range p.Spans {
		for _, w := range span.Windows {
			words = append(words, fmt.Sprint(float64(w.Millis())/1000)+w.Label)
		}
	}
	return strings.Join(words, " ")
}

func TestCut(t *testing.T) {
	whole := []Segment{{0, 18}}
	gapped := []Segment{{0, 9}, {20.5, 3}, {100, 8}}
	tests := []struct {
		name, overrides string
		rec             Recording
		want            string
		dropped         map[Reason]float64
	}{
		{"sliding", "", Recording{Segments: whole}, "0 4 8 12", map[Reason]float64{Remainder: 2}},
		{"overlap", "window.stride=3.5", Recording{Segments: whole}, "0 3.5 7 10.5 14", nil},
		{"long stride", "window.stride=6", Recording{Segments: whole}, "0 6 12", map[Reason]float64{BetweenWindows: 4, Remainder: 2}},
		{"gaps", "", Recording{Segments: gapped}, "0 4 100 104", map[Reason]float64{Remainder: 1, TooShort: 3}},
		{"minimum counts no gap", "min_seconds=21", Recording{Segments: gapped}, "", map[Reason]float64{TooShort: 20}},
		{"crop", "crop={start: 1, end: 4}", Recording{Segments: whole}, "1 5 9", map[Reason]float64{Cropped: 5, Remainder: 1}},
		{"crop to a tick", "crop.start=0.1", Recording{Segments: whole, Tick: 2}, "2 6 10 14", map[Reason]float64{Cropped: 2}},
		{"crop all", "crop={start: 10, end: 10}", Recording{Segments: whole}, "", map[Reason]float64{Cropped: 18}},
		{
			"maximum counts no gap", "crop.max_seconds=16", Recording{Segments: gapped},
			"0 4 100", map[Reason]float64{Cropped: 4, Remainder: 1, TooShort: 3},
		},
		{
			"crop around", "crop={around: a, margin: 4}", Recording{Segments: whole, Events: events{event(6, 4, "a"), event(0, 1, "b")}},
			"2 6a 10", map[Reason]float64{Cropped: 6},
		},
		{
			"majority, against unmarked time too", "",
			Recording{
				Segments: []Segment{{0, 12}},
				Events:   events{event(0, 1.5, "a"), event(1.5, 3.5, "b"), event(9, 99, "c"), event(6, 0, "d")},
			},
			"0b 4 8c", nil,
		},
		{
			"marks on several channels count once", "",
			Recording{
				Segments: []Segment{{0, 4}},
				Events:   events{event(0, 1, "a"), event(0, 1, "a"), event(0, 1.5, "a"), event(1.5, 2.5, "b")},
			},
			"0b", nil,
		},
		{
			"priority breaks a tie", "labels.priority=[b]",
			Recording{Segments: []Segment{{0, 4}}, Events: events{event(0, 2, "a"), event(2, 2, "b")}}, "0b", nil,
		},
		{
			"coverage", "labels={rule: coverage, coverage: 0.25, priority: [s], default: n, map: {x: s}}",
			Recording{Segments: []Segment{{0, 12}}, Events: events{event(0, 8, "a"), event(3, 1.9, "x")}}, "0s 4a 8n", nil,
		},
		{
			"the recording's label is the background", "",
			Recording{Segments: []Segment{{0, 8}}, Label: "r", Events: events{event(0, 4, "a")}}, "0a 4r", nil,
		},
		{"no default without the label file", "labels.default=n",
			Recording{Segments: []Segment{{0, 4}}, LabelsMissing: true}, "0", nil},
		{
			"per recording", "labels.rule=recording",
			Recording{Segments: []Segment{{0, 8}}, Label: "r", Events: events{event(0, 4, "a")}}, "0r 4r", nil,
		},
		{
			"unlabelled", "labels={unlabelled: drop, map: {x: null}}",
			Recording{Segments: []Segment{{0, 12}}, Events: events{event(4, 4, "a"), event(8, 4, "x")}}, "4a",
			map[Reason]float64{Unlabelled: 8},
		},
		{
			"events neither wrap nor cross a gap", "window={seconds: 4, events: [a], offset: -1}",
			Recording{Segments: gapped, Events: events{
				event(0.5, 0, "a"), event(1, 0, "a"), event(3, 0, "b"), event(7, 0, "a"), event(50, 0, "a"), event(102.504, 0, "a"),
				event(107, 0, "a"), event(-9, 0, "a"),
			}},
			"0a 101.5a", map[Reason]float64{BetweenWindows: 9, TooShort: 3},
		},
		{
			"events with one start", "window={seconds: 4, events: [b, a]}",
			Recording{Segments: []Segment{{0, 4}}, Events: events{event(0, 1, "a"), event(0.001, 1, "b"), event(0, 1, "a")}}, "0b", nil,
		},
	}
	for _, test := range tests {
		t.Run(test.name, func(t *testing.T) {
			plan := cut(t, test.overrides, test.rec)
			if got := list(plan); got != test.want {
				t.Errorf("windows are %q, want %q", got, test.want)
			}
			if diff := cmp.Diff(test.dropped, plan.Account().SecondsDropped, cmpopts.EquateEmpty(),
				cmpopts.EquateApprox(0, 1e-9)); diff != "" {
				t.Error(diff)
			}
		})
	}
}

func TestASecondInAKeptWindowIsKept(t *testing.T) {
	plan := cut(t, "window.stride=2|labels.default=a", Recording{Segments: []Segment{{0, 12}}, Reviewed: true})
	for _, i := range []int{1, 2, 4} {
		plan.Spans[0].Windows[i].Dropped = Outlier
	}
	want := Account{
		SecondsRead: 12, SecondsKept: 8, SecondsDropped: map[Reason]float64{Outlier: 4},
		WindowsKept: 2, WindowsDropped: map[Reason]int64{Outlier: 3}, Labels: map[string]int64{"a": 2},
	}
	if diff := cmp.Diff(want, plan.Account()); diff != "" {
		t.Error(diff)
	}
}

func TestATinyStrideOnALongRecordingIsRefused(t *testing.T) {
	r, err := recipe.Load("femba", "window.stride=0.004")
	if err != nil {
		t.Fatal(err)
	}
	if _, err := Cut(r, Recording{Segments: []Segment{{0, 86400}}}); err == nil ||
		!strings.Contains(err.Error(), "raise window.stride") {
		t.Errorf("got %v", err)
	}
}

func TestRandomRecordingsBalanceAndStayInsideTheirSegments(t *testing.T) {
	for seed := range uint64(300) {
		random := rand.New(rand.NewPCG(seed, 0))
		pick := func(words ...string) string { return words[random.IntN(len(words))] }
		var rec Recording
		end := 0.0
		for range random.IntN(4) {
			rec.Segments = append(rec.Segments, Segment{end, 40 * random.Float64()})
			end += 40 + 5*random.Float64()
		}
		for range random.IntN(30) {
			rec.Events = append(rec.Events, event((end+9)*random.Float64()-5, 9*random.Float64(), pick("a", "b")))
		}
		plan := cut(t, strings.Join([]string{
			pick("rate=256", "rate=33.3", "rate=2000"),
			pick("window={seconds: 4.1}", "window={seconds: 2, stride: 0.7}", "window={seconds: 1, stride: 3}",
				"window={seconds: 3, events: a, offset: -1}"),
			pick("crop=null", "crop={start: 3.3, end: 7}", "crop={max_seconds: 30, around: b, margin: 2}"),
			pick("labels.unlabelled=keep", "labels.unlabelled=drop"),
		}, "|"), rec)

		previous := int64(-1)
		for _, span := range plan.Spans {
			segment := rec.Segments[span.Segment]
			for i, w := range span.Windows {
				seconds := float64(plan.recipe.Samples()) / plan.recipe.Rate
				if w.Millis() <= previous || w.Start < segment.Start || w.Start+seconds > segment.Start+segment.Duration+1e-6 {
					t.Fatalf("seed %d: window %+v is out of order, or outside %+v", seed, w, segment)
				}
				previous = w.Millis()
				span.Windows[i].Dropped = pick("", "", Outlier)
			}
		}
		account := plan.Account()
		sum := account.SecondsKept
		for _, seconds := range account.SecondsDropped {
			sum += seconds
		}
		if math.Abs(sum-account.SecondsRead) > 1e-6 || account.WindowsKept+account.WindowsDropped[Outlier] != int64(plan.Len()) {
			t.Fatalf("seed %d: %+v does not balance", seed, account)
		}
	}
}

type events = []recording.Event

func event(start, duration float64, label string) recording.Event {
	return recording.Event{Start: start, Duration: duration, Label: label}
}
