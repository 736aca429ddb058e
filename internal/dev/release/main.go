// Release builds an archive for each platform, with the command, the docs and the samples.
// From the root of a checkout:
//
//	go run ./internal/dev/release [-only OS/ARCH] VERSION [DIR]
package main

import (
	"archive/tar"
	"archive/zip"
	"compress/gzip"
	"errors"
	"flag"
	"fmt"
	"io"
	"io/fs"
	"log"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
)

const program = "msbacon-sparse"

func main() {
	log.SetFlags(0)
	only := flag.String("only", "", "build for one platform, such as linux/amd64")
	flag.Parse()
	args := append(flag.Args(), "dist")
	if len(args) < 2 || len(args) > 3 || !regexp.MustCompile(`^v\d+\.\d+\.\d+[-.\w]*$`).MatchString(args[0]) {
		log.Fatal("usage: go run ./internal/dev/release [-only OS/ARCH] v1.2.3 [DIR]")
	}
	platforms := []string{"linux/amd64", "linux/arm64", "darwin/amd64", "darwin/arm64", "windows/amd64", "windows/arm64"}
	if *only != "" {
		platforms = []string{*only}
	}
	for _, platform := range platforms {
		system, arch, _ := strings.Cut(platform, "/")
		archive, err := release(args[0], system, arch, args[1])
		if err != nil {
			log.Fatalf("%s: %v", platform, err)
		}
		fmt.Println(archive)
	}
}

// release writes one archive into dir, and returns its path.
func release(version, system, arch, dir string) (string, error) {
	stage, err := os.MkdirTemp("", program)
	if err != nil {
		return "", err
	}
	defer os.RemoveAll(stage)
	name := fmt.Sprintf("%s-%s-%s-%s", program, version, system, arch)
	top := filepath.Join(stage, name)
	if err := errors.Join(bundle(top), os.MkdirAll(dir, 0o777)); err != nil {
		return "", err
	}
	build := exec.Command("go", "build", "-trimpath", "-ldflags=-s -w -X main.version="+version, "-o", top, "./cmd/"+program)
	build.Env = append(os.Environ(), "CGO_ENABLED=0", "GOOS="+system, "GOARCH="+arch)
	build.Stderr = os.Stderr
	if err := build.Run(); err != nil {
		return "", err
	}
	path, pack := filepath.Join(dir, name+".tar.gz"), packTar
	if system == "windows" {
		path = filepath.Join(dir, name+".zip")
		pack = packZip
	}
	out, err := os.Create(path + ".part")
	if err != nil {
		return "", err
	}
	defer os.Remove(out.Name())
	if err := errors.Join(pack(out, os.DirFS(stage)), out.Close()); err != nil {
		return "", err
	}
	return path, os.Rename(out.Name(), path)
}

// bundle copies all but the command into top.
func bundle(top string) error {
	if err := errors.Join(os.CopyFS(filepath.Join(top, "docs"), os.DirFS("docs")), os.Mkdir(filepath.Join(top, "testdata"), 0o777)); err != nil {
		return err
	}
	samples, _ := filepath.Glob("testdata/*.*") // the pattern is well formed
	for _, file := range append(samples, "README.md", "LICENSE") {
		data, err := os.ReadFile(file)
		if err != nil {
			return err
		}
		if err := os.WriteFile(filepath.Join(top, file), data, 0o666); err != nil {
			return err
		}
	}
	return nil
}

func packTar(w io.Writer, files fs.FS) error {
	compressed := gzip.NewWriter(w)
	archive := tar.NewWriter(compressed)
	return errors.Join(archive.AddFS(files), archive.Close(), compressed.Close())
}

func packZip(w io.Writer, files fs.FS) error {
	archive := zip.NewWriter(w)
	return errors.Join(archive.AddFS(files), archive.Close())
}
