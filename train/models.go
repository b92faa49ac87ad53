package train

import (
	"encoding/json"
	"strings"

	"github.com/eeglake/eeglake/internal/text/settings"
	"github.com/eeglake/eeglake/train/internal/encoder"
	"github.com/eeglake/eeglake/train/internal/engine"
	"github.com/eeglake/eeglake/train/internal/nn"
	"github.com/eeglake/eeglake/train/internal/preset"
)

// DefaultModel is the model for options that name none.
const DefaultModel = preset.Default

// Model describes a preset: an encoder with its paper's training settings.
type Model struct {
	Name       string   `json:"name"`
	About      string   `json:"about"`
	Parameters int      `json:"parameters"` // the encoder's, for the input below
	Recipe     string   `json:"recipe"`     // the recipe that ingests for it
	Objectives []string `json:"objectives"` // those that can train it, the default first

	// The paper's input.
	Channels int     `json:"channels"`
	Samples  int     `json:"samples"`
	Rate     float64 `json:"rate"`
}

// Models lists the presets. It allocates no weights.
func Models() ([]Model, error) {
	var models []Model
	for _, p := range preset.All() {
		model, _, err := DescribeModel(p.Name, "")
		if err != nil {
			return nil, err
		}
		models = append(models, model)
	}
	return models, nil
}

// DescribeModel returns one preset, and every setting that it has with an objective ("" for its
// default), as JSON values by the keys that [PretrainOptions.Set] takes.
func DescribeModel(name, objective string) (Model, map[string]json.RawMessage, error) {
	config, err := preset.Resolve(name, objective)
	if err != nil {
		return Model{}, nil, invalid(err)
	}
	p := config.Preset
	in, err := p.PaperInput()
	if err != nil {
		return Model{}, nil, err
	}
	variables, _, err := inspectEncoder(config.Encoder, in)
	return Model{
		Name: p.Name, About: p.About, Parameters: countWeights(variables, ""), Recipe: p.Recipe, Objectives: p.Objectives(),
		Channels: len(in.Channels), Samples: in.Samples, Rate: in.Rate,
	}, settings.Flatten(config), err
}

// inspectEncoder returns an encoder's variables, and the number of tokens that it makes of a window.
func inspectEncoder(e encoder.Encoder, in encoder.Input) (variables []*nn.Variable, tokens int, err error) {
	trace, err := engine.Inspect(nn.Mode{}, func(s nn.Scope) engine.Outputs {
		tokens = nn.Dim(e.Encode(s.In(encoder.Scope), encoder.Feed(s, in, 1)).Values, 1)
		return nil
	})
	if err != nil {
		return nil, 0, err
	}
	return trace.Variables(), tokens, nil
}

// countWeights returns the number of trained values in the variables whose names start with prefix.
func countWeights(variables []*nn.Variable, prefix string) (count int) {
	for _, v := range variables {
		if v.Role == nn.Weight && strings.HasPrefix(v.Name, prefix) {
			count += v.Size()
		}
	}
	return count
}
