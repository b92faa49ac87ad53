package main

import (
	"crypto/sha256"
	"flag"
	"fmt"
	"io/fs"
	"net/http"
	"net/http/httptest"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/spf13/cobra"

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
	for _, group := range root.Groups() {
		fmt.Fprintf(&page, "\n## %s\n", strings.TrimSuffix(group.Title, ":"))
		for _, cmd := range root.Commands() {
			if cmd.GroupID == group.ID {
				describeCommand(&page, cmd)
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

func describeCommand(page *strings.Builder, cmd *cobra.Command) {
	fmt.Fprintf(page, "\n### %s\n\n%s.\n\n```text\n%s\n",
		strings.TrimPrefix(cmd.CommandPath(), "eeglake "), cmd.Short, cmd.UseLine())
	for _, part := range []string{cmd.Long, cmd.LocalFlags().FlagUsages(), "Examples:\n" + cmd.Example} {
		if part != "" {
			fmt.Fprintf(page, "\n%s\n", strings.TrimRight(part, "\n"))
		}
	}
	page.WriteString("```\n")
	for _, child := range cmd.Commands() {
		describeCommand(page, child)
	}
}

// TestTutorialAndReadmeRun gives the pages' eeglake lines to a shell, with a local mirror of PhysioNet.
func TestTutorialAndReadmeRun(t *testing.T) {
	t.Parallel()
	mirror := servePhysioNet(t)
	dir := t.TempDir()
	for _, page := range []string{"docs/tutorial.md", "README.md"} {
		lines := regexp.MustCompile(`(?m)^eeglake [a-z].*$|^cat > (?s:.*?)^END$`).FindAllString(shellBlocks(t, page), -1)
		if len(lines) < 5 {
			t.Fatalf("%s has only these commands: %q", page, lines)
		}
		for _, line := range lines {
			cmd := exec.CommandContext(t.Context(), "sh", "-c", line)
			cmd.Dir = dir
			cmd.Env = append(os.Environ(), "EEGLAKE_MIRROR="+mirror, "EEGLAKE_LAKE=", "XDG_CACHE_HOME="+dir)
			if output, err := cmd.CombinedOutput(); err != nil || len(output) == 0 && !strings.HasPrefix(line, "cat") {
				t.Fatalf("%s: %s: %v\n%s", page, line, err, output)
			}
		}
	}
}

func shellBlocks(t *testing.T, page string) string {
	text := readText(t, filepath.Join(testutil.Root(t), page))
	return strings.Join(regexp.MustCompile("(?s)```sh\n.*?```").FindAllString(text, -1), "\n")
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

func TestLinksInTheManualLeadSomewhere(t *testing.T) {
	root := testutil.Root(t)
	pages, _ := filepath.Glob(filepath.Join(root, "docs", "*.md"))
	for _, page := range append(pages, filepath.Join(root, "README.md"), filepath.Join(root, "CONTRIBUTING.md")) {
		for _, link := range regexp.MustCompile(`\]\(([\w./-]+)[#)]`).FindAllStringSubmatch(readText(t, page), -1) {
			if _, err := os.Stat(filepath.Join(filepath.Dir(page), link[1])); err != nil {
				t.Errorf("%s links to %s, which is not there", filepath.Base(page), link[1])
			}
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
