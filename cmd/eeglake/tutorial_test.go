package main

import (
	"crypto/sha256"
	"fmt"
	"io/fs"
	"net/http"
	"net/http/httptest"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/eeglake/eeglake/internal/testing/testutil"
)

// A step is an `sh` block of a page, and the `text` block directly below it, if any, which shows its output.
// In that, "…" stands for any lines or words, and a comment between the blocks, such as
// <!-- varies: scores neighbours -->, names what differs between machines.
type step struct {
	script, shown string
	varies        []string
}

var stepPattern = regexp.MustCompile("(?s)```sh\n(.*?)```\n(?:\n(?:<!-- varies: ([a-z ]+) -->\n)?```text\n(.*?)```)?")

// variables are all that may differ between the shown output and the real one.
var variables = map[string]*regexp.Regexp{
	"times":      regexp.MustCompile(`\bin (?:[\d.]+(?:ms|s|m|h))+\b|\d{4}-\d\d-\d\d \d\d:\d\d`),
	"sizes":      regexp.MustCompile(`[\d.]+ [kM]B`), // weights and vectors compress differently
	"training":   regexp.MustCompile(`\w+ back end|best validation at \d+|loss [\d.]+, from [\d.]+`),
	"scores":     regexp.MustCompile(`-?\d+\.\d+(?:e-\d+)?|\b1\b`), // a window's score with itself may be rounded to 1
	"neighbours": regexp.MustCompile(`eegmmidb/S\d+(?:R\d+)?(?:@\d+)?|\b(?:eyes_\w+|imagined_\w+|rest|alpha|other)\b`),
	"synthetic":  regexp.MustCompile(`/s\d\d\b|@\d+`),        // which subjects and windows are nearest, but not their label
	"counts":     regexp.MustCompile(`\b\d+\b(?: events?)?`), // of the windows and events that the scores pick
}

// TestTutorialAndReadmeRun gives the tutorial's commands to a shell, with a local mirror of PhysioNet.
// The README's quick start is a part of them.
func TestTutorialAndReadmeRun(t *testing.T) {
	t.Parallel()
	tutorial := stepsOf(readText(t, filepath.Join(testutil.Root(t), "docs", "tutorial.md")))
	var commands []string
	for _, s := range tutorial {
		if s.shown == "" && strings.HasPrefix(s.script, "eeglake ") {
			t.Errorf("the tutorial shows no output of\n%s", s.script)
		}
		commands = slices.AppendSeq(commands, strings.Lines(s.script))
	}
	quickStart, _ := readmeSteps(t)
	for line := range strings.Lines(quickStart.script) {
		if !slices.Contains(commands, line) {
			t.Errorf("the README has a command that the tutorial does not run: %s", line)
		}
	}
	follow(t, servePhysioNet(t), tutorial...)
}

func TestReadmeRunsWithoutANetwork(t *testing.T) {
	testutil.Slow(t)
	t.Parallel()
	mirror := httptest.NewServer(http.HandlerFunc(func(_ http.ResponseWriter, r *http.Request) {
		t.Errorf("%s was asked for", r.URL)
	}))
	defer mirror.Close()
	_, offline := readmeSteps(t)
	follow(t, mirror.URL, offline)
}

func TestAFailedDownloadPointsToGenerate(t *testing.T) {
	testutil.Slow(t) // it waits between its attempts
	t.Parallel()
	mirror := httptest.NewServer(http.HandlerFunc(func(http.ResponseWriter, *http.Request) { panic(http.ErrAbortHandler) }))
	defer mirror.Close()
	follow(t, mirror.URL, step{script: "! eeglake download eegmmidb eegmmidb\n", shown: "eeglake: … `eeglake generate FOLDER`"})
}

func readmeSteps(t *testing.T) (quickStart, offline step) {
	t.Helper()
	steps := stepsOf(readText(t, filepath.Join(testutil.Root(t), "README.md")))
	if len(steps) != 2 {
		t.Fatalf("the README has %d blocks of commands, want the quick start and its offline form", len(steps))
	}
	return steps[0], steps[1]
}

func stepsOf(page string) []step {
	var steps []step
	for _, match := range stepPattern.FindAllStringSubmatch(page, -1) {
		steps = append(steps, step{script: match[1], varies: strings.Fields(match[2]), shown: match[3]})
	}
	return steps
}

// follow runs steps in an empty folder.
func follow(t *testing.T, mirror string, steps ...step) {
	t.Helper()
	if len(steps) == 0 {
		t.Fatal("the page has no commands")
	}
	dir := t.TempDir()
	for _, s := range steps {
		cmd := exec.CommandContext(t.Context(), "sh", "-e", "-c", s.script)
		cmd.Dir = dir
		cmd.Env = append(os.Environ(), "EEGLAKE_MIRROR="+mirror, "EEGLAKE_LAKE=", "XDG_CACHE_HOME="+dir)
		output, err := cmd.CombinedOutput()
		if err != nil {
			t.Fatalf("%s%v\n%s", s.script, err, output)
		}
		if err := s.check(string(output)); err != nil {
			t.Errorf("%s%v\n%s", s.script, err, output)
		}
	}
}

// check finds the shown lines in the output, in their order. Others may lie between them, since a slow
// machine logs its progress at any time.
func (s step) check(output string) error {
	for _, name := range s.varies {
		if variables[name] == nil {
			return fmt.Errorf("%q is not known to vary", name)
		}
	}
	lines := strings.Split(output, "\n")
	for shown := range strings.Lines(s.shown) {
		want := s.normalize(shown)
		if want == "" || want == "…" {
			continue
		}
		pattern := regexp.MustCompile("^" + strings.ReplaceAll(regexp.QuoteMeta(want), "…", ".*") + "$")
		at := slices.IndexFunc(lines, func(line string) bool { return pattern.MatchString(s.normalize(line)) })
		if at < 0 {
			return fmt.Errorf("the page shows %q, which the output lacks", strings.TrimSpace(shown))
		}
		lines = lines[at+1:]
	}
	return nil
}

// normalize masks what varies, and drops the padding of columns, which depends on it.
func (s step) normalize(line string) string {
	line = strings.Join(strings.Fields(line), " ")
	for _, name := range s.varies {
		line = variables[name].ReplaceAllString(line, "#")
	}
	return line
}

func TestShownOutputIsChecked(t *testing.T) {
	const output = "probe: working\nrows      240\naccuracy  0.812\nclasses   a, b, c\n"
	for shown, matches := range map[string]bool{
		"```text\nrows 240\n…\nclasses a, …\n```":             true,
		"<!-- varies: scores -->\n```text\naccuracy 0.9\n```": true,
		"```text\naccuracy 0.9\n```":                          false,
		"<!-- varies: scores -->\n```text\nrows 241\n```":     false,
		"<!-- varies: everything -->\n```text\nrows 240\n```": false,
		"```text\nrows 24\n```":                               false,
		"```text\nclasses a, b, c\nrows 240\n```":             false,
	} {
		err := stepsOf("```sh\neeglake probe emb\n```\n\n" + shown)[0].check(output)
		if (err == nil) != matches {
			t.Errorf("%q: got %v, want a match: %t", shown, err, matches)
		}
	}
}

func servePhysioNet(t *testing.T) (url string) {
	files := os.DirFS(testutil.Data(t, "eegmmidb"))
	mux := http.NewServeMux()
	mux.Handle("/", http.FileServerFS(files))
	mux.HandleFunc("/SHA256SUMS.txt", func(w http.ResponseWriter, _ *http.Request) {
		names, _ := fs.Glob(files, "*/*.edf")
		for _, name := range names {
			content, _ := fs.ReadFile(files, name)
			fmt.Fprintf(w, "%x %s\n", sha256.Sum256(content), name)
		}
	})
	server := httptest.NewServer(http.StripPrefix("/eegmmidb/1.0.0", mux))
	t.Cleanup(server.Close)
	return server.URL
}
