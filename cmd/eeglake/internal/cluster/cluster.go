// Package cluster writes the files with which Slurm and Kubernetes run the parts of a planned
// ingest, and reads the index that they give each task.
//
// Every task runs `eeglake work --commit`, so the last one to finish publishes the dataset and
// one file is all there is to submit.
package cluster

import (
	"embed"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"text/template"

	"github.com/eeglake/eeglake/internal/fault"
)

// Job describes a planned ingest to a scheduler.
type Job struct {
	ID      string // of the plan
	Lake    string // an absolute path, or s3://…
	Source  string // likewise
	Dataset string
	Parts   int
	CPUs    int // for each task

	Program string // for Slurm: the path of eeglake on the nodes
	Image   string // for Kubernetes
}

//go:embed slurm.tmpl kubernetes.tmpl
var templates embed.FS

// Slurm writes a batch script for a job array. Its tasks inherit the environment of sbatch.
func Slurm(w io.Writer, job Job) error { return write(w, "slurm.tmpl", job) }

// Kubernetes writes the manifest of an Indexed Job. Its pods get this process's S3 endpoint and
// region but no credentials, and reach local paths as this user.
func Kubernetes(w io.Writer, job Job) error {
	type folder struct {
		Path     string
		ReadOnly bool
	}
	data := struct {
		Job
		Folders     []folder
		Environment map[string]string
		User, Group int
	}{Job: job, Environment: map[string]string{}, User: os.Getuid(), Group: os.Getgid()}

	if filepath.IsAbs(job.Lake) {
		data.Folders = append(data.Folders, folder{job.Lake, false})
	}
	if filepath.IsAbs(job.Source) && job.Source != job.Lake {
		data.Folders = append(data.Folders, folder{job.Source, true})
	}
	for _, name := range []string{"AWS_ENDPOINT_URL", "AWS_ENDPOINT_URL_S3", "AWS_REGION", "AWS_DEFAULT_REGION"} {
		if value := os.Getenv(name); value != "" && !strings.Contains(value, "@") { // a URL may hold a password
			data.Environment[name] = value
		}
	}
	return write(w, "kubernetes.tmpl", data)
}

func write(w io.Writer, name string, data any) error {
	t, err := template.New(name).Funcs(template.FuncMap{
		"shell":     quoteForShell,
		"yaml":      strconv.Quote, // Go's escapes are all YAML's too
		"container": quoteForContainer,
		"name":      jobName,
		"last":      func(n int) int { return n - 1 },
		"mebibytes": func(cpus int) int { return 1024 + 128*cpus }, // the commit holds the whole catalog
	}).ParseFS(templates, name)
	if err != nil {
		return err
	}
	return t.Execute(w, data)
}

func quoteForShell(text string) string { return "'" + strings.ReplaceAll(text, "'", `'\''`) + "'" }

// quoteForContainer also keeps Kubernetes from expanding $(NAME).
func quoteForContainer(text string) string { return strconv.Quote(strings.ReplaceAll(text, "$", "$$")) }

var notInName = regexp.MustCompile(`[^a-z0-9]+`)

// jobName is a DNS label, with room for the index that Kubernetes appends.
func jobName(dataset, id string) string {
	name := fmt.Sprintf("eeglake-%.32s-%.8s", dataset, id)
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
