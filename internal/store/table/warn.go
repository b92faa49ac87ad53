package table

import (
	"context"
	"log/slog"
)

type warnKey struct{}

// WithWarnings returns a context under which warn hears of the failures that do not stop a commit.
// Without one they go to the default logger.
func WithWarnings(ctx context.Context, warn func(string)) context.Context {
	return context.WithValue(ctx, warnKey{}, warn)
}

func warn(ctx context.Context, message string) {
	if report, ok := ctx.Value(warnKey{}).(func(string)); ok {
		report(message)
		return
	}
	slog.WarnContext(ctx, message)
}
