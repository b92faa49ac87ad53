package main

import (
	"flag"
	"fmt"
	"maps"
	"os"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/eeglake/eeglake/internal/testing/testutil"
)

var leftOutActions = flag.String("model-without", "", "actions, with commas, that TestAnySequenceOfCommands does not take")

// TestAnySequenceOfCommands runs random commands on a tiny lake, beside a model of what each should do.
// After every step, model_check_test.go compares the two. `make test-sequences` runs it for longer.
func TestAnySequenceOfCommands(t *testing.T) {
	testutil.Slow(t)
	defaults := map[string]string{"rapid.seed": "1", "rapid.checks": "12", "rapid.steps": "30", "rapid.nofailfile": "true"}
	for name, value := range defaults {
		if option := flag.Lookup(name); option.Value.String() == option.DefValue {
			testutil.OK(t, option.Value.Set(value))
		}
	}
	rapid.Check(t, func(r *rapid.T) {
		dir := t.TempDir()
		defer os.RemoveAll(dir)
		m := newModel(lab{r, dir}, r)
		actions := map[string]func(){
			"ingest": m.ingest, "change": m.changeFile, "pretrain": m.pretrain, "embed": m.embed, "compute": m.compute,
			"import": m.importVectors, "annotate": m.annotate, "pool": m.pool, "index": m.index, "compact": m.compact,
			"rm": m.remove, "forget": m.forget, "gc": func() { m.do("gc --grace 0s").exits(0) },
		}
		steps := map[string]func(*rapid.T){"": func(*rapid.T) { m.checkAll() }}
		for name, action := range actions {
			if !slices.Contains(strings.Split(*leftOutActions, ","), name) {
				steps[name] = func(*rapid.T) { action() }
			}
		}
		r.Repeat(steps)
	})
}

// A modelSignal is the content of a file. Each subject has one, named after them.
type modelSignal struct {
	seed    uint64
	seconds int
}

type modelFiles map[string]modelSignal // by subject, such as "s1"

// The datasets that the model may ingest. Both sites have a subject s1, who is not the same person.
var modelSources = map[string]struct{ site, filter string }{
	"a": {"A", "null"}, "copy": {"A", "null"}, "notched": {"A", "20"}, "b": {"B", "null"}, "c": {"C", "null"},
}

type modelDataset struct {
	name, filter string
	versions     map[int]modelFiles
	newest       int
}

type modelRun struct {
	name    string
	weights *modelRun // the run that last changed them
	parent  *modelRun
	seen    []string // subjects
	pins    []modelPin
}

type modelPin struct {
	dataset *modelDataset
	version int
}

// modelMethod is all that decides the vector of a window, given its signal.
type modelMethod struct {
	name    string    // "bandpower", or that of an imported model
	weights *modelRun // or else an encoder's
	filter  string
}

type modelView struct {
	method modelMethod
	run    *modelRun
	pins   map[string]modelPin // by the dataset's name
}

// model is what the lake should hold. What was removed lives on wherever a pointer leads to it.
type model struct {
	lab
	draw      *rapid.T
	seeds     uint64
	sites     map[string]modelFiles
	datasets  map[string]*modelDataset
	runs      map[string]*modelRun
	views     map[string]*modelView
	pooled    *modelView // the source of the view "pooled", while that exists
	pooledRun *modelRun
	forgotten []string
	expected  map[expectation][]float32
}

func newModel(l lab, draw *rapid.T) *model {
	m := &model{
		lab: l, draw: draw, sites: map[string]modelFiles{}, datasets: map[string]*modelDataset{}, runs: map[string]*modelRun{},
		views: map[string]*modelView{}, expected: map[expectation][]float32{},
	}
	for _, file := range []string{"A/s1", "A/s2", "A/s3", "B/s1", "B/s4", "C/s5", "C/s6"} {
		site, subject, _ := strings.Cut(file, "/")
		m.putFile(site, subject, 3)
	}
	m.ingestAs("a")
	m.ingestAs("b")
	m.train("r1", m.datasets["a"], nil, 1)
	return m
}

func (m *model) do(format string, args ...any) reply {
	r := m.try(fmt.Sprintf(format, args...))
	m.t.Logf("eeglake %s → %d", r.line, r.code)
	return r
}

func pick[T any](m *model, items ...T) T {
	if len(items) == 0 {
		m.draw.Skip()
	}
	return rapid.SampledFrom(items).Draw(m.draw, "choice")
}

func pickKey[T any](m *model, items map[string]T) string {
	return pick(m, slices.Sorted(maps.Keys(items))...)
}

func (m *model) pickFilledDataset() *modelDataset {
	d := m.datasets[pickKey(m, m.datasets)]
	if len(d.versions[d.newest]) == 0 {
		m.draw.Skip()
	}
	return d
}

func (m *model) putFile(site, subject string, seconds int) {
	m.seeds++
	if m.sites[site] == nil {
		m.sites[site] = modelFiles{}
	}
	m.sites[site][subject] = modelSignal{m.seeds, seconds}
	m.record(site+"/"+subject+"_1.edf", m.seeds, seconds)
}

func (m *model) changeFile() {
	name := pickKey(m, m.datasets)
	site := modelSources[name].site
	m.putFile(site, pick(m, append(slices.Sorted(maps.Keys(m.sites[site])), "s7")...), pick(m, 2, 3, 4))
	m.ingestAs(name)
}

func (m *model) ingest() { m.ingestAs(pickKey(m, modelSources)) }

func (m *model) ingestAs(name string) {
	source := modelSources[name]
	files := m.withoutForgotten(m.sites[source.site])
	if len(files) == 0 {
		m.draw.Skip()
	}
	m.do("ingest ./%s %s%s --set notch=%s", source.site, name, labRecipe, source.filter).exits(0)
	if m.datasets[name] == nil {
		m.datasets[name] = &modelDataset{name: name, filter: source.filter, versions: map[int]modelFiles{}}
	}
	m.noteVersion(m.datasets[name], files)
}

func (m *model) withoutForgotten(files modelFiles) modelFiles {
	files = maps.Clone(files)
	maps.DeleteFunc(files, func(subject string, _ modelSignal) bool { return slices.Contains(m.forgotten, subject) })
	return files
}

func (m *model) noteVersion(d *modelDataset, files modelFiles) {
	d.newest = len(m.glob("lake/datasets/"+d.name+"/_delta_log/*.json")) - 1
	d.versions[d.newest] = files
}

func (m *model) pretrain() {
	name := pick(m, slices.DeleteFunc([]string{"r1", "r2", "r3"}, func(name string) bool { return m.runs[name] != nil })...)
	parent := m.runs[pick(m, "r1", "r2", "none")]
	m.train(name, m.pickFilledDataset(), parent, pick(m, 1, 0))
}

func (m *model) train(name string, d *modelDataset, parent *modelRun, steps int) {
	m.seeds++
	run := &modelRun{name: name, parent: parent, pins: []modelPin{{d, d.newest}}}
	run.weights = run
	from := ""
	if parent != nil {
		from = " --from " + parent.name
		run.seen = parent.seen
		run.pins = append(run.pins, parent.pins...)
	}
	if steps > 0 {
		run.seen = slices.Concat(run.seen, slices.Collect(maps.Keys(d.versions[d.newest])))
	} else if parent != nil {
		run.weights = parent.weights
	}
	m.do("pretrain %s %s --steps %d --seed %d%s%s", d.name, name, steps, m.seeds, labModel, from).exits(0)
	m.runs[name] = run
}

func (m *model) embed() {
	run := m.runs[pickKey(m, m.runs)]
	d := m.pickFilledDataset()
	m.fill(d, modelMethod{weights: run.weights, filter: d.filter}, run, "embed "+run.name+" %s %s --backend go --force")
}

func (m *model) compute() {
	d := m.pickFilledDataset()
	m.fill(d, modelMethod{name: "bandpower", filter: d.filter}, nil, "features compute bandpower %s %s")
}

func (m *model) importVectors() {
	d := m.pickFilledDataset()
	method := modelMethod{name: pick(m, "one", "two"), filter: d.filter}
	rows := []string{"window_id,embedding"}
	for subject, signal := range d.versions[d.newest] {
		for second := range signal.seconds {
			rows = append(rows, fmt.Sprintf("x/%s_1.edf@%d,[%d %d %d]", subject, 1000*second, method.name[0], signal.seed, second))
		}
	}
	m.write("vectors.csv", rows...)
	m.fill(d, method, nil, "features import ./vectors.csv --dataset %s %s --model "+method.name)
}

// fill runs a command that gives a view the rows of a dataset. It has to refuse another method, and may
// refuse a source that could clash with the view's.
func (m *model) fill(d *modelDataset, method modelMethod, run *modelRun, command string) {
	name := pick(m, "v1", "v2")
	for _, other := range []string{"v1", "v2"} { // most of the time, add to a view of the same kind
		if v := m.views[other]; v != nil && v.method.name == method.name && pick(m, true, true, false) {
			name = other
		}
	}
	view := m.views[name]
	r := m.do(command, d.name, name)
	switch {
	case view != nil && view.method != method:
		r.exits(exitFailure).says("--replace")
	case view == nil || run == view.run && !m.mayClash(view, d):
		r.exits(0)
	}
	if r.code != 0 && pick(m, true, false, false) || strings.Contains(r.stderr, "write all rows again") {
		r = m.do(command+" --replace", d.name, name).exits(0)
		view = nil
	}
	if r.code != 0 {
		return
	}
	if view == nil {
		if m.views[name] == nil {
			m.views[name] = new(modelView)
		}
		view = m.views[name]
		*view = modelView{method: method, pins: map[string]modelPin{}}
	}
	view.run = run
	view.pins[d.name] = modelPin{d, d.newest}
	m.learnVectors(d, method, command)
	m.checkComplete(name, d)
}

func (m *model) mayClash(view *modelView, d *modelDataset) bool {
	for _, pin := range view.pins {
		if pin.dataset == d {
			continue
		}
		if m.datasets[pin.dataset.name] != pin.dataset {
			return true
		}
		for subject, signal := range d.versions[d.newest] {
			for _, version := range []int{pin.version, pin.dataset.newest} {
				if theirs, shared := pin.dataset.versions[version][subject]; shared && theirs != signal {
					return true
				}
			}
		}
	}
	return false
}

// annotate imports notes on everybody, the forgotten too, without naming a dataset.
func (m *model) annotate() {
	key := pick(m, "window_id", "recording_id", "session_id", "participant_id")
	rows := []string{key + ",note"}
	for _, subject := range []string{"s1", "s2", "s3", "s4"} {
		id := map[string]string{"window_id": "x/%s_1.edf@0", "recording_id": "x/%s_1.edf"}[key]
		if id == "" {
			id = "x/%s"
		}
		rows = append(rows, fmt.Sprintf(id+",1", subject))
	}
	m.write("notes.csv", append(rows, "x/nobody@0,1")...)
	m.do("features import ./notes.csv notes-%s --key %[1]s", key).exits(0)
}

func (m *model) pool() {
	name := pickKey(m, m.views)
	if len(m.rowsOf(name)) > 0 {
		m.do("features pool %s pooled --by %s --replace", name, pick(m, "subject_id", "recording_id", "label")).exits(0)
		m.pooled = m.views[name]
		m.pooledRun = m.pooled.run
	}
}

func (m *model) index() {
	if name := pickKey(m, m.views); len(m.rowsOf(name)) > 0 {
		m.do("features index %s", name).exits(0)
	}
}

func (m *model) compact() {
	name := pick(m, slices.Concat(slices.Sorted(maps.Keys(m.datasets)), slices.Sorted(maps.Keys(m.views)))...)
	m.do("compact %s", name).exits(0)
	if d := m.datasets[name]; d != nil {
		m.noteVersion(d, d.versions[d.newest])
	}
}

func (m *model) remove() {
	name := pick(m, slices.Concat(slices.Sorted(maps.Keys(m.runs)), slices.Sorted(maps.Keys(m.views)),
		slices.Sorted(maps.Keys(m.datasets)))...)
	if !m.isNeeded(name) {
		m.do("rm %s", name).exits(0)
	} else if m.do("rm %s", name).exits(exitFailure).says("--force"); pick(m, true, false) {
		m.do("rm %s --force", name).exits(0)
	} else {
		return
	}
	delete(m.runs, name)
	delete(m.views, name)
	delete(m.datasets, name)
}

// isNeeded reports whether something was made from what has that name today.
func (m *model) isNeeded(name string) bool {
	needed := m.views[name] != nil && m.pooled == m.views[name]
	if run := m.runs[name]; run != nil {
		needed = m.pooledRun == run
		for _, view := range m.views {
			needed = needed || view.run == run
		}
		for _, child := range m.runs {
			needed = needed || child.parent == run
		}
	}
	return needed || slices.ContainsFunc(m.pins(), func(pin modelPin) bool { return pin.dataset == m.datasets[name] })
}

// pins returns those of all runs and views.
func (m *model) pins() (pins []modelPin) {
	for _, run := range m.runs {
		pins = append(pins, run.pins...)
	}
	for _, view := range m.views {
		pins = slices.AppendSeq(pins, maps.Values(view.pins))
	}
	return pins
}

func (m *model) forget() {
	d := m.pickFilledDataset()
	subject := pickKey(m, d.versions[d.newest])
	if len(m.forgotten) == 2 {
		m.draw.Skip() // keep enough people for the other commands
	}
	m.do("forget --subject x/%s --yes", subject).exits(0)
	m.forgotten = append(m.forgotten, subject)
	for _, d := range m.datasets {
		m.noteVersion(d, m.withoutForgotten(d.versions[d.newest]))
	}
}
