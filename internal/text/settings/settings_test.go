package settings_test

import (
	"fmt"
	"math"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/eeglake/eeglake/internal/testing/testutil"
	"github.com/eeglake/eeglake/internal/text/settings"
)

type Size struct {
	Width int `yaml:"width"`
}

type model struct {
	Size      `yaml:",inline"`
	Hidden    int      `yaml:"-"`
	Seed      uint64   `yaml:"seed"`
	Classes   []string `yaml:"classes"`
	Objective any      `yaml:"objective"`
	Optimizer struct {
		Rate float64 `yaml:"rate" below:"1"`
	} `yaml:"optimizer"`
}

func newModel() *model { return &model{Size: Size{1}, Classes: []string{"x"}, Objective: &struct{}{}} }

func TestOverriddenSettingsSurviveFlattening(t *testing.T) {
	m := newModel()
	testutil.OK(t, settings.Override(m, "width=1e3", fmt.Sprint("seed=", uint64(math.MaxUint64)), "classes=[a, b]",
		"optimizer.rate=0,5"))
	want := []string{`classes: ["x"] → ["a","b"]`, "optimizer.rate: 0 → 0.5", "seed: 0 → 18446744073709551615", "width: 1 → 1000"}
	if diff := cmp.Diff(want, settings.Flatten(newModel()).Diff(settings.Flatten(m))); diff != "" {
		t.Error(diff)
	}
	again := newModel()
	testutil.OK(t, settings.Override(again, settings.Flatten(m).Assignments("")...))
	if diff := cmp.Diff(m, again); diff != "" {
		t.Error(diff)
	}
}

func TestBadOverrides(t *testing.T) {
	for assignment, want := range map[string]string{
		"width":            "write key=value",
		"width=":           "write key=value",
		"width=1.5":        "whole number",
		"width=0":          "at least 1",
		"seed=-1":          "at least 0",
		"rate=0.1":         `did you mean "optimizer.rate"`,
		"optimizer.rate=1": "below 1",
		"hidden=1":         "unknown setting",
	} {
		testutil.ErrorContains(t, settings.Override(newModel(), assignment), want)
	}
}
