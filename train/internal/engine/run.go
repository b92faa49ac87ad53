package engine

import (
	"slices"
	"sync"

	"github.com/gomlx/compute"

	"github.com/eeglake/eeglake/train/internal/nn"
)

// Feeds are what the host gives one run of a program. They are on the devices already.
type Feeds struct {
	buffers [][]compute.Buffer // by source, then device; nil for a variable
	release []func()
}

// Free gives up feeds that will not be run. They may be nil.
func (f *Feeds) Free() {
	if f == nil {
		return
	}
	for _, release := range f.release {
		release()
	}
	*f = Feeds{}
}

// FeedBytes returns the size of one run's feeds.
func (p *Program) FeedBytes() (bytes int64) {
	for _, source := range p.Trace.Sources {
		if source.Variable == nil {
			bytes += source.Node.Shape().ByteSize()
		}
	}
	return bytes
}

var scratchPool = sync.Pool{New: func() any { return new([]float32) }}

// Feed fills a step's feeds and copies them to the devices. Any number of calls may run at once, and
// beside a call of Execute.
func (p *Program) Feed(step *nn.Step) (feeds *Feeds, err error) {
	defer catch(&err, p.session.Backend)
	scratch := scratchPool.Get().(*[]float32)
	defer scratchPool.Put(scratch)
	feeds = &Feeds{buffers: make([][]compute.Buffer, len(p.Trace.Sources))}
	for i, source := range p.Trace.Sources {
		if source.Variable != nil {
			continue
		}
		buffers, release, err := p.upload(i, source.Values(step, scratch))
		if err != nil {
			feeds.Free()
			return nil, explain(err, p.session.Backend)
		}
		feeds.buffers[i] = buffers
		feeds.release = append(feeds.release, release)
	}
	return feeds, nil
}

func (p *Program) upload(source int, values []float32) (buffers []compute.Buffer, release func(), err error) {
	if staging := p.staging[source]; staging != nil {
		return staging.upload(values)
	}
	dims := p.Trace.Sources[source].Node.Shape().Dimensions
	buffers, err = p.session.upload(Tensor{Dims: dims, Values: values}, p.splits(dims))
	return buffers, func() { free(buffers) }, err
}

// Run is Feed and then Execute.
func (p *Program) Run(step *nn.Step) (map[string]Tensor, error) {
	feeds, err := p.Feed(step)
	if err != nil {
		return nil, err
	}
	return p.Execute(feeds)
}

// Execute runs the program once, which uses the feeds up, applies its updates and returns its outputs.
func (p *Program) Execute(feeds *Feeds) (outputs map[string]Tensor, err error) {
	s := p.session
	defer catch(&err, s.Backend)
	defer feeds.Free()
	results, err := p.graph.Executable().Execute(p.inputs(feeds), slices.Repeat(p.donated, s.Devices), 0)
	if err != nil {
		return nil, explain(err, s.Backend)
	}
	result := func(i int) (buffers []compute.Buffer) {
		for device := range s.Devices {
			buffers = append(buffers, results[device*len(p.dims)+i])
		}
		return buffers
	}
	for i, update := range p.Trace.Updates {
		held := s.variables[update.Name]
		free(held.buffers)
		held.buffers = result(len(p.outputs) + i)
	}
	outputs = map[string]Tensor{}
	for i, name := range p.outputs {
		if err == nil {
			outputs[name], err = download(results[i], p.dims[i])
		}
		free(result(i))
	}
	return outputs, explain(err, s.Backend)
}

// inputs lists the buffers of the first device, then those of the second, and so on.
func (p *Program) inputs(feeds *Feeds) []compute.Buffer {
	sources := p.Trace.Sources
	inputs := make([]compute.Buffer, p.session.Devices*len(sources))
	for i, source := range sources {
		buffers := feeds.buffers[i]
		if source.Variable != nil {
			buffers = p.session.variables[source.Variable.Name].buffers
		}
		for device, buffer := range buffers {
			inputs[device*len(sources)+i] = buffer
		}
	}
	return inputs
}
