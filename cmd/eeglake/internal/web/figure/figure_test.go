package figure

import (
	"encoding/xml"
	"errors"
	"html/template"
	"io"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/eeglake/eeglake/internal/text/wording"
)

// node is a parsed element.
type node struct {
	name, text string
	attr       map[string]string
}

// parse fails on markup that is not well formed, or holds a number that is none.
func parse(t rapid.TB, drawing template.HTML) []*node {
	t.Helper()
	if bad := regexp.MustCompile(`.{0,40}(NaN|Inf|%!).{0,40}`).FindString(string(drawing)); bad != "" {
		t.Fatalf("the figure holds %s", bad)
	}
	var all, open []*node
	for decoder := xml.NewDecoder(strings.NewReader(string(drawing))); ; {
		token, err := decoder.Token()
		if errors.Is(err, io.EOF) {
			return all
		} else if err != nil {
			t.Fatalf("%v in %.300s", err, drawing)
		}
		switch token := token.(type) {
		case xml.StartElement:
			n := &node{name: token.Name.Local, attr: map[string]string{}}
			for _, a := range token.Attr {
				n.attr[a.Name.Local] = a.Value
			}
			all = append(all, n)
			open = append(open, n)
		case xml.EndElement:
			open = open[:len(open)-1]
		case xml.CharData:
			open[len(open)-1].text += string(token)
		}
	}
}

func find(nodes []*node, name, class string) []*node {
	return slices.DeleteFunc(slices.Clone(nodes), func(n *node) bool { return n.name != name || n.attr["class"] != class })
}

func numbersIn(text string) []float64 {
	var numbers []float64
	for _, match := range regexp.MustCompile(`-?[0-9]*\.?[0-9]+`).FindAllString(text, -1) {
		x, _ := strconv.ParseFloat(match, 64)
		numbers = append(numbers, x)
	}
	return numbers
}

func TestEveryTextStaysText(t *testing.T) {
	const evil = `"'><script>&%s`
	span := Span{Period: Period{0, 1}, Text: evil, Hint: evil, Link: evil}
	head, _ := HeadMap([]Site{{Channel: "C3", Hint: evil}})
	traces := Traces{
		Period: Period{0, 1}, Title: evil, Channels: []string{evil}, Unit: evil,
		Shades: []Shade{{Span: span}}, Lanes: []Lane{{evil, []Span{span}}},
	}
	for _, drawing := range []template.HTML{
		head, traces.Draw(), Note(evil), Code(evil), Legend(Key{Name: evil}), Bars([]Bar{{Name: evil, Text: evil}}, 1),
		Table{Head: []string{evil}, Rows: [][]string{{evil, evil}}}.Draw(), Confusion([]string{evil}, [][]int{{0}}),
		Scatter(evil, []Dot{{Hint: evil, Link: evil}}), Node{evil, evil, [][2]string{{evil, evil}}, nil}.Draw(),
		Chart{X: Axis{Title: evil}, Series: []Series{{Name: evil, X: []float64{1}, Y: []float64{1}}}, Marks: []Mark{{1, evil}}}.Draw(),
	} {
		nodes := parse(t, drawing)
		if strings.Contains(string(drawing), "<script") || !slices.ContainsFunc(nodes, func(n *node) bool { return n.text == evil }) {
			t.Errorf("the text did not survive in %s", drawing)
		}
	}
}

func TestChartsTakeAnyValues(t *testing.T) {
	value := rapid.OneOf(rapid.Map(rapid.Float32(), func(x float32) float64 { return float64(x) }),
		rapid.SampledFrom([]float64{0, 1, 1 + 1e-12, math.NaN(), math.Inf(1)}))
	rapid.Check(t, func(t *rapid.T) {
		y := rapid.SliceOfN(value, 0, 6).Draw(t, "y")
		flag := func(name string) bool { return rapid.Bool().Draw(t, name) }
		parse(t, Chart{
			X: Axis{Whole: flag("whole"), Zero: flag("x zero")}, Y: Axis{Log: flag("log"), Zero: flag("y zero")},
			Series: []Series{{X: rapid.SliceOfN(value, len(y)+1, len(y)+1).Draw(t, "x"), Y: y, Bins: flag("bins")}},
		}.Draw())
	})
}

func TestHeadMapIsSeenFromAboveWithTheNoseUp(t *testing.T) {
	head, unplaced := HeadMap([]Site{{Channel: "Cz-Fz", Colour: Good}, {Channel: "T3-O2", Colour: Bad}, {Channel: "ECG"}})
	nodes := parse(t, head)
	midline := numbersIn(find(nodes, "path", "pair good")[0].attr["d"])
	across := numbersIn(find(nodes, "path", "pair bad")[0].attr["d"])
	if !slices.Equal(midline, []float64{0, 0, 0, -60}) {
		t.Errorf("Cz to Fz is %v; want from the centre straight up, by 36° of the outline's 90°", midline)
	}
	if across[0] != -120 || across[2] <= 0 || across[3] <= 100 {
		t.Errorf("T3 to O2 is %v; want from the left to the back right", across)
	}
	if !slices.Equal(unplaced, []string{"ECG"}) {
		t.Errorf("unplaced: %v", unplaced)
	}
}

func TestFormats(t *testing.T) {
	for _, c := range [][2]string{
		{Clock(0), "0:00"}, {Clock(62.5), "1:02.5"}, {Clock(59.9999), "1:00"}, {Clock(3845), "1:04:05"},
		{Percent(0), "0%"}, {Percent(1e-5), "<0.1%"}, {Percent(0.9999), ">99.9%"}, {Percent(1), "100%"},
		{Number(999.7), "1,000"}, {Number(0.012345), "0.0123"}, {Number(math.NaN()), "–"},
		{Duration(90), "90 s"}, {Duration(27_000 * 3600), "27,000 h"}, {wording.Count(1, "row"), "1 row"},
	} {
		if c[0] != c[1] {
			t.Errorf("got %s, want %s", c[0], c[1])
		}
	}
}
