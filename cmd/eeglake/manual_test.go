package main

import (
	"cmp"
	"flag"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/eeglake/eeglake/internal/testing/testutil"
)

var rewriteReference = flag.Bool("rewrite-reference", false, "write docs/commands.md")

func TestCommandReferenceIsCurrent(t *testing.T) {
	t.Setenv("EEGLAKE_LAKE", "")
	root := newRootCommand(&app{})
	var page strings.Builder
	fmt.Fprintf(&page, "# Commands\n\n<!-- Written by `make docs` from the help texts. -->\n\n"+
		"Inputs come first and the output last. Results go to stdout; progress and warnings go to stderr.\n"+
		"The exit code is 0 for success, 1 for failure and 2 for wrong usage. Every command takes:\n\n```text\n%s```\n",
		root.PersistentFlags().FlagUsages())
	var described []*cobra.Command
	for _, group := range root.Groups() {
		fmt.Fprintf(&page, "\n## %s\n", strings.TrimSuffix(group.Title, ":"))
		for _, cmd := range root.Commands() {
			if cmd.GroupID == group.ID {
				describeCommand(&page, cmd, &described)
			}
		}
	}
	path := filepath.Join(testutil.Root(t), "docs", "commands.md")
	if *rewriteReference {
		if err := os.WriteFile(path, []byte(page.String()), 0o644); err != nil {
			t.Fatal(err)
		}
	}
	if readText(t, path) != page.String() {
		t.Error("docs/commands.md differs from the help texts: run `make docs`")
	}
}

func describeCommand(page *strings.Builder, cmd *cobra.Command, described *[]*cobra.Command) {
	fmt.Fprintf(page, "\n### %s\n\n```text\n%s\n", strings.TrimPrefix(cmd.CommandPath(), "eeglake "), cmd.UseLine())
	for _, part := range []string{cmp.Or(cmd.Long, cmd.Short+"."), describeFlags(cmd, *described), "Examples:\n" + cmd.Example} {
		if part != "" {
			fmt.Fprintf(page, "\n%s\n", strings.TrimRight(part, "\n"))
		}
	}
	page.WriteString("```\n")
	*described = append(*described, cmd)
	for _, child := range cmd.Commands() {
		describeCommand(page, child, described)
	}
}

// describeFlags only names the flags that an earlier command has too, if they are many.
func describeFlags(cmd *cobra.Command, earlier []*cobra.Command) string {
	const many = 5
	var shared []string
	var sharedWith *cobra.Command
	for _, other := range earlier {
		if same := sameFlags(cmd, other); len(same) >= many && len(same) > len(shared) {
			shared = same
			sharedWith = other
		}
	}
	if sharedWith == nil {
		return cmd.LocalFlags().FlagUsages()
	}
	own := pflag.NewFlagSet("", pflag.ContinueOnError)
	cmd.LocalFlags().VisitAll(func(f *pflag.Flag) {
		if !slices.Contains(shared, "--"+f.Name) {
			own.AddFlag(f)
		}
	})
	text := fmt.Sprintf("%s\nIt also has these flags of %q:\n", own.FlagUsages(), sharedWith.CommandPath())
	for line := range slices.Chunk(shared, 7) {
		text += "      " + strings.Join(line, " ") + "\n"
	}
	return text
}

func sameFlags(a, b *cobra.Command) (names []string) {
	a.LocalFlags().VisitAll(func(f *pflag.Flag) {
		if twin := b.LocalFlags().Lookup(f.Name); twin != nil && twin.Usage == f.Usage && twin.DefValue == f.DefValue && !f.Hidden {
			names = append(names, "--"+f.Name)
		}
	})
	return names
}

func manualPages(t *testing.T) []string {
	root := testutil.Root(t)
	pages := testutil.Must(filepath.Glob(filepath.Join(root, "docs", "*.md")))
	return append(pages, filepath.Join(root, "README.md"), filepath.Join(root, "CONTRIBUTING.md"))
}

func TestLinksInTheManualLeadSomewhere(t *testing.T) {
	for _, page := range manualPages(t) {
		for _, link := range regexp.MustCompile(`\]\(([\w./-]*)(?:#([^)]+))?\)`).FindAllStringSubmatch(readText(t, page), -1) {
			target := filepath.Join(filepath.Dir(page), cmp.Or(link[1], filepath.Base(page)))
			if _, err := os.Stat(target); err != nil {
				t.Errorf("%s links to %s, which is not there", filepath.Base(page), link[1])
			} else if link[2] != "" && !slices.Contains(anchorsOf(readText(t, target)), link[2]) {
				t.Errorf("%s links to %s#%s, which is no heading", filepath.Base(page), link[1], link[2])
			}
		}
	}
}

// anchorsOf spells a page's headings as GitHub does in links.
func anchorsOf(page string) (anchors []string) {
	punctuation := regexp.MustCompile(`[^\p{L}\d _-]`)
	for _, heading := range regexp.MustCompile(`(?m)^#+ (.*)`).FindAllStringSubmatch(page, -1) {
		words := punctuation.ReplaceAllString(strings.ToLower(heading[1]), "")
		anchors = append(anchors, strings.ReplaceAll(words, " ", "-"))
	}
	return anchors
}

func TestCommandsInTheManualExistWithTheirFlags(t *testing.T) {
	root := newRootCommand(&app{})
	// A command stands at the start of a line or in backticks, and ends where the shell or the prose goes on.
	commands := regexp.MustCompile("(?m)(?:^ *(?:\\$ )?|`)eeglake ([a-z][^`|>#\n]*)")
	for _, page := range manualPages(t) {
		text := strings.ReplaceAll(readText(t, page), "\\\n", " ")
		for _, line := range commands.FindAllStringSubmatch(withoutProse(text), -1) {
			cmd, words, err := root.Find(strings.Fields(line[1]))
			if err != nil || cmd == root {
				t.Errorf("%s: there is no command `eeglake %s`", filepath.Base(page), line[1])
				continue
			}
			for _, word := range words {
				if name, isFlag := strings.CutPrefix(strings.Trim(word, "[]"), "--"); isFlag && cmd.Flag(name) == nil {
					t.Errorf("%s: `%s` has no flag %s", filepath.Base(page), cmd.CommandPath(), word)
				}
			}
		}
	}
}

// withoutProse keeps a page's blocks of code and what stands in backticks, since a sentence may start with "eeglake" too.
func withoutProse(page string) string {
	code := regexp.MustCompile("(?s)```.*?```|`[^`]+`").FindAllString(page, -1)
	return strings.Join(code, "\n")
}

func TestReadmeListsEveryPage(t *testing.T) {
	root := testutil.Root(t)
	_, table, _ := strings.Cut(readText(t, filepath.Join(root, "README.md")), "\n## The manual\n")
	pages, _ := filepath.Glob(filepath.Join(root, "docs", "*.md"))
	for _, page := range pages {
		if name := "docs/" + filepath.Base(page); !strings.Contains(table, "("+name+")") {
			t.Errorf("the README's table of the manual lacks %s", name)
		}
	}
}

func readText(t *testing.T, path string) string {
	t.Helper()
	text, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return string(text)
}
