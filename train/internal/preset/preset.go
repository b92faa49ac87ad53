// Package preset names the models: each is an encoder's size with its paper's training settings.
// It resolves a preset, an objective and the user's overrides into the configuration of a run.
package preset

import (
	"cmp"
	"embed"
	"fmt"
	"maps"
	"slices"
	"strings"
	"sync"

	"go.yaml.in/yaml/v3"

	"github.com/eeglake/eeglake/internal/text/wording"
	"github.com/eeglake/eeglake/montage"
	"github.com/eeglake/eeglake/train/internal/encoder"
	"github.com/eeglake/eeglake/train/internal/objective"
)

//go:embed presets/*.yaml
var files embed.FS

// Default is the model for those who name none.
const Default = "mest-tiny"

// Preset is one entry of a file in presets/. What it leaves out, it takes from the file's first entry.
type Preset struct {
	Name      string `yaml:"name"`
	About     string `yaml:"about"`
	Family    string `yaml:"family"`
	Recipe    string `yaml:"recipe"`    // the one that ingests the paper's input
	Objective string `yaml:"objective"` // the default
	Input     struct {
		Montage string   `yaml:"montage"`
		Also    []string `yaml:"also"` // channels behind the montage's
		Rate    float64  `yaml:"rate"`
		Samples int      `yaml:"samples"`
	} `yaml:"input"`
	// PublishedOn lists corpora that the authors' published weights are known to have seen. TUEG holds the other Temple corpora.
	PublishedOn []string `yaml:"published_on"`

	Set  string            `yaml:"set"`  // assignments, as --set takes them
	With map[string]string `yaml:"with"` // further ones for some objectives
}

// All returns the presets.
var All = sync.OnceValue(func() []Preset {
	var presets []Preset
	entries, _ := files.ReadDir("presets")
	for _, entry := range entries {
		text, _ := files.ReadFile("presets/" + entry.Name())
		var nodes []yaml.Node
		mustDecode(yaml.Unmarshal(text, &nodes))
		var first Preset
		for i, node := range nodes {
			p := first
			p.Set = ""
			p.With = nil
			mustDecode(node.Decode(&p))
			if i == 0 {
				first = p
			} else {
				p.inherit(first)
			}
			presets = append(presets, p)
		}
	}
	return presets
})

func mustDecode(err error) {
	if err != nil {
		panic(fmt.Sprint("a built-in preset is not valid: ", err))
	}
}

func (p *Preset) inherit(first Preset) {
	p.Set = first.Set + " " + p.Set
	own := p.With
	p.With = map[string]string{}
	maps.Copy(p.With, first.With)
	for name, assignments := range own {
		p.With[name] += " " + assignments
	}
}

// Find returns the named preset, or the default for "".
func Find(name string) (Preset, error) {
	var names []string
	for _, p := range All() {
		if p.Name == cmp.Or(name, Default) {
			return p, nil
		}
		names = append(names, p.Name)
	}
	return Preset{}, wording.Unknown("model", name, names)
}

// PaperInput returns the windows that the preset's paper has.
func (p Preset) PaperInput() (encoder.Input, error) {
	m, err := montage.Parse(p.Input.Montage)
	if err != nil {
		return encoder.Input{}, err
	}
	return encoder.Input{Channels: slices.Concat(m.Channels(), p.Input.Also), Rate: p.Input.Rate, Samples: p.Input.Samples}, nil
}

// Objectives returns the names of the objectives that can train the preset, its default first.
func (p Preset) Objectives() []string {
	names := []string{p.Objective}
	e := encoder.Families[p.Family]()
	for _, entry := range objective.All {
		if entry.Name != p.Objective && entry.New().Suits(e) {
			names = append(names, entry.Name)
		}
	}
	return names
}

func (p Preset) assignments(objective string) []string {
	return strings.Fields(p.Set + " " + p.With[objective])
}
