package recipe

import (
	"bytes"
	"cmp"
	"embed"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"reflect"
	"strings"

	"go.yaml.in/yaml/v3"

	"github.com/eeglake/eeglake/internal/suggest"
)

// Default is the name of the recipe that applies when none is chosen.
const Default = "lehmann"

const maxFileBytes = 1 << 20

//go:embed shipped/*.yaml
var shipped embed.FS

// Names returns the names of the shipped recipes, sorted.
func Names() []string {
	entries, _ := shipped.ReadDir("shipped") // embedded, so it cannot fail
	names := make([]string, len(entries))
	for i, entry := range entries {
		names[i] = strings.TrimSuffix(entry.Name(), ".yaml")
	}
	return names
}

// Text returns the YAML of a shipped recipe or of a file, with its comments.
func Text(nameOrPath string) ([]byte, error) {
	if text, err := shipped.ReadFile("shipped/" + strings.ToLower(nameOrPath) + ".yaml"); err == nil {
		return text, nil
	}
	file, err := os.Open(nameOrPath)
	if errors.Is(err, fs.ErrNotExist) && !strings.ContainsAny(nameOrPath, `./\`) {
		return nil, suggest.Unknown("recipe", nameOrPath, Names())
	}
	if err != nil {
		return nil, fmt.Errorf("recipe: %w", err)
	}
	defer file.Close()
	text, err := io.ReadAll(io.LimitReader(file, maxFileBytes+1))
	if err != nil {
		return nil, fmt.Errorf("recipe: %w", err)
	}
	if len(text) > maxFileBytes {
		return nil, fmt.Errorf("recipe %s: the file is larger than 1 MiB, so it is no recipe", nameOrPath)
	}
	return text, nil
}

// Load reads a shipped recipe or a YAML file, and applies the overrides as With does.
func Load(nameOrPath string, overrides ...string) (*Recipe, error) {
	text, err := Text(nameOrPath)
	if err != nil {
		return nil, err
	}
	root, err := parseYAML(text)
	if err != nil {
		return nil, fmt.Errorf("recipe %s: %w", nameOrPath, err)
	}
	r, err := resolve(root)
	if err != nil {
		return nil, fmt.Errorf("recipe %s: %w", nameOrPath, err)
	}
	r.Name = cmp.Or(r.Name, strings.TrimSuffix(filepath.Base(nameOrPath), filepath.Ext(nameOrPath)))
	return r.With(overrides...)
}

// Parse reads a recipe from YAML or JSON.
func Parse(text []byte) (*Recipe, error) {
	root, err := parseYAML(text)
	if err != nil {
		return nil, err
	}
	return resolve(root)
}

var errEmpty = errors.New("it is empty; start from a copy of `eeglake recipes " + Default + "`")

// parseYAML returns the top node of the only document in text.
func parseYAML(text []byte) (*yaml.Node, error) {
	decoder := yaml.NewDecoder(bytes.NewReader(text))
	var document, second yaml.Node
	if err := decoder.Decode(&document); errors.Is(err, io.EOF) {
		return nil, errEmpty
	} else if err != nil {
		return nil, fmt.Errorf("not valid YAML: %s", strings.TrimPrefix(err.Error(), "yaml: "))
	}
	err := decoder.Decode(&second)
	if !errors.Is(err, io.EOF) && (err != nil || !isNull(second.Content[0])) {
		return nil, errors.New("something follows the first YAML document; keep one recipe in a file")
	}
	return document.Content[0], nil
}

// resolve turns a document into a valid recipe with its defaults filled in.
func resolve(root *yaml.Node) (*Recipe, error) {
	r := &Recipe{Split: Split{Val: 0.1, Test: 0.1}}
	if err := decode(root, reflect.ValueOf(r).Elem(), ""); err != nil {
		return nil, err
	}
	if err := r.chooseWords(); err != nil {
		return nil, err
	}
	r.fillDefaults(lookup(root, "scale.per_channel") != nil)
	if err := r.Validate(); err != nil {
		return nil, err
	}
	return r, nil
}
