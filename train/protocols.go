package train

import (
	"encoding/json"

	"github.com/eeglake/eeglake/internal/text/settings"
	"github.com/eeglake/eeglake/train/internal/tune"
)

// Protocol describes a way of fine-tuning.
type Protocol struct {
	Name     string                     `json:"name"`
	About    string                     `json:"about"`
	Settings map[string]json.RawMessage `json:"settings"` // by the keys that [FinetuneOptions.Set] takes
}

// Task describes a paper's downstream problem.
type Task struct {
	Name     string   `json:"name"`
	About    string   `json:"about"`
	Ingest   []string `json:"ingest"` // the flags of `eeglake ingest` that make its dataset
	Model    string   `json:"model"`
	Protocol string   `json:"protocol"`
	Set      []string `json:"set"` // on top of the protocol's settings
	Where    string   `json:"where"`
	Folds    int      `json:"folds"` // 0 for the official split, or else five
	Seeds    int      `json:"seeds"`
}

// Protocols lists the ways of fine-tuning.
func Protocols() ([]Protocol, error) {
	var protocols []Protocol
	for _, entry := range tune.Presets().Protocols {
		p, err := tune.Resolve(entry.Name)
		if err != nil {
			return nil, err
		}
		protocols = append(protocols, Protocol{entry.Name, entry.About, settings.Flatten(p)})
	}
	return protocols, nil
}

// Tasks lists the papers' downstream problems.
func Tasks() []Task {
	var tasks []Task
	for _, t := range tune.Presets().Tasks {
		tasks = append(tasks, Task{
			Name: t.Name, About: t.About, Ingest: t.Ingest, Model: t.Model, Protocol: t.Like,
			Set: append([]string{}, t.Assignments()...), Where: t.Where, Folds: t.Folds, Seeds: max(t.Seeds, 1),
		})
	}
	return tasks
}
