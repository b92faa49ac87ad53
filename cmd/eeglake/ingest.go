package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/dustin/go-humanize"
	"github.com/spf13/cobra"

	"github.com/eeglake/eeglake/ingest"
	"github.com/eeglake/eeglake/ingest/corpus"
	"github.com/eeglake/eeglake/ingest/recipe"
	"github.com/eeglake/eeglake/internal/text/wording"
	"github.com/eeglake/eeglake/lake"
)

func newIngestCommand(a *app) *cobra.Command {
	var flags ingestFlags
	var dryRun, strict bool
	cmd := &cobra.Command{
		Use:   "ingest SOURCE DATASET",
		Short: "Turn EEG recordings into a dataset of windows",
		Long: `Turn the recordings in SOURCE (a folder, a file or s3://bucket/prefix) into a dataset. They may be
in EDF, BDF, BrainVision, EEGLAB, GDF or FIF.

Run it again to finish a job that was stopped, to add new files and to replace changed ones.
A file that cannot be read is reported, and the job goes on.`,
		Example: `  eeglake ingest ./eegmmidb mmi
  eeglake ingest ./tuh_eeg tueg --exclude-subjects-of tuab --dry-run
  eeglake ingest ./eegmmidb trials --like mmi --set 'window={seconds: 4, events: [imagined_left_fist, imagined_right_fist]}'
  eeglake ingest ./study mine --subject-pattern '{subject}/*.edf' --labels labels.csv --set montage=10-20`,
		Args: arguments("SOURCE", "DATASET"),
		RunE: func(cmd *cobra.Command, args []string) error {
			lk, opts, err := flags.resolve(cmd.Context(), a, args[1])
			if err != nil {
				return err
			}
			if dryRun {
				return a.previewIngest(cmd.Context(), lk, args[0], args[1], opts, strict)
			}
			return a.runIngest(cmd.Context(), lk, args[0], args[1], opts, strict)
		},
	}
	flags.add(cmd)
	addRunnerFlags(cmd, &flags.Runner)
	addStrictFlag(cmd, &strict)
	cmd.Flags().BoolVar(&dryRun, "dry-run", false, "read only the headers, and say what the job would do")
	return cmd
}

// ingestFlags are the flags that ingest and plan share.
type ingestFlags struct {
	ingest.Options
	recipe string
}

func (f *ingestFlags) add(cmd *cobra.Command) {
	flags := cmd.Flags()
	flags.StringVar(&f.recipe, "recipe", "",
		"a shipped recipe or a YAML `FILE` (default: the dataset's own, or "+recipe.Default+" for a new one)")
	flags.StringVar(&f.Like, "like", "", "use the recipe and the fitted scaler of `DATASET`")
	addRecipeOverrides(cmd, &f.Set)
	flags.StringVar(&f.Corpus.Corpus, "corpus", corpus.Auto, "how the files are laid out: "+strings.Join(corpus.Names(), ", "))
	flags.StringVar(&f.Corpus.Name, "name", "", "the corpus name for generic and BIDS files (default: the source folder's name)")
	flags.StringVar(&f.Corpus.Labels, "labels", "",
		"a table or EDF+ `FILE` of labels, by subject, recording, interval or window; with {name}, one beside each recording")
	flags.StringVar(&f.Corpus.LabelColumn, "label-column", "", "the `COLUMN` with the labels, in --labels or in BIDS's events.tsv")
	flags.StringVar(&f.Corpus.SubjectPattern, "subject-pattern", "",
		"where the subject is in a file's path: a `PATTERN` such as '{subject}/*.edf'")
	flags.StringVar(&f.Corpus.Unit, "unit", "",
		"the unit of signals whose header has none or an unknown one, such as uV; mV=uV corrects a wrong one")
	flags.StringArrayVar(&f.ExcludeSubjectsOf, "exclude-subjects-of", nil, "leave out the people in `DATASET`; may be repeated")
	flags.BoolVar(&f.Replace, "replace", false, "let a file replace another recording of the same id from elsewhere")
	flags.BoolVar(&f.Reread, "reread", false, "read again the files that an earlier release stored, and replace their rows")
	flags.BoolVar(&f.Compress, "compress", false, "store the signal with zstd")
	cmd.MarkFlagsMutuallyExclusive("recipe", "like")
	_ = cmd.RegisterFlagCompletionFunc("recipe", cobra.FixedCompletions(recipe.Names(), cobra.ShellCompDirectiveDefault))
	_ = cmd.RegisterFlagCompletionFunc("corpus", cobra.FixedCompletions(corpus.Names(), cobra.ShellCompDirectiveNoFileComp))
}

func addRunnerFlags(cmd *cobra.Command, r *ingest.Runner) {
	cmd.Flags().IntVar(&r.Workers, "workers", 0, "files processed at once (default: one for each core)")
	cmd.Flags().DurationVar(&r.CommitEvery, "commit-every", ingest.DefaultCommitEvery, "how often finished files are saved")
}

func addStrictFlag(cmd *cobra.Command, strict *bool) {
	cmd.Flags().BoolVar(strict, "strict", false, "exit 1 if any file fails; the others are still ingested")
}

// resolve checks what can be checked without the source, and opens the lake.
func (f *ingestFlags) resolve(ctx context.Context, a *app, dataset string) (*lake.Lake, ingest.Options, error) {
	opts := f.Options
	err := cmp.Or(lake.CheckName(dataset), checkRunner(opts.Runner))
	if err == nil && !slices.Contains(corpus.Names(), strings.ToLower(opts.Corpus.Corpus)) {
		err = wording.Unknown("corpus", opts.Corpus.Corpus, corpus.Names())
	}
	if err == nil && f.recipe != "" {
		opts.Recipe, err = recipe.Load(f.recipe)
	}
	if err != nil {
		return nil, opts, asInvalid(err)
	}
	lk, err := a.openLake(ctx)
	return lk, opts, err
}

func checkRunner(r ingest.Runner) error {
	if r.Workers < 0 || r.CommitEvery < 0 {
		return usagef("--workers and --commit-every cannot be negative")
	}
	return nil
}

// watch connects a job to the progress display.
func (a *app) watch(title string, r *ingest.Runner) (stop func()) {
	p, stop := a.startProgress(title)
	r.Warn = a.warn
	r.Progress = func(done, total int64) { p.set(done, total, humanize.Bytes(uint64(done))+" read") }
	return stop
}

func (a *app) runIngest(ctx context.Context, lk *lake.Lake, source, name string, opts ingest.Options, strict bool) error {
	start := time.Now()
	defer spareProcessor(&opts.Runner)()
	stop := a.watch("ingest", &opts.Runner)
	result, err := ingest.Run(ctx, lk, source, name, opts)
	stop()
	return a.printIngested(result, recipeUsage(err), time.Since(start), strict)
}

// printIngested prints a result even if it comes with an error, for it has the files' causes.
func (a *app) printIngested(r *ingest.Result, err error, took time.Duration, strict bool) error {
	if r == nil {
		return err
	}
	printErr := a.print(r, func(t *textTable) {
		if r.Version >= 0 {
			t.linef("%s@%d: %s added (%s) in %s; it now has %s", r.Dataset, r.Version, windowCount(r.Windows),
				humanize.Bytes(uint64(r.Bytes)), took.Round(10*time.Millisecond), humanize.Comma(r.TotalWindows))
			t.row("recipe", describeRecipe(r.Recipe))
		}
		if r.FilesReplaced > 0 {
			t.row("replaced", "the earlier windows of "+wording.Count(r.FilesReplaced, "changed file"))
		}
		if r.FilesDescribed > 0 {
			t.row("updated", "the further columns or the citation of "+wording.Count(r.FilesDescribed, "recording"))
		}
		printTotals(t, &r.Totals)
		printProblems(t, problemsBesides(err, r.Problems))
	})
	if err == nil && r.TotalWindows == 0 {
		a.warn("the dataset has no windows, so it may still be ingested again with another recipe")
	}
	return cmp.Or(err, printErr, checkStrict(strict, &r.Totals))
}

// problemsBesides returns the problems to list, which are none if err tells the only one.
func problemsBesides(err error, problems []ingest.Problem) []ingest.Problem {
	if errors.Is(err, ingest.ErrNothingRead) && len(problems) == 1 {
		return nil
	}
	return problems
}

func checkStrict(strict bool, t *ingest.Totals) error {
	if !strict || t.FilesFailed == 0 {
		return nil
	}
	first := t.Problems[0]
	return fmt.Errorf("--strict: %d of the files failed; %s: %s", t.FilesFailed, first.Path, first.Detail)
}

func (a *app) previewIngest(ctx context.Context, lk *lake.Lake, source, name string, opts ingest.Options, strict bool) error {
	p, stop := a.startProgress("reading headers")
	opts.Warn = a.warn
	opts.Progress = p.count
	f, err := ingest.Preview(ctx, lk, source, name, opts)
	stop()
	if f == nil {
		return recipeUsage(err)
	}
	printErr := a.print(f, func(t *textTable) {
		t.linef("dry run: %s would get %s, about %s, from %s of files", f.Dataset, windowCount(f.Windows),
			humanize.Bytes(uint64(f.Bytes)), humanize.Bytes(uint64(f.SourceBytes)))
		t.row("recipe", describeRecipe(f.Recipe))
		if f.FilesUncertain > 0 {
			t.row("estimated", inFiles(f.FilesUncertain)+", the windows depend on annotations, gaps or samples, which were not read")
		}
		printTotals(t, &f.Totals)
		printProblems(t, problemsBesides(err, f.Problems))
	})
	return cmp.Or(err, printErr, checkStrict(strict, &f.Totals))
}
