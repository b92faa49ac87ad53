package corpus

import (
	"strings"
	"testing"

	"github.com/eeglake/eeglake/shards/window"
)

func TestAColumnHasTheNarrowestTypeThatLosesNothing(t *testing.T) {
	for cells, want := range map[string]window.AttributeType{
		"1|-2|n/a|":          window.Int64Attribute,
		"2.5|#DIV/0!":        window.Float64Attribute,
		"1|2.5|0.5":          window.Float64Attribute,
		"9,700|29,35":        window.Float64Attribute,
		"1,000|2":            window.StringAttribute,
		"007|12":             window.StringAttribute,
		"123456789012345678": window.StringAttribute,
		"TRUE|false|NA":      window.BoolAttribute,
		"1|89+":              window.StringAttribute,
		"1|inf":              window.StringAttribute,
		"none|n/a":           window.StringAttribute,
		"n/a|":               "",
	} {
		if got := attributeType(strings.Split(cells, "|")); got != want {
			t.Errorf("%s is %q, want %q", cells, got, want)
		}
	}
}

func TestHeadingsBecomeNamesThatAFilterTakes(t *testing.T) {
	for heading, want := range map[string]string{
		"Count quality": "count_quality", "Größe (cm)": "größe_cm", "MMSE": "mmse",
		"Scale": "info_scale", "in": "info_in", "2nd visit": "info_2nd_visit", " % ": "",
	} {
		if got := attributeName(heading); got != want {
			t.Errorf("%q gave %q, want %q", heading, got, want)
		}
	}
}
