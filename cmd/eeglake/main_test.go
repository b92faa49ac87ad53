package main

import (
	"os"
	"strings"
	"testing"

	"github.com/rogpeppe/go-internal/testscript"
	"github.com/spf13/cobra"

	"github.com/eeglake/eeglake/internal/testing/testutil"
)

func TestMain(m *testing.M) {
	testscript.Main(m, map[string]func(){"eeglake": main})
}

// scriptCommands are the commands that the scripts have besides testscript's own.
var scriptCommands = map[string]func(*testscript.TestScript, bool, []string){
	// exits CODE ARG... runs eeglake and expects that exit code.
	"exits": func(ts *testscript.TestScript, _ bool, args []string) {
		got := "exit status 0"
		if err := ts.Exec("eeglake", args[1:]...); err != nil {
			got = err.Error()
		}
		if want := "exit status " + args[0]; got != want {
			ts.Fatalf("got %s, want %s", got, want)
		}
	},
}

// TestScripts runs whole command lines. A script that needs $DATA starts with `[!data] skip`.
func TestScripts(t *testing.T) {
	data := os.Getenv("EEGLAKE_TESTDATA")
	root := testutil.Root(t)
	testscript.Run(t, testscript.Params{
		Dir:  "testdata/script",
		Cmds: scriptCommands,
		Setup: func(env *testscript.Env) error {
			env.Setenv("DATA", data)
			env.Setenv("ROOT", root)
			env.Setenv("PJRT_PLUGIN_LIBRARY_PATH", os.Getenv("PJRT_PLUGIN_LIBRARY_PATH"))
			env.Setenv("XDG_CACHE_HOME", env.WorkDir+"/.cache")
			return nil
		},
		Condition: func(name string) (bool, error) { return name == "data" && data != "" && !testing.Short(), nil },
	})
}

func TestEveryCommandHasAnExample(t *testing.T) {
	var check func(*cobra.Command)
	check = func(cmd *cobra.Command) {
		if !strings.Contains(cmd.Example, cmd.CommandPath()) {
			t.Errorf("the help of %q has no example of it", cmd.CommandPath())
		}
		for _, child := range cmd.Commands() {
			check(child)
		}
	}
	check(newRootCommand(&app{}))
}
