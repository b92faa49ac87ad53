package recipe

import (
	"errors"
	"fmt"
	"maps"
	"path/filepath"
	"slices"
	"strings"

	"go.yaml.in/yaml/v3"

	"github.com/eeglake/eeglake/internal/text/settings"
	"github.com/eeglake/eeglake/internal/text/textfile"
	"github.com/eeglake/eeglake/montage"
)

const electrodesKey = "electrodes"

func (r *Recipe) validateElectrodes() error {
	spellings := map[string]string{}
	for _, signal := range slices.Sorted(maps.Keys(r.Electrodes)) {
		electrode := r.Electrodes[signal]
		other, twice := spellings[strings.ToUpper(signal)]
		spellings[strings.ToUpper(signal)] = signal
		switch {
		case twice:
			return fmt.Errorf("electrodes has both %q and %q, which are one signal; remove one", other, signal)
		case electrode != "" && (montage.Clean(electrode) == "" || strings.ContainsAny(electrode, ",|")):
			return fmt.Errorf("electrodes gives %q for %q; write one electrode or pair, such as C4 or C4-M1", electrode, signal)
		}
	}
	return nil
}

// loadElectrodes replaces a file's name, which is relative to dir, by the pairs in that table. So a
// dataset stores the pairs, and needs the file no more.
func loadElectrodes(node *yaml.Node, dir string) error {
	if node == nil || node.Kind != yaml.ScalarNode || node.ShortTag() != "!!str" {
		return nil
	}
	path := node.Value
	if !filepath.IsAbs(path) {
		path = filepath.Join(dir, path)
	}
	pairs, err := readElectrodes(path)
	if err != nil {
		return fmt.Errorf("electrodes takes pairs such as {E7: C4}, or a table of them; %s: %w", path, err)
	}
	*node = *settings.Tree(pairs)
	return nil
}

func readElectrodes(path string) (map[string]string, error) {
	data, err := readSmallFile(path)
	if err != nil {
		return nil, err
	}
	text, err := textfile.DecodeStrict(data, nil)
	if err != nil {
		return nil, err
	}
	table, err := textfile.ParseTable(text,
		textfile.Column{Name: "signal", Aliases: []string{"socket", "label", "channel", "old", "from", "name"}, Required: true},
		textfile.Column{Name: "electrode", Aliases: []string{"site", "new", "to"}, Required: true})
	if err != nil {
		return nil, err
	}
	pairs := map[string]string{}
	for _, row := range table.Rows {
		signal := row.Text("signal")
		electrode := row.Text("electrode")
		earlier, twice := pairs[signal]
		switch {
		case signal == "":
			return nil, row.Errorf("it names no signal")
		case twice && earlier != electrode:
			return nil, row.Errorf("%q is %q here, but %q above", signal, electrode, earlier)
		case !textfile.IsMissing(electrode):
			pairs[signal] = electrode
		}
	}
	if len(pairs) == 0 {
		return nil, errors.New("no row names an electrode")
	}
	return pairs, nil
}
