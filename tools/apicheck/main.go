// Apicheck fails if a program written against one checkout's exported Go API might not compile
// against another's.
//
//	apicheck OLD_CHECKOUT NEW_CHECKOUT
//
// The judge is apidiff. By itself that takes a type that moves to another package for a break, even
// behind an alias, and does not look inside an aliased type. So it is shown each checkout as a single
// package, in which types have no home and are compared by what a caller can do with them.
package main

import (
	"fmt"
	"log"
	"os"
	"strings"

	"golang.org/x/exp/apidiff"
	"golang.org/x/tools/go/packages"
)

const module = "github.com/eeglake/eeglake/"

func main() {
	log.SetFlags(0)
	if len(os.Args) != 3 {
		log.Fatal("usage: apicheck OLD_CHECKOUT NEW_CHECKOUT")
	}
	paths := publicPackages(os.Args[1])
	released := merge(load(os.Args[1], packages.NeedTypes, paths...))
	current := merge(load(os.Args[2], packages.NeedTypes, paths...))
	breaks := 0
	for _, change := range apidiff.Changes(released, current).Changes {
		if !change.Compatible {
			fmt.Println(strings.ReplaceAll(change.Message, exportMark, ""))
			breaks++
		}
	}
	if breaks > 0 {
		log.Fatal("these changes break programs written against the release: add a name, and keep the old one working")
	}
	fmt.Printf("the release's %d exported names in %d packages are intact\n", released.Scope().Len(), len(paths))
}

func publicPackages(dir string) (paths []string) {
	for _, p := range load(dir, 0, "./...") {
		if p.Name != "main" && !strings.Contains(p.PkgPath, "/internal/") {
			paths = append(paths, p.PkgPath)
		}
	}
	return paths
}

func load(dir string, mode packages.LoadMode, patterns ...string) []*packages.Package {
	loaded, err := packages.Load(&packages.Config{Dir: dir, Mode: packages.NeedName | mode}, patterns...)
	if err != nil {
		log.Fatal(err)
	}
	if packages.PrintErrors(loaded) > 0 {
		log.Fatalf("cannot load the packages in %s", dir)
	}
	return loaded
}
