package pipeline

import (
	"fmt"
	"strconv"

	"github.com/eeglake/eeglake/montage"
	"github.com/eeglake/eeglake/normalize"
)

// The files of a corpus share a few rates and sets of labels, and on a short file it takes longer
// to design the filters and bind the montage than to apply them.
const (
	maxChains   = 8
	maxBindings = 64
)

func (p *Pipeline) chain(opts normalize.ChainOptions) (*normalize.Chain, error) {
	return remember(p.chains, maxChains, opts, func() (*normalize.Chain, error) { return normalize.NewChain(opts) })
}

// bind returns a binding that must not be changed.
func (p *Pipeline) bind(sources []montage.Source, opts montage.Options) (*montage.Binding, error) {
	key := string(opts.Reference) + string(opts.BadChannels) + p.keyOf(sources)
	return remember(p.bindings, maxBindings, key, func() (*montage.Binding, error) { return p.montage.Bind(sources, opts) })
}

func (p *Pipeline) readNames(sources []montage.Source) []montage.Name {
	naming, _ := remember(p.namings, maxBindings, p.keyOf(sources), func() (montage.Naming, error) {
		return montage.ReadNames(sources), nil
	})
	return naming.Signals
}

func (p *Pipeline) keyOf(sources []montage.Source) string {
	var key []byte
	for _, s := range sources {
		key = append(append(key, 0), s.Label...)
		key = append(append(key, 0), s.Electrode...)
		key = strconv.AppendBool(strconv.AppendBool(key, s.Usable), s.Bad)
		if p.layout.Native {
			key = fmt.Append(key, s.Type, s.Position)
		}
	}
	return string(key)
}

func remember[K comparable, V any](known map[K]V, most int, key K, build func() (V, error)) (V, error) {
	if value, ok := known[key]; ok {
		return value, nil
	}
	value, err := build()
	if err == nil {
		if len(known) >= most {
			clear(known)
		}
		known[key] = value
	}
	return value, err
}
