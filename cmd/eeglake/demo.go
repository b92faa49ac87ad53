package main

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"os"
	"strings"

	"github.com/spf13/cobra"

	"github.com/eeglake/eeglake/cmd/eeglake/internal/demo"
	"github.com/eeglake/eeglake/internal/store/inner"
	"github.com/eeglake/eeglake/lake"
	"github.com/eeglake/eeglake/shards"
)

func newDemoCommand(a *app) *cobra.Command {
	d := &demoRun{app: a, results: map[string]any{}}
	cmd := &cobra.Command{
		Use:   "demo [FOLDER]",
		Short: "Run the whole path, from EEG files to a search and a score",
		Long: `Run the whole path on generated EEG, or on the recordings in FOLDER, and show each command: ingest,
pretrain a small encoder, embed, search, probe and report. It needs no download. Running it again reuses
what is in the lake.`,
		Example: `  eeglake demo
  eeglake demo ./eegmmidb`,
		Args: arguments("[FOLDER]"),
		RunE: func(cmd *cobra.Command, args []string) error {
			if d.steps < 1 {
				return usagef("--steps is at least 1")
			}
			return d.run(cmd.Context(), strings.Join(args, ""))
		},
	}
	cmd.Flags().IntVar(&d.steps, "steps", demo.Steps, "how long to pretrain")
	cmd.Flags().StringVar(&d.backend, "backend", "auto", "cuda, cpu, go, or auto for the first that is installed")
	return cmd
}

// demoRun runs the very commands that it shows.
type demoRun struct {
	*app
	steps   int
	backend string
	results map[string]any // what --json prints
}

func (d *demoRun) run(ctx context.Context, folder string) error {
	source, err := demo.NewSource(folder)
	if err != nil {
		return err
	}
	d.results["generated"] = source.Generated
	if source.Generated {
		d.say("This EEG is generated, not recorded: its alpha rhythm is stronger with eyes closed, as in people.")
	}
	dataset := source.Name
	run := fmt.Sprintf("%s-scalp%d", dataset, d.steps)
	view := run + "-emb"
	if err := d.step(ctx, "ingest", append([]string{"ingest", source.Folder, dataset}, source.IngestFlags...)...); err != nil {
		return err
	}
	lk, err := d.openLake(ctx)
	if err != nil {
		return err
	}
	ingested, err := shards.Open(ctx, lk, dataset)
	if err != nil {
		return err
	}
	tour, err := demo.NewTour(ctx, ingested)
	if err != nil {
		return err
	}
	for _, step := range []struct {
		name string
		args []string
	}{
		{"pretrain", withFlag([]string{"pretrain", dataset, run, "--model", "scalp-tiny", "--steps", fmt.Sprint(d.steps)},
			"--backend", d.chosenBackend())},
		{"embed", withFlag(withFlag([]string{"embed", run, dataset, view}, "--where", tour.Embedded), "--backend", d.chosenBackend())},
		{"search", []string{"features", "search", view, "--like", tour.Key, "-k", "5"}},
	} {
		if err := d.step(ctx, step.name, step.args...); err != nil {
			return err
		}
	}
	d.results["probe"] = nil
	if tour.Unprobeable != nil {
		d.say("\nThere is no probe, because %v.", tour.Unprobeable)
	} else if err := d.step(ctx, "probe", withFlag([]string{"probe", view}, "--where", tour.Probed)...); err != nil {
		return err
	}
	reports, err := d.writeReports(ctx, lk, dataset, run, view)
	if err != nil {
		return err
	}
	d.results["reports"] = reports
	return d.print(d.results, func(t *textTable) {
		d.suggest(t, dataset, run, view, tour)
		t.linef("\nOpen the reports of the dataset, the run and the view in a browser:\n  %s", strings.Join(reports, "\n  "))
	})
}

// writeReports puts them into the lake's folder, or for a lake on S3 into the current one, and
// returns their paths.
func (d *demoRun) writeReports(ctx context.Context, lk *lake.Lake, dataset, run, view string) ([]string, error) {
	var paths []string
	for _, ref := range []lake.Ref{{Kind: lake.Dataset, Name: dataset}, {Kind: lake.Run, Name: run}, {Kind: lake.View, Name: view}} {
		path, local := inner.Of(lk).Bucket().LocalPath("_reports/" + ref.Name + ".html")
		if !local {
			path = ref.Name + ".html"
		}
		if err := d.writeReport(ctx, lk, ref.Kind, ref.Name, path); err != nil {
			return nil, err
		}
		paths = append(paths, path)
	}
	return paths, nil
}

func (d *demoRun) chosenBackend() string { return strings.TrimPrefix(d.backend, "auto") }

// withFlag adds a flag unless its value is empty.
func withFlag(args []string, flag, value string) []string {
	if value == "" {
		return args
	}
	return append(args, flag, value)
}

// say narrates on stdout, or on stderr if stdout is for JSON.
func (d *demoRun) say(format string, args ...any) {
	out := d.stdout
	if d.json {
		out = d.stderr
	}
	fmt.Fprintln(out, printableLines(fmt.Sprintf(format, args...)))
}

// commandLine spells a command as the user would type it.
func (d *demoRun) commandLine(args ...string) string {
	if d.lakeLocation != defaultLake() {
		args = append(args, "--lake", d.lakeLocation)
	}
	return os.Args[0] + " " + shellWords(args...)
}

func (d *demoRun) step(ctx context.Context, name string, args ...string) error {
	d.say("\n$ %s", d.commandLine(args...))
	var output bytes.Buffer
	inner := &app{stdout: d.stdout, stderr: d.stderr}
	if d.json {
		inner.stdout = &output
		args = append(args, "--json")
	}
	root := newRootCommand(inner)
	root.SetArgs(append(args, "--lake", d.lakeLocation))
	err := root.ExecuteContext(ctx)
	d.results[name] = json.RawMessage(output.Bytes())
	return cmp.Or(ctx.Err(), err)
}

func (d *demoRun) suggest(t *textTable, dataset, run, view string, tour *demo.Tour) {
	next := [][]string{{"serve"}, {"ls"}, {"inspect", dataset}, {"features", "compute", "bandpower", dataset, dataset + "-power"}}
	if tour.Unprobeable == nil {
		next = append(next,
			withFlag([]string{"probe", dataset + "-power"}, "--where", tour.Probed),
			withFlag([]string{"finetune", dataset, dataset + "-tuned", "--from", run, "--fold", "1", "--epochs", "3"},
				"--where", tour.Probed))
	}
	next = append(next, []string{"features", "project", view, "--method", "tsne"}, []string{"demo", "FOLDER-OF-RECORDINGS"})
	t.linef("\nTry next:")
	for _, args := range next {
		t.linef("  %s", d.commandLine(args...))
	}
}
