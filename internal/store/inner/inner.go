// Package inner lets this module's packages reach the storage behind a public type, which then
// needs no exported method for it.
//
// The public type embeds a [Value] under an unexported name. That promotes a method which only this
// package can call, so only those who may import it get in:
//
//	folder, err := inner.Of(lk).Folder(lake.Run, name)
package inner

// Value holds what a public type keeps for the module's own use.
type Value[T any] struct{ value T }

// New wraps a value.
func New[T any](value T) Value[T] { return Value[T]{value} }

func (v Value[T]) inner() T { return v.value }

// Of returns the value that holder embeds.
func Of[T any](holder interface{ inner() T }) T { return holder.inner() }
