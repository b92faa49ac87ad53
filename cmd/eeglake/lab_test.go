package main

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"flag"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/eeglake/eeglake/edf"
	"github.com/eeglake/eeglake/internal/synth"
	"github.com/eeglake/eeglake/internal/testing/datasettest"
	"github.com/eeglake/eeglake/lake"
)

var labProgram = flag.String("lab-program", "", "run the commands of the tests that use a lab with this other build")

// A lab is a folder with a lake and tiny recordings, for tests of commands that are used together.
type lab struct {
	t   labT
	dir string
}

// labT is what a lab needs of a *testing.T, and a *rapid.T has too.
type labT interface {
	Helper()
	Fatalf(string, ...any)
	Logf(string, ...any)
	Context() context.Context
}

func newLab(t *testing.T) lab { return lab{t, t.TempDir()} }

const (
	labRecipe = " --name x --subject-pattern {subject}_* --set montage=[C3,C4] --set rate=64 --set window.seconds=1 " +
		"--set window.stride=1 --set bandpass=null --set notch=null --set scale.method=none --set split.val=0 --set split.test=0"
	labEncoder = " --set encoder.width=8 --set encoder.layers=0 --set encoder.patch=16"
	labModel   = " --backend go --batch 2" + labEncoder
)

// newStudy returns a lab with the dataset a, of the subjects x/s1 to x/s4.
func newStudy(t *testing.T) lab {
	l := newLab(t)
	for i := 1; i <= 4; i++ {
		l.record(fmt.Sprintf("A/s%d_1.edf", i), uint64(i), 4)
	}
	l.ok("ingest ./A a" + labRecipe)
	return l
}

func (l lab) path(name string) string { return filepath.Join(l.dir, name) }

func (l lab) check(err error) {
	l.t.Helper()
	if err != nil {
		l.t.Fatalf("%v", err)
	}
}

func (l lab) equal(got, want any) {
	l.t.Helper()
	if diff := cmp.Diff(want, got); diff != "" {
		l.t.Fatalf("(-want +got)\n%s", diff)
	}
}

// record writes a recording whose first second has the label open, and whose others have shut.
func (l lab) record(name string, seed uint64, seconds int) {
	l.t.Helper()
	l.check(synth.File(l.path(name), synth.Recording{
		Seconds: seconds, Rate: 64, Channels: []string{"C3", "C4", "O1", "O2"}, Seed: seed,
		Annotations: []edf.Annotation{{Duration: 1, Text: "open"}, {Onset: 1, Duration: float64(seconds - 1), Text: "shut"}},
	}))
}

func (l lab) write(name string, lines ...string) {
	l.t.Helper()
	l.check(os.MkdirAll(filepath.Dir(l.path(name)), 0o777))
	l.check(os.WriteFile(l.path(name), []byte(strings.Join(lines, "\n")+"\n"), 0o666))
}

func (l lab) glob(pattern string) []string {
	paths, err := filepath.Glob(l.path(pattern))
	l.check(err)
	return paths
}

func (l lab) open() *lake.Lake {
	lk, err := lake.Open(l.t.Context(), l.path("lake"))
	l.check(err)
	return lk
}

func (l lab) filesNaming(text string) []string {
	paths, err := datasettest.FilesNaming(l.path("lake"), text)
	l.check(err)
	return paths
}

// reply is what a command did.
type reply struct {
	lab
	line           string
	code           int
	stdout, stderr string
}

// try runs the words of line, followed by further arguments. A word that starts with ./ is a path in the lab.
func (l lab) try(line string, more ...string) reply {
	args := slices.Concat(strings.Fields(line), more)
	r := reply{lab: l, line: strings.Join(args, " ")}
	for i, arg := range args {
		if strings.HasPrefix(arg, "./") {
			args[i] = l.path(arg)
		}
	}
	args = append(args, "--lake", l.path("lake"))
	var stdout, stderr bytes.Buffer
	if *labProgram == "" {
		r.code = run(l.t.Context(), args, &stdout, &stderr)
	} else {
		program := exec.CommandContext(l.t.Context(), *labProgram, args...)
		program.Dir = l.dir
		program.Stdout = &stdout
		program.Stderr = &stderr
		if err := program.Run(); !errors.As(err, new(*exec.ExitError)) {
			l.check(err)
		}
		r.code = program.ProcessState.ExitCode()
	}
	r.stdout = stdout.String()
	r.stderr = stderr.String()
	return r
}

func (l lab) ok(line string, more ...string) reply {
	l.t.Helper()
	return l.try(line, more...).exits(0)
}

func (l lab) refused(line string, more ...string) reply {
	l.t.Helper()
	return l.try(line, more...).exits(exitFailure)
}

func (r reply) fail(format string, args ...any) {
	r.t.Helper()
	r.t.Fatalf("eeglake %s: %s\n%.2000s%s", r.line, fmt.Sprintf(format, args...), r.stdout, r.stderr)
}

func (r reply) exits(code int) reply {
	r.t.Helper()
	if r.code != code {
		r.fail("exits with %d, want %d", r.code, code)
	}
	return r
}

// says expects each text on either stream.
func (r reply) says(texts ...string) reply {
	r.t.Helper()
	for _, text := range texts {
		if !strings.Contains(r.stdout+r.stderr, text) {
			r.fail("does not say %q", text)
		}
	}
	return r
}

func (r reply) omits(text string) reply {
	r.t.Helper()
	if strings.Contains(r.stdout+r.stderr, text) {
		r.fail("says %q", text)
	}
	return r
}

func (r reply) decode(result any) {
	r.t.Helper()
	if err := json.Unmarshal([]byte(r.stdout), result); err != nil {
		r.fail("%v", err)
	}
}

// number returns a figure of the result of a command with --json.
func (r reply) number(key string) int {
	r.t.Helper()
	var result map[string]any
	r.decode(&result)
	figure, _ := result[key].(float64)
	return int(figure)
}

// cells returns the lines of a command's CSV, without the header.
func (r reply) cells() []string { return strings.Fields(r.stdout)[1:] }
