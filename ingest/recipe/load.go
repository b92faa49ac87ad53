package recipe

import (
	"cmp"
	"embed"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"unicode"

	"go.yaml.in/yaml/v3"

	"github.com/eeglake/eeglake/internal/fault"
	"github.com/eeglake/eeglake/internal/text/settings"
	"github.com/eeglake/eeglake/internal/text/textfile"
	"github.com/eeglake/eeglake/internal/text/wording"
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

// Shipped returns the YAML of a shipped recipe, with its comments.
func Shipped(name string) (text string, ok bool) {
	data, err := shipped.ReadFile("shipped/" + strings.ToLower(name) + ".yaml")
	return string(data), err == nil
}

// Load reads a shipped recipe or a YAML file, and applies the overrides as With does.
func Load(nameOrPath string, overrides ...string) (*Recipe, error) {
	r, err := read(nameOrPath)
	if errors.Is(err, fs.ErrNotExist) && !strings.ContainsAny(nameOrPath, `./\`) {
		return nil, invalid{wording.Unknown("recipe", nameOrPath, Names())}
	}
	if err != nil {
		return nil, invalid{fmt.Errorf("recipe %s: %w", nameOrPath, err)}
	}
	stem := strings.TrimSuffix(filepath.Base(nameOrPath), filepath.Ext(nameOrPath))
	r.Name = cmp.Or(r.Name, settings.Printable(stem))
	return r.With(overrides...)
}

func read(nameOrPath string) (*Recipe, error) {
	if text, ok := Shipped(nameOrPath); ok {
		return Parse([]byte(text))
	}
	return readFile(nameOrPath)
}

var (
	codeFence = regexp.MustCompile("(?m)^```[a-zA-Z]*$")
	tabIndent = regexp.MustCompile(`(?m)^ *\t+\S`)
)

func readSmallFile(path string) ([]byte, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, errors.Unwrap(err) // the caller names the file
	}
	defer file.Close()
	data, err := io.ReadAll(io.LimitReader(file, maxFileBytes+1))
	if err != nil {
		return nil, errors.Unwrap(err)
	}
	if len(data) > maxFileBytes {
		return nil, errors.New("the file is larger than 1 MiB, so it is no part of a recipe")
	}
	return data, nil
}

func readFile(path string) (*Recipe, error) {
	data, err := readSmallFile(path)
	if err != nil {
		return nil, err
	}
	guessed := false
	text, err := textfile.Decode(data, func(string) { guessed = true })
	if err != nil {
		return nil, err
	}
	// Text that was pasted from a web page or a chat has no-break spaces, and may be fenced.
	text = codeFence.ReplaceAllString(strings.ReplaceAll(text, "\u00a0", " "), "")
	r, err := parse([]byte(text), filepath.Dir(path))
	if err != nil && tabIndent.MatchString(text) {
		return nil, fmt.Errorf("%w; indent with spaces, as YAML takes no tabs", err)
	}
	// An unknown code page does no harm in comments. In a label it would match nothing, silently.
	if err == nil && guessed && strings.ContainsFunc(r.YAML(), func(r rune) bool { return r > unicode.MaxASCII }) {
		return nil, errors.New("a value has letters beyond ASCII, and the file does not say in which encoding; save it as UTF-8")
	}
	return r, err
}

// Parse reads a recipe from YAML or JSON in UTF-8.
func Parse(text []byte) (*Recipe, error) { return parse(text, "") }

// parse reads the tables that a recipe names only if it is given their folder.
func parse(text []byte, dir string) (*Recipe, error) {
	root, err := settings.ParseYAML(text)
	switch {
	case errors.Is(err, settings.ErrEmpty):
		return nil, invalid{fmt.Errorf("%w; start from a copy of `eeglake recipes %s`", err, Default)}
	case errors.Is(err, settings.ErrSecondDocument):
		return nil, invalid{fmt.Errorf("%w; keep one recipe in a file", err)}
	case err != nil:
		return nil, invalid{err}
	}
	if dir != "" {
		if err := loadElectrodes(settings.Lookup(root, electrodesKey), dir); err != nil {
			return nil, invalid{err}
		}
	}
	r, err := resolve(root)
	if err != nil {
		return nil, invalid{err}
	}
	return r, nil
}

// ErrInvalid matches, with [errors.Is], every error of Load, Parse and With.
var ErrInvalid = fault.Errorf(fault.Invalid, "invalid recipe")

type invalid struct{ error }

func (invalid) FaultKind() fault.Kind { return fault.Invalid }
func (invalid) Is(target error) bool  { return target == ErrInvalid }
func (e invalid) Unwrap() error       { return e.error }

// resolve turns a document into a valid recipe with its defaults filled in.
func resolve(root *yaml.Node) (*Recipe, error) {
	r := &Recipe{Split: Split{Val: 0.1, Test: 0.1}}
	if err := decode(root, r, ""); err != nil {
		return nil, err
	}
	if err := r.chooseWords(); err != nil {
		return nil, err
	}
	r.fillDefaults(settings.Lookup(root, "scale.per_channel") != nil)
	if err := r.Validate(); err != nil {
		return nil, err
	}
	return r, nil
}
