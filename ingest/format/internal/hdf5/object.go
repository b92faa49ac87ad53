package hdf5

import (
	"bytes"
	"cmp"
	"fmt"
	"strings"

	"github.com/eeglake/eeglake/ingest/format/internal/stored"
)

// The types of message in an object's header.
const (
	messageDataspace    = 0x01
	messageLinkInfo     = 0x02
	messageDatatype     = 0x03
	messageExternal     = 0x07
	messageLayout       = 0x08
	messageFilters      = 0x0B
	messageAttribute    = 0x0C
	messageContinuation = 0x10
	messageSymbolTable  = 0x11
)

// Class is a kind of element of a dataset.
type Class int

// The classes that are read. A reference is an Address of eight bytes.
const (
	integer   Class = 0
	float     Class = 1
	String    Class = 3
	Reference Class = 7
)

var classNames = map[Class]string{2: "times", 4: "bit fields", 5: "opaque data", 6: "compound or complex numbers",
	8: "enumerations", 9: "data of variable length", 10: "arrays"}

// An Object is a group or a dataset.
type Object struct {
	// Dims, Class and Type describe a dataset. The last dimension varies fastest. Of a string's
	// Type, only the size is set.
	Dims  []int
	Class Class
	Type  stored.Type

	file            *File
	attributes      map[string][]byte
	symbolTable     []byte
	layout, filters []byte
}

// IsGroup tells a group from a dataset.
func (o *Object) IsGroup() bool { return o.symbolTable != nil }

// Attribute returns an attribute's value up to the first NUL, which suits strings and small numbers.
func (o *Object) Attribute(name string) string {
	value, _, _ := bytes.Cut(o.attributes[name], []byte{0})
	return string(value)
}

// Object reads an object's header.
func (f *File) Object(at Address) (*Object, error) {
	const headBytes = 16
	head, err := f.read(at, headBytes)
	if err != nil {
		return nil, err
	}
	if strings.HasPrefix(string(head.data), "OHDR") {
		return nil, unsupported("HDF5 object headers of version 2")
	}
	if head.uint(1) != 1 {
		return nil, errDamaged
	}
	head.take(7)
	o := &Object{file: f, attributes: make(map[string][]byte)}
	blocks := []extent{{at + headBytes, head.uint(4)}}
	for i := 0; i < len(blocks); i++ {
		if i == maxMessageBlocks {
			return nil, errDamaged
		}
		more, err := o.readMessages(blocks[i])
		if err != nil {
			return nil, err
		}
		blocks = append(blocks, more...)
	}
	if !o.IsGroup() && (o.layout == nil || o.Type.Bytes == 0) {
		return nil, errDamaged
	}
	return o, nil
}

type extent struct {
	at   Address
	size uint64
}

// readMessages returns the blocks in which the header goes on.
func (o *Object) readMessages(block extent) (more []extent, err error) {
	const sharedFlag = 2
	c, err := o.file.read(block.at, block.size)
	for err == nil && len(c.data) >= 8 {
		kind := c.uint(2)
		size := c.int(2)
		flags := c.uint(4) & 0xFF
		message := &cursor{data: c.take(size)}
		switch {
		case flags&sharedFlag != 0:
			err = unsupported("shared HDF5 messages")
		case kind == messageContinuation:
			more = append(more, extent{Address(message.uint(8)), message.uint(8)})
		default:
			err = o.readMessage(kind, message)
		}
		if c.short || message.short {
			err = cmp.Or(err, errDamaged)
		}
	}
	return more, err
}

func (o *Object) readMessage(kind uint64, c *cursor) error {
	switch kind {
	case messageDataspace:
		return o.readDataspace(c)
	case messageDatatype:
		return o.readDatatype(c)
	case messageAttribute:
		o.readAttribute(c)
	case messageLayout:
		o.layout = c.data
	case messageFilters:
		o.filters = c.data
	case messageSymbolTable:
		o.symbolTable = c.take(16)
	case messageLinkInfo:
		return unsupported("HDF5 groups of the newer style, with links")
	case messageExternal:
		return unsupported("HDF5 data in external files")
	}
	return nil
}

func (o *Object) readDataspace(c *cursor) error {
	const maxElements = 1 << 48
	version := c.uint(1)
	rank := c.int(1)
	c.take(2)
	if version == 1 {
		c.take(4)
	}
	o.Dims = nil
	elements := uint64(1)
	for range rank {
		size := c.uint(8)
		if size > maxElements/elements {
			return errDamaged
		}
		elements *= max(1, size)
		o.Dims = append(o.Dims, int(size))
	}
	return nil
}

func (o *Object) readDatatype(c *cursor) error {
	const bigEndianFlag, signedFlag = 1, 8
	o.Class = Class(c.uint(1) & 0x0F)
	flags := c.uint(3)
	o.Type = stored.Type{Class: stored.Unsigned, Bytes: c.int(4)}
	size := o.Type.Bytes
	switch {
	case o.Class == integer && size >= 1 && size <= 8:
		o.Type.BigEndian = flags&bigEndianFlag != 0
		if flags&signedFlag != 0 {
			o.Type.Class = stored.Signed
		}
	case o.Class == float && (size == 4 || size == 8):
		o.Type.BigEndian = flags&bigEndianFlag != 0
		o.Type.Class = stored.Float
	case o.Class == Reference && size == 8, o.Class == String && size >= 1 && size < 1<<12:
	default:
		return unsupported("HDF5 %s", cmp.Or(classNames[o.Class], fmt.Sprintf("elements of class %d and %d bytes", o.Class, size)))
	}
	return nil
}

func (o *Object) readAttribute(c *cursor) {
	version := c.uint(1)
	c.take(1)
	nameBytes := c.int(2)
	typeBytes := c.int(2)
	spaceBytes := c.int(2)
	take := c.take
	switch version {
	case 1:
		take = c.padded
	case 3:
		c.take(1) // the name's encoding
	}
	name, _, _ := bytes.Cut(take(nameBytes), []byte{0})
	datatype := &cursor{data: take(typeBytes)}
	take(spaceBytes)
	datatype.take(4)
	o.attributes[string(name)] = c.data[:min(datatype.int(4), len(c.data))] // its first element
}

// Members returns a group's objects by name.
func (o *Object) Members() (map[string]Address, error) {
	table := &cursor{data: o.symbolTable}
	tree := Address(table.uint(8))
	names, err := o.file.readHeap(Address(table.uint(8)))
	if err != nil {
		return nil, err
	}
	members := make(map[string]Address)
	err = o.file.walkTree(tree, maxTreeLevels, 8, func(_ *cursor, node Address) error {
		return o.file.readSymbols(members, node, names)
	})
	return members, err
}

func (f *File) readHeap(at Address) (string, error) {
	head, err := f.read(at, 32)
	if err != nil {
		return "", err
	}
	if string(head.take(4)) != "HEAP" {
		return "", errDamaged
	}
	head.take(4)
	size := head.uint(8)
	head.take(8)
	heap, err := f.read(Address(head.uint(8)), size)
	if err != nil {
		return "", err
	}
	return string(heap.data), nil
}

func (f *File) readSymbols(members map[string]Address, node Address, names string) error {
	const headBytes, entryBytes, longestName = 8, 40, 255
	head, err := f.read(node, headBytes)
	if err != nil {
		return err
	}
	if string(head.take(4)) != "SNOD" {
		return errDamaged
	}
	head.take(2)
	entries, err := f.read(node+headBytes, head.uint(2)*entryBytes)
	if err != nil {
		return err
	}
	for len(entries.data) > 0 {
		at := entries.uint(8)
		if at >= uint64(len(names)) {
			return errDamaged
		}
		name, _, _ := strings.Cut(names[at:min(int(at)+longestName, len(names))], "\x00")
		members[name] = Address(entries.uint(8))
		entries.take(entryBytes - 16)
	}
	return nil
}
