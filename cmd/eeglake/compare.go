package main

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/eeglake/eeglake/lake"
	"github.com/eeglake/eeglake/train/eval"
)

func newCompareCommand(a *app) *cobra.Command {
	var format string
	var probe eval.ViewOptions
	cmd := &cobra.Command{
		Use:   "compare RUN...",
		Short: "Print evaluation results side by side",
		Long: `Print results side by side, and rank the pretraining methods by Lehmann's standardised summary.

An argument is a fine-tuned run; a .json file that holds what probe or finetune printed with --json;
or a view, which is probed by logistic regression. The flags of probe apply to the views alone.`,
		Example: `  eeglake compare tuned baseline
  eeglake compare emb power --folds 4 --where 'label in ["eyes_open", "eyes_closed"]'
  eeglake probe emb --classifier knn --json > emb.json
  eeglake compare tuned emb.json --format markdown`,
		Args:              arguments("RUN..."),
		ValidArgsFunction: a.completeNames(lake.Run, lake.View),
		RunE: func(cmd *cobra.Command, args []string) error {
			if !slices.Contains([]string{"table", "markdown", "json"}, format) {
				return usagef("unknown format %q; choose from table, markdown, json", format)
			}
			if err := checkFoldFlags(cmd, probe.FoldOptions); err != nil {
				return err
			}
			a.json = a.json || format == "json"
			var results []*eval.Result
			for _, name := range args {
				result, err := a.findResult(cmd.Context(), name, probe)
				if err != nil {
					return err
				}
				results = append(results, result)
			}
			c := eval.Compare(results)
			for _, warning := range c.Warnings {
				a.warn(warning)
			}
			return a.print(c, func(t *textTable) {
				printGrid(t, resultGrid(c), format)
				if len(c.Summary) > 0 {
					t.linef("\nStandardised summary: mean z-scores among results of one dataset, model and protocol\n")
					printGrid(t, summaryGrid(c), format)
				}
			})
		},
	}
	cmd.Flags().StringVar(&format, "format", "table", "table, markdown or json")
	cmd.Flags().StringVar(&probe.Where, "where", "", "probe only the rows that pass this filter")
	addEvaluationFlags(cmd, &probe.FoldOptions, &probe.ScoreOptions)
	return cmd
}

func (a *app) findResult(ctx context.Context, name string, probe eval.ViewOptions) (*eval.Result, error) {
	var lk *lake.Lake
	if !strings.HasSuffix(name, ".json") { // files can be compared where the lake is out of reach
		var err error
		if lk, err = a.openLake(ctx); err != nil {
			return nil, err
		}
	}
	progress, stop := a.startProgress("probing " + name)
	defer stop()
	probe.Progress = progress.count
	return eval.FindResult(ctx, lk, name, probe)
}

// resultGrid has a column for each metric that one of the results has.
func resultGrid(c *eval.Comparison) [][]string {
	var titles []string
	for _, r := range c.Results {
		for _, figure := range r.Figures() {
			if !slices.Contains(titles, figure.Title) {
				titles = append(titles, figure.Title)
			}
		}
	}
	grid := [][]string{append([]string{"name", "dataset", "model", "method", "protocol", "subjects"}, titles...)}
	for _, r := range c.Results {
		cells := slices.Repeat([]string{"-"}, len(titles))
		for _, figure := range r.Figures() {
			cells[slices.Index(titles, figure.Title)] = formatFigure(figure)
		}
		grid = append(grid, append([]string{r.Name, r.Dataset, r.Model, r.Method, r.Protocol, fmt.Sprint(r.Subjects)}, cells...))
	}
	return grid
}

func summaryGrid(c *eval.Comparison) [][]string {
	grid := [][]string{append([]string{"method", "results", "all metrics"}, eval.MetricTitles()...)}
	for _, s := range c.Summary {
		row := []string{s.Method, fmt.Sprint(s.Results)}
		for _, z := range append([]eval.Number{s.Score}, s.List()...) {
			row = append(row, formatNumber("%+.2f", z))
		}
		grid = append(grid, row)
	}
	return grid
}

// markdownText keeps a cell from ending early, and from becoming a tag or a link.
var markdownText = strings.NewReplacer(`\`, `\\`, "|", `\|`, "<", `\<`, "](", `]\(`)

// printGrid prints rows of cells, of which the first is the heading.
func printGrid(t *textTable, grid [][]string, format string) {
	for i, row := range grid {
		if format != "markdown" {
			t.row(cellsOf(row[0], row[1:])...)
			continue
		}
		for j, cell := range row {
			row[j] = markdownText.Replace(printable(cell))
		}
		t.linef("| %s |", strings.Join(row, " | "))
		if i == 0 {
			t.linef("|%s", strings.Repeat("---|", len(row)))
		}
	}
}
