package main

import (
	"bytes"
	"cmp"
	"encoding/json"
	"flag"
	"fmt"
	"maps"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/eeglake/eeglake/internal/synth"
	"github.com/eeglake/eeglake/internal/testing/testutil"
)

var releasedProgram = flag.String("released-program", "", "take the keys in testdata/released/keys.txt from this program")

func TestReleasedFlagsRemain(t *testing.T) {
	root := newRootCommand(&app{})
	for line := range strings.Lines(readText(t, "testdata/released/flags.txt")) {
		words := strings.Fields(line)
		if words[0] != "eeglake" {
			continue
		}
		firstFlag := slices.IndexFunc(append(words, "-"), func(word string) bool { return word[0] == '-' })
		cmd, rest, err := root.Find(words[1:firstFlag])
		if err != nil || len(rest) > 0 {
			t.Errorf("the command %q is gone", words[:firstFlag])
			continue
		}
		flags := cmd.LocalFlags()
		flags.AddFlagSet(cmd.InheritedFlags())
		for _, word := range words[firstFlag:] {
			name, takesValue := strings.CutSuffix(strings.TrimLeft(word, "-"), "=")
			found := flags.Lookup(name)
			if !strings.HasPrefix(word, "--") {
				found = flags.ShorthandLookup(name)
			}
			if found == nil || takesValue != (found.NoOptDefVal == "") {
				t.Errorf("%s no longer takes %s", cmd.CommandPath(), word)
			}
		}
	}
}

// TestReleasedJSONKeysRemain runs the command lines of keys.txt in turn. Below each are the keys that
// the release printed for it, with their types.
func TestReleasedJSONKeysRemain(t *testing.T) {
	testutil.Slow(t)
	t.Parallel()
	const path = "testdata/released/keys.txt"
	dir := t.TempDir()
	testutil.OK(t, synth.Demo(filepath.Join(dir, "study"), synth.DemoOptions{Subjects: 3, Seconds: 20}))
	for name, text := range map[string]string{
		"people.csv": "subject_id,label,alpha,beta\np1,a,1,2\np2,b,5,1\np3,a,2,3\np4,b,6,2\n",
		"visits.csv": "subject_id,time\nstudy/s01,2100-01-01T00:00:00Z\n",
	} {
		testutil.OK(t, os.WriteFile(filepath.Join(dir, name), []byte(text), 0o644))
	}
	sections := strings.Split(readText(t, path), "\n$ ")
	for i, section := range sections[1:] {
		line, released, _ := strings.Cut(section, "\n")
		got := printedKeys(t, dir, line)
		sections[i+1] = line + "\n" + strings.Join(got, " ") + "\n"
		for key := range strings.FieldsSeq(released) {
			if !slices.Contains(got, key) {
				t.Errorf("%s no longer prints %s", line, key)
			}
		}
	}
	if *releasedProgram != "" {
		testutil.OK(t, os.WriteFile(path, []byte(strings.Join(sections, "\n$ ")), 0o644))
	}
}

func printedKeys(t *testing.T, dir, line string) []string {
	var stderr bytes.Buffer
	cmd := exec.CommandContext(t.Context(), cmp.Or(*releasedProgram, "eeglake"), append(strings.Fields(line), "--json")...)
	cmd.Dir = dir
	cmd.Env = append(os.Environ(), "EEGLAKE_LAKE=", "EEGLAKE_CACHE="+filepath.Join(dir, "cache"))
	cmd.Stderr = &stderr
	stdout, err := cmd.Output()
	var result any
	if notJSON := json.Unmarshal(stdout, &result); notJSON != nil {
		t.Fatalf("%s: %v\n%s%s", line, cmp.Or(err, notJSON), stdout, &stderr)
	}
	keys := map[string]bool{}
	collectKeys(keys, "", result)
	return slices.Sorted(maps.Keys(keys))
}

// collectKeys adds the path and type of each value, as in .files[].bytes:float64. A null has no type to keep.
func collectKeys(keys map[string]bool, path string, value any) {
	switch value := value.(type) {
	case map[string]any:
		for key, element := range value {
			collectKeys(keys, path+"."+strings.ReplaceAll(key, " ", "_"), element)
		}
	case []any:
		keys[path+"[]"] = true
		for _, element := range value {
			collectKeys(keys, path+"[]", element)
		}
	case nil:
	default:
		keys[fmt.Sprintf("%s:%T", path, value)] = true
	}
}
