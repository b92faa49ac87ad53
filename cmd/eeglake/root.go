package main

import (
	"cmp"
	"fmt"
	"io"
	"os"
	"runtime/debug"
	"strings"
	"sync"

	"github.com/spf13/cobra"

	"github.com/eeglake/eeglake/cmd/eeglake/internal/handles"
)

// app is what every command shares: the global flags and the output streams.
type app struct {
	stdout, stderr io.Writer
	commandLine    []string
	lakeLocation   string
	json           bool
	started        bool // the command line was accepted, so an error is no longer wrong usage
	wroteResult    bool // stdout has a result, or part of one

	caller *caller                   // nil outside a session
	lakes  map[string]*handles.Cache // what is open, by the lake's location
	opened sync.Map                  // kind and name → a table that was opened for the command before it ran
}

// The help text keeps the order of the lists below.
func init() { cobra.EnableCommandSorting = false }

// newRootCommand lists every command, in the order in which data flows through them.
func newRootCommand(a *app) *cobra.Command {
	root := newBareRootCommand(a)
	addSection(root, "start", "Getting started:",
		newDemoCommand(a),
		newDoctorCommand(a),
		newDownloadCommand(a),
		newGenerateCommand(a),
		newLsCommand(a),
		frugal(newReportCommand(a)),
	)
	addSection(root, "data", "Datasets:",
		newRecipesCommand(a),
		newIngestCommand(a),
		newPlanCommand(a),
		newWorkCommand(a),
		newCommitCommand(a),
		frugal(newInspectCommand(a)),
		newAuditCommand(a),
		newStreamCommand(a),
		newExportCommand(a),
	)
	addSection(root, "train", "Training and evaluation:",
		newModelsCommand(a),
		newPretrainCommand(a),
		newWeightsCommand(a),
		newWhitenCommand(a),
		newEmbedCommand(a),
		newProbeCommand(a),
		newTasksCommand(a),
		newFinetuneCommand(a),
		newPredictCommand(a),
		newEventsCommand(a),
		newScoreCommand(a),
		newCompareCommand(a),
	)
	addSection(root, "features", "Features:",
		newFeaturesCommand(a),
		newLineageCommand(a),
		frugal(newServeCommand(a)),
	)
	addSection(root, "upkeep", "Upkeep:",
		newHistoryCommand(a),
		frugal(newVerifyCommand(a)),
		frugal(newCompactCommand(a)),
		newRmCommand(a),
		frugal(newForgetCommand(a)),
		newGCCommand(a),
	)
	root.AddCommand(newSessionCommand(a))
	return root
}

// newBareRootCommand has the global flags, and no commands yet.
func newBareRootCommand(a *app) *cobra.Command {
	root := &cobra.Command{
		Use:           "eeglake",
		Short:         "From EEG files to training data, trained encoders and searchable embeddings",
		Example:       "  eeglake demo",
		Version:       version(),
		SilenceErrors: true,
		SilenceUsage:  true,
		PersistentPreRunE: func(cmd *cobra.Command, args []string) error {
			// Cobra checks these only after this hook.
			err := cmp.Or(cmd.ValidateRequiredFlags(), cmd.ValidateFlagGroups(), a.settleRepeatedFlags(cmd, a.commandLine))
			if err != nil {
				return err
			}
			a.started = true
			a.checkFilters(cmd, args)
			return nil
		},
	}
	root.SetOut(a.stdout)
	root.SetErr(a.stderr)
	root.SetFlagErrorFunc(rewordFlagError)
	root.PersistentFlags().StringVar(&a.lakeLocation, "lake", defaultLake(),
		"the lake: a folder or s3://bucket/prefix (also EEGLAKE_LAKE)")
	root.PersistentFlags().BoolVar(&a.json, "json", false, "print the result as JSON")
	return root
}

// addSection adds commands under one title of the help text.
func addSection(root *cobra.Command, id, title string, commands ...*cobra.Command) {
	root.AddGroup(&cobra.Group{ID: id, Title: title})
	for _, cmd := range commands {
		cmd.GroupID = id
		root.AddCommand(cmd)
	}
}

func defaultLake() string { return cmp.Or(os.Getenv("EEGLAKE_LAKE"), "lake") }

// buildVersion is set by the linker in release builds.
var buildVersion string

var version = sync.OnceValue(func() string {
	if info, ok := debug.ReadBuildInfo(); ok && buildVersion == "" {
		return cmp.Or(strings.Trim(info.Main.Version, "()"), "devel")
	}
	return buildVersion
})

// arguments accepts exactly the named arguments, and names the one that is missing. A name that
// ends in "..." takes one or more, and one in brackets is optional.
func arguments(names ...string) cobra.PositionalArgs {
	return func(cmd *cobra.Command, args []string) error {
		var required []string
		unbounded := false
		for _, name := range names {
			unbounded = unbounded || strings.Contains(name, "...")
			if !strings.HasPrefix(name, "[") {
				required = append(required, strings.TrimSuffix(name, "..."))
			}
		}
		switch {
		case len(args) < len(required):
			return fmt.Errorf("%s needs %s", cmd.Name(), strings.Join(required[len(args):], " and "))
		case len(args) > len(names) && !unbounded:
			return fmt.Errorf("%s does not expect the argument %q", cmd.Name(), args[len(names)])
		}
		return nil
	}
}

// parentCommand makes cmd a mere holder of subcommands, for which a mistyped one is wrong usage.
func parentCommand(cmd *cobra.Command, children ...*cobra.Command) *cobra.Command {
	cmd.AddCommand(children...)
	cmd.Args = func(_ *cobra.Command, args []string) error {
		if len(args) == 0 {
			return nil
		}
		return unknownCommand(cmd, args[0])
	}
	cmd.RunE = func(*cobra.Command, []string) error { return cmd.Help() }
	return cmd
}
