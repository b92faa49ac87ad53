// Package cluster writes the files with which Slurm and Kubernetes run the parts of a job, and reads
// the index that they give each task.
//
// Every task runs the same command, which finds its part in that index, and publishes its own work.
// So one file is all there is to submit.
package cluster

import (
	"embed"
	"fmt"
	"io"
	"regexp"
	"strconv"
	"strings"
	"text/template"

	"github.com/eeglake/eeglake/internal/fault"
)

// Job describes work in parts to a scheduler.
type Job struct {
	Name string // of what it writes
	ID   string // tells jobs of one name apart

	// Each task runs: eeglake COMMAND... --lake LAKE -- OPERANDS...
	Command  []string
	Lake     string // an absolute path, or s3://…
	Operands []string
	Inputs   []string // the other locations that it reads, likewise

	Parts     int
	CPUs      int  // for each task
	Mebibytes int  // likewise
	Workers   bool // the command takes the number of cores as --workers

	Program string // for Slurm: the path of eeglake on the nodes

	// For Kubernetes:
	Image          string // "" means LocalImage, which is never pulled
	ServiceAccount string
}

//go:embed slurm.tmpl kubernetes.tmpl
var templates embed.FS

// maxTasks keeps an array within Slurm's default MaxArraySize. With more parts, a task runs several.
const maxTasks = 1000

// Slurm writes a batch script for a job array. Its tasks inherit the environment of sbatch.
func Slurm(w io.Writer, job Job) error {
	return write(w, "slurm.tmpl", struct {
		Job
		Tasks int
	}{job, min(job.Parts, maxTasks)})
}

func write(w io.Writer, name string, data any) error {
	t, err := template.New(name).Funcs(template.FuncMap{
		"shell":     quoteForShell,
		"yaml":      strconv.Quote, // Go's escapes are all YAML's too
		"container": quoteForContainer,
		"name":      jobName,
		"last":      func(n int) int { return n - 1 },
	}).ParseFS(templates, name)
	if err != nil {
		return err
	}
	return t.Execute(w, data)
}

var plainWord = regexp.MustCompile(`^[a-z-]+$`)

func quoteForShell(text string) string {
	if plainWord.MatchString(text) {
		return text
	}
	return "'" + strings.ReplaceAll(text, "'", `'\''`) + "'"
}

// quoteForContainer also keeps Kubernetes from expanding $(NAME).
func quoteForContainer(text string) string { return strconv.Quote(strings.ReplaceAll(text, "$", "$$")) }

var notInName = regexp.MustCompile(`[^a-z0-9]+`)

// jobName is a DNS label, with room for the index that Kubernetes appends.
func jobName(target, id string) string {
	name := fmt.Sprintf("eeglake-%.32s-%.8s", target, id)
	return strings.Trim(notInName.ReplaceAllString(strings.ToLower(name), "-"), "-")
}

// IndexVariables are the environment variables in which schedulers number their tasks.
var IndexVariables = []string{"SLURM_ARRAY_TASK_ID", "JOB_COMPLETION_INDEX"}

// TaskIndex returns the index that a scheduler gave this process.
func TaskIndex(getenv func(string) string) (int, error) {
	for _, name := range IndexVariables {
		text := getenv(name)
		if text == "" {
			continue
		}
		index, err := strconv.Atoi(text)
		if err != nil {
			return 0, fault.Errorf(fault.Invalid, "%s is %q, which is no part number; pass %s", name, text, fault.Option("part"))
		}
		return index, nil
	}
	return 0, fault.Errorf(fault.Invalid, "pass %s, or run under a scheduler that sets %s",
		fault.Option("part"), strings.Join(IndexVariables, " or "))
}
