package main

import (
	"go/token"
	"go/types"
	"slices"
	"strings"

	"golang.org/x/tools/go/packages"
)

// exportMark starts each merged name, since "lake.Open" would count as unexported.
const exportMark = "API·"

// The types of these packages are handles that a caller may pass on. Their contents are no promise.
var opaquePackages = []string{"bucket", "table"}

// A merger copies the module's types into one package.
type merger struct {
	into   *types.Package
	copies map[*types.Named]*types.Named
}

// merge returns a package that has the exported names of all the given ones.
func merge(loaded []*packages.Package) *types.Package {
	m := merger{types.NewPackage("api", "api"), map[*types.Named]*types.Named{}}
	for _, p := range loaded {
		scope := p.Types.Scope()
		for _, name := range scope.Names() {
			if object := scope.Lookup(name); object.Exported() {
				m.into.Scope().Insert(m.object(object))
			}
		}
	}
	return m.into
}

func mergedName(object types.Object) string {
	return exportMark + strings.TrimPrefix(object.Pkg().Path(), module) + "." + object.Name()
}

func (m merger) object(object types.Object) types.Object {
	name := mergedName(object)
	copied := m.copy(object.Type())
	switch object := object.(type) {
	case *types.Const:
		return types.NewConst(token.NoPos, m.into, name, copied, object.Val())
	case *types.Func:
		return types.NewFunc(token.NoPos, m.into, name, copied.(*types.Signature))
	case *types.TypeName:
		return types.NewTypeName(token.NoPos, m.into, name, copied)
	}
	return types.NewVar(token.NoPos, m.into, name, copied)
}

func (m merger) copy(t types.Type) types.Type {
	switch t := types.Unalias(t).(type) {
	case *types.Named:
		return m.named(t)
	case *types.Pointer:
		return types.NewPointer(m.copy(t.Elem()))
	case *types.Slice:
		return types.NewSlice(m.copy(t.Elem()))
	case *types.Array:
		return types.NewArray(m.copy(t.Elem()), t.Len())
	case *types.Map:
		return types.NewMap(m.copy(t.Key()), m.copy(t.Elem()))
	case *types.Chan:
		return types.NewChan(t.Dir(), m.copy(t.Elem()))
	case *types.Signature:
		return m.signature(nil, t)
	case *types.Struct:
		return m.structure(t)
	case *types.Interface:
		return m.methodSet(t)
	default:
		return t
	}
}

func (m merger) named(t *types.Named) types.Type {
	home := t.Obj().Pkg()
	switch {
	case home != nil && home.Path() == "iter":
		return m.copy(t.Underlying()) // apidiff does not look at a foreign type's arguments
	case home == nil || !strings.HasPrefix(home.Path(), module) || t.TypeParams() != nil:
		return t
	case m.copies[t] != nil:
		return m.copies[t]
	}
	copied := types.NewNamed(types.NewTypeName(token.NoPos, m.into, mergedName(t.Obj()), nil), nil, nil)
	m.copies[t] = copied
	if slices.Contains(opaquePackages, home.Name()) {
		copied.SetUnderlying(types.NewStruct(nil, nil))
		return copied
	}
	copied.SetUnderlying(m.copy(t.Underlying()))
	for method := range t.Methods() {
		var receiver types.Type = copied
		if _, byPointer := method.Signature().Recv().Type().(*types.Pointer); byPointer {
			receiver = types.NewPointer(copied)
		}
		signature := m.signature(types.NewParam(token.NoPos, m.into, "", receiver), method.Signature())
		copied.AddMethod(types.NewFunc(token.NoPos, m.into, method.Name(), signature))
	}
	return copied
}

func (m merger) signature(receiver *types.Var, s *types.Signature) *types.Signature {
	if s.TypeParams() != nil {
		return s
	}
	return types.NewSignatureType(receiver, nil, nil, m.tuple(s.Params()), m.tuple(s.Results()), s.Variadic())
}

func (m merger) tuple(t *types.Tuple) *types.Tuple {
	var copies []*types.Var
	for v := range t.Variables() {
		copies = append(copies, types.NewParam(token.NoPos, m.into, "", m.copy(v.Type())))
	}
	return types.NewTuple(copies...)
}

func (m merger) structure(s *types.Struct) *types.Struct {
	var fields []*types.Var
	for field := range s.Fields() {
		fields = append(fields, types.NewField(token.NoPos, m.into, field.Name(), m.copy(field.Type()), field.Embedded()))
	}
	return types.NewStruct(fields, nil)
}

func (m merger) methodSet(i *types.Interface) *types.Interface {
	var methods []*types.Func
	for method := range i.Methods() {
		methods = append(methods, types.NewFunc(token.NoPos, m.into, method.Name(), m.signature(nil, method.Signature())))
	}
	return types.NewInterfaceType(methods, nil).Complete()
}
