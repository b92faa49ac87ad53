package matfile

import (
	"encoding/binary"
	"maps"
	"slices"

	"github.com/eeglake/eeglake/ingest/format/internal/hdf5"
	"github.com/eeglake/eeglake/ingest/format/internal/stored"
	"github.com/eeglake/eeglake/ingest/recording"
)

// In version 7.3 an array is a dataset with its dimensions reversed, and a cell array is one of
// references. A struct is a group, in which each field of a struct array is an array of references
// that has no class.
type container struct {
	*File
	h *hdf5.File
}

const userBlockBytes = 512

func (f *File) readV73(src recording.File, want Want) error {
	h, err := hdf5.Open(src, userBlockBytes, src.Size())
	if err != nil {
		return err
	}
	f.closers = append(f.closers, h)
	f.Variables, err = container{f, h}.readAt(h.Root, want, 0)
	return err
}

func (c container) readAt(at hdf5.Address, want Want, depth int) (*Value, error) {
	o, err := c.h.Object(at)
	if err != nil {
		return nil, err
	}
	return c.readValue(o, want, depth)
}

func (c container) readValue(o *hdf5.Object, want Want, depth int) (*Value, error) {
	switch {
	case o.Attribute("MATLAB_object_decode") != "" || o.Attribute("MATLAB_sparse") != "":
		return &Value{kind: Other}, nil
	case o.IsGroup():
		return c.readStruct(o, want)
	case o.Attribute("MATLAB_empty") != "" || o.Len() == 0:
		return nil, nil
	case o.Class == hdf5.Reference && (o.Len() > 1 || depth == maxCellDepth):
		return &Value{kind: Other}, nil
	case o.Class == hdf5.Reference:
		cells, err := c.readReferences(o, want, depth+1)
		if err != nil {
			return nil, err
		}
		return cells[0], nil
	}
	data, err := o.Data()
	if err != nil {
		return nil, err
	}
	a := &Array{Dims: slices.Clone(o.Dims), Type: o.Type, Data: data}
	slices.Reverse(a.Dims)
	size := int64(o.Len() * o.Type.Bytes)
	switch {
	case o.Class == hdf5.String:
		return c.text(&Array{Type: stored.Type{Bytes: 1}, Data: data}, size)
	case o.Attribute("MATLAB_class") == "char":
		return c.text(a, size)
	}
	return numeric(a)
}

func (c container) readStruct(group *hdf5.Object, want Want) (*Value, error) {
	v := &Value{kind: Struct, fields: make(map[string][]*Value)}
	if len(want) == 0 {
		return v, nil
	}
	members, err := group.Members()
	if err != nil {
		return nil, err
	}
	for _, name := range slices.Sorted(maps.Keys(want)) {
		at, present := members[name]
		if !present {
			continue
		}
		if v.fields[name], err = c.readField(at, want[name]); err != nil {
			return nil, err
		}
		v.length = max(v.length, len(v.fields[name]))
	}
	return v, nil
}

// readField returns a field's value in each element of a struct array.
func (c container) readField(at hdf5.Address, want Want) ([]*Value, error) {
	o, err := c.h.Object(at)
	if err != nil {
		return nil, err
	}
	if o.Class == hdf5.Reference && o.Attribute("MATLAB_class") == "" {
		return c.readReferences(o, want, 0)
	}
	if err := c.count(1); err != nil {
		return nil, err
	}
	v, err := c.readValue(o, want, 0)
	return []*Value{v}, err
}

func (c container) readReferences(o *hdf5.Object, want Want, depth int) ([]*Value, error) {
	if err := c.count(o.Len()); err != nil || o.Len() == 0 {
		return nil, err
	}
	data, err := o.Data()
	if err != nil {
		return nil, err
	}
	references := make([]byte, o.Len()*o.Type.Bytes)
	if err := stored.ReadFull(data, references, 0); err != nil {
		return nil, err
	}
	values := make([]*Value, o.Len())
	for i := range values {
		at := hdf5.Address(binary.LittleEndian.Uint64(references[i*o.Type.Bytes:]))
		if values[i], err = c.readAt(at, want, depth); err != nil {
			return nil, err
		}
	}
	return values, nil
}
