// Package identity says what rows were made from, by content and not by name, and decides whether
// the rows of two sources may be mixed.
//
// A name is a label that can be removed and reused, and a window's id says only where it lies.
// What makes two rows comparable is the [Preprocessing] of their signal and the [Method] that turned
// it into features. [Compare] is the one place where those are compared. An [Exposure] says whom a
// model has seen, for the check of leakage.
package identity

import (
	"encoding/json"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/eeglake/eeglake/internal/store/catalog"
	"github.com/eeglake/eeglake/internal/text/settings"
)

// Identity is what must agree for rows to be comparable. It can be stored as JSON.
type Identity struct {
	Method        Method        `json:"method,omitzero"` // zero for the windows of a dataset
	Preprocessing Preprocessing `json:"preprocessing,omitempty"`
}

// Method is what turned windows into features.
type Method struct {
	Kind       string            `json:"kind"`                 // such as "embed", "bandpower" or "pool"
	Settings   map[string]string `json:"settings,omitempty"`   // nil if there are none, or they are unknown
	Model      string            `json:"model,omitempty"`      // the name that a writer gave it
	Checkpoint string            `json:"checkpoint,omitempty"` // the checksum of the weights
	Pooling    string            `json:"pooling,omitempty"`
	Whitening  string            `json:"whitening,omitempty"` // the checksum of the transform
	// AnyMontage says that the method is made for any channels, so that those may differ.
	AnyMontage bool `json:"any_montage,omitempty"`
	// Microvolts says that the method undoes the scaler, so that may differ.
	Microvolts bool `json:"microvolts,omitempty"`
	// Base is the method of the view that these features were computed from, if they were.
	Base *Method `json:"base,omitempty"`
}

func (m Method) takesAnyMontage() bool {
	return m.AnyMontage || m.Base != nil && m.Base.takesAnyMontage()
}

func (m Method) undoesScaler() bool {
	return m.Microvolts || m.Base != nil && m.Base.undoesScaler()
}

// Preprocessing holds the settings that decide a window's samples, by their keys in a recipe, and the
// names of the channels under "channels". Labels and splits are no part of it. Nil means unknown.
type Preprocessing map[string]json.RawMessage

// PreprocessingOf returns the preprocessing by a recipe, given as JSON, that yields these channels.
func PreprocessingOf(recipe []byte, channels []string) (Preprocessing, error) {
	parsed, err := catalog.ParseRecipe(recipe)
	if err != nil {
		return nil, err
	}
	values := parsed.Preprocessing()
	values["channels"], _ = json.Marshal(channels) // strings cannot fail
	return Preprocessing(values), nil
}

// A Difference is a setting in which two sources differ.
type Difference struct {
	Key        string // such as "pooling" or "window.seconds"
	Have, Next string // the two values, as JSON
}

// String returns the difference as in "window.seconds: 4 → 20".
func (d Difference) String() string {
	if d.Key == "scale.fitted" {
		return "scale.fitted: the scalers were fitted on different data"
	}
	return fmt.Sprintf("%s: %s → %s", d.Key, d.Have, d.Next)
}

// Comparison is the outcome of [Compare].
type Comparison struct {
	Method, Preprocessing []Difference
	// Unchecked names what one side has not recorded, such as "the preprocessing".
	Unchecked []string
}

// Differs reports whether the two sources must not be mixed.
func (c Comparison) Differs() bool { return len(c.Method)+len(c.Preprocessing) > 0 }

// String lists the differences, each on an indented line of its own.
func (c Comparison) String() string {
	var lines []string
	for _, d := range slices.Concat(c.Method, c.Preprocessing) {
		lines = append(lines, "  "+d.String())
	}
	return strings.Join(lines, "\n")
}

// Compare says whether rows of the identity next may join those of have. It compares what both
// have recorded, and names the rest.
func Compare(have, next Identity) Comparison {
	var c Comparison
	c.compareMethods("", have.Method, next.Method)
	switch {
	case have.Preprocessing != nil && next.Preprocessing != nil:
		anyMontage := have.Method.takesAnyMontage() || next.Method.takesAnyMontage()
		c.comparePreprocessing(settings.Values(have.Preprocessing), settings.Values(next.Preprocessing), anyMontage)
		if have.Method.undoesScaler() || next.Method.undoesScaler() {
			c.Preprocessing = slices.DeleteFunc(c.Preprocessing, func(d Difference) bool {
				return strings.HasPrefix(d.Key, "scale.")
			})
		}
	case have.Preprocessing != nil || next.Preprocessing != nil:
		c.Unchecked = append(c.Unchecked, "the preprocessing")
	}
	return c
}

func (c *Comparison) compareMethods(prefix string, have, next Method) {
	compare := func(key, a, b string) {
		if a != b {
			c.Method = append(c.Method, Difference{prefix + key, strconv.Quote(a), strconv.Quote(b)})
		}
	}
	if have.Kind != next.Kind {
		compare("method", have.Kind, next.Kind)
		return // the rest differs as a matter of course
	}
	if have.Model == "" && next.Model != "" {
		c.Unchecked = append(c.Unchecked, "the model")
	} else {
		compare("model", have.Model, next.Model)
	}
	compare("checkpoint", have.Checkpoint, next.Checkpoint)
	compare("pooling", have.Pooling, next.Pooling)
	compare("whitening", have.Whitening, next.Whitening)
	if have.Settings != nil && next.Settings != nil {
		both := maps.Clone(have.Settings)
		maps.Copy(both, next.Settings)
		for _, key := range slices.Sorted(maps.Keys(both)) {
			compare(key, have.Settings[key], next.Settings[key])
		}
	}
	if have.Base != nil && next.Base != nil {
		c.compareMethods(prefix+"source.", *have.Base, *next.Base)
	}
}

func (c *Comparison) comparePreprocessing(have, next settings.Values, anyMontage bool) {
	changed := have.Changed(next)
	for _, key := range changed {
		switch {
		case anyMontage && (key == "montage" || key == "channels"):
			continue
		case key == "montage" && !slices.Contains(changed, "channels"):
			continue // a montage's name, and the list that it stands for
		case key == "channels" && slices.Contains(changed, "montage"):
			continue // the montage says it in fewer words
		}
		c.Preprocessing = append(c.Preprocessing, Difference{key, have.Text(key), next.Text(key)})
	}
}
